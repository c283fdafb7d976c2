import { attempt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { candidateNetworks } from '../../decode/networks.ts';
import { readText } from '../../input/user-data.ts';
import { readSecrets, type Secrets } from '../../psbt/signing/secrets-file.ts';
import { ALLOW_UNSAFE_OPTION, KEYS_OPTION, type Option } from './command.ts';
import type { Context } from './context.ts';

export const SECRETS_OPTIONS: readonly Option[] = [
  KEYS_OPTION,
  { flags: '--passphrase <file>', help: 'file whose first line is the BIP 39 passphrase of the mnemonics' },
  ALLOW_UNSAFE_OPTION,
];

/** Reads the file of `--keys` once. The function gives its secrets on a network, or `wrong-network` if they are another's. */
export async function secretsReader(context: Context): Promise<(network: Network) => Secrets | TapwrightError> {
  const data = await context.secretFile();
  const passphraseFile =
    context.option('passphrase') === undefined ? undefined : await context.secretFile('passphrase');
  const passphrase = passphraseFile && readText(passphraseFile).split('\n')[0];
  return (network) =>
    attempt(() => readSecrets(data, network, { passphrase, allowUnsafe: context.flag('allow-unsafe') }));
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
