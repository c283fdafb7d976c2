import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { findNetwork } from '../../decode/networks.ts';
import { keyAccounts } from '../../descriptor/accounts.ts';
import { generateMnemonic } from '../../keys/bip39.ts';
import { encryptKeyFile } from '../../node/key-file.ts';
import { createPrivateFile } from '../../node/private-file.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { PASSWORD_OPTION, readPassword } from '../shared/password-input.ts';
import { fields } from '../shared/text.ts';

function chosenFile(context: Context, argument: string | undefined): string | undefined {
  const [file, ...others] = [argument, context.option('keys')].filter((each) => each !== undefined);
  if (others.length > 0) throw new TapwrightError('usage', 'Name the file once: as the argument, or with --keys.');
  if (file !== '-' && file !== '') return file;
  throw new TapwrightError('usage', 'A new mnemonic is written to a file, and is never printed.');
}

export const command: Command = {
  arguments: { '[file]': 'the file to make (default: FINGERPRINT.keys in this folder)' },
  options: [
    { flags: '--keys <file>', help: 'the file to make, as an alternative to the argument' },
    {
      flags: '--words <N>',
      help: 'the number of words in the mnemonic (default: 24)',
      choices: ['12', '15', '18', '21', '24'],
    },
    { flags: '--encrypt', help: 'encrypt the file under a password of at least 12 characters' },
    { ...PASSWORD_OPTION, help: 'file whose first line is that password (default: ask); implies --encrypt' },
  ],
  examples: ['key new alice.keys', 'key new alice.keys --encrypt --network liquid'],

  async run(context, argument?: string) {
    const chosen = chosenFile(context, argument);
    const network = await findNetwork(context.networkChoice);
    const words = context.integer('words') ?? 24;
    const mnemonic = generateMnemonic({ words });
    const fingerprint = toHex(keyAccounts(mnemonic, network).fingerprint);
    const encrypted = context.flag('encrypt') || context.option('password-file') !== undefined;
    const text = encrypted
      ? await encryptKeyFile({ mnemonic, rootPath: `m/84h/${network.coinType}h` }, await readPassword(context, true))
      : `${mnemonic}\n`;
    const file = chosen ?? `${fingerprint}.keys`;
    if (!(await createPrivateFile(file, text))) {
      throw new TapwrightError('file-exists', 'There is a file of that name already, and it was left as it is.', {
        hint: 'Choose another name.',
      });
    }
    const backup = encrypted ? '`key show --reveal` shows the words' : 'The file holds the words, unencrypted';
    return {
      json: { file, fingerprint, words, encrypted },
      text: () => [
        fields({ file, fingerprint }),
        '',
        `${backup}. Write them down: they alone restore the coins.`,
        'Next: `key show --keys FILE` gives the keys for `compile`, and ready descriptors.',
      ],
    };
  },
};
