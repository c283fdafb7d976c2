import { TapwrightError } from '../../bytes/error.ts';
import { readText, type UserData } from '../../input/user-data.ts';
import { decryptKeyFile, isEncryptedKeyFile } from '../../node/key-file.ts';
import type { Option } from './command.ts';
import type { Context } from './context.ts';

export const PASSWORD_OPTION: Option = {
  flags: '--password-file <file>',
  help: 'file whose first line is the password of an encrypted key file (default: ask)',
};

/** From a file or the terminal, and never from an argument. A new one is typed twice. */
export async function readPassword(context: Context, isNew: boolean): Promise<string> {
  if (context.option('password-file') !== undefined) {
    return readText(await context.secretFile('password-file')).split('\n')[0] ?? '';
  }
  const typed = await context.askSecret('Password of the key file');
  if (typed === undefined) {
    throw new TapwrightError('no-password', 'An encrypted key file needs its password.', {
      hint: 'Give --password-file, or run this on a terminal.',
    });
  }
  if (!isNew || typed === (await context.askSecret('The same again'))) return typed;
  throw new TapwrightError('wrong-password', 'The two passwords differ.');
}

/** The file of `--keys`. An encrypted one gives its mnemonic. */
export async function readKeyFile(context: Context): Promise<UserData> {
  const data = await context.unwrapped(await context.secretFile());
  return isEncryptedKeyFile(data) ? (await decryptKeyFile(data, await readPassword(context, false))).mnemonic : data;
}
