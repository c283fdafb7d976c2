import { attempt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { candidateNetworks } from '../../decode/networks.ts';
import { readText } from '../../input/user-data.ts';
import { entropyFromMnemonic } from '../../keys/bip39.ts';
import { secretTexts } from '../../psbt/signing/secret-texts.ts';
import { readSecrets, type Secrets } from '../../psbt/signing/secrets-file.ts';
import { SILENT_KEYS_FORM } from '../../psbt/silent.ts';
import { ALLOW_UNSAFE_OPTION, KEYS_OPTION, type Option } from './command.ts';
import type { Context } from './context.ts';
import { PASSWORD_OPTION, readKeyFile } from './password-input.ts';

export const SECRETS_OPTIONS: readonly Option[] = [
  KEYS_OPTION,
  PASSWORD_OPTION,
  { flags: '--passphrase <file>', help: 'file whose first line is the BIP 39 passphrase of the mnemonics' },
  ALLOW_UNSAFE_OPTION,
];

type SecretsReader = (network: Network) => Secrets | TapwrightError;

/** Standard input can be read only once, and several parts of a command may want the keys. */
const readers = new WeakMap<Context, Promise<SecretsReader>>();

function needsOtherWordlist(text: string): boolean {
  const isWords = /\s|\p{sc=Han}/u.test(text) && !text.includes('(');
  return isWords && attempt(() => entropyFromMnemonic(text)) instanceof TapwrightError;
}

async function openKeys(context: Context): Promise<SecretsReader> {
  const data = await readKeyFile(context);
  const passphraseFile =
    context.option('passphrase') === undefined ? undefined : await context.secretFile('passphrase');
  const passphrase = passphraseFile && readText(passphraseFile).split('\n')[0];
  const texts = secretTexts(data);
  const silent = texts.some(({ text }) => SILENT_KEYS_FORM.test(text))
    ? await import('../../silent-payments/network.ts')
    : undefined;
  const isEnglish = texts.every(({ text }) => !needsOtherWordlist(text));
  const wordlists = isEnglish ? [] : await (await import('../../keys/wordlists.ts')).loadOtherWordlists();
  const options = { passphrase, wordlists, hexKeys: true, allowUnsafe: context.flag('allow-unsafe') };
  return (network) => attempt(() => readSecrets(data, silent?.withSilentPayments(network) ?? network, options));
}

/** Reads the file of `--keys` once. The function gives its secrets on a network, or `wrong-network` if they are another's. */
export function secretsReader(context: Context): Promise<SecretsReader> {
  const reader = readers.get(context) ?? openKeys(context);
  readers.set(context, reader);
  return reader;
}

/** The secrets of `--keys`, which must be for this network. Undefined without the option. */
export async function optionalSecrets(context: Context, network: Network): Promise<Secrets | undefined> {
  const result = context.option('keys') === undefined ? undefined : (await secretsReader(context))(network);
  if (result instanceof TapwrightError) throw result;
  return result;
}

/** Reads `--keys`. Data seldom names its network, so without `--network` keys for any network of its chain will do. */
export async function readSecretsOption(context: Context, likeliest: Network): Promise<Secrets> {
  const read = await secretsReader(context);
  const isForOtherNetwork = (result: Secrets | TapwrightError): boolean =>
    result instanceof TapwrightError && result.code === 'wrong-network';

  let result = read(likeliest);
  for await (const network of isForOtherNetwork(result) ? candidateNetworks(context.networkChoice) : []) {
    const other = network.chain.name === likeliest.chain.name ? read(network) : result;
    if (isForOtherNetwork(other)) continue;
    result = other;
    break;
  }
  if (result instanceof TapwrightError) throw result;
  return result;
}
