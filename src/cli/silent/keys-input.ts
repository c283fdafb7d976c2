import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { HARDENED } from '../../keys/path.ts';
import type { SilentPaymentKeys } from '../../psbt/silent.ts';
import { silentPaymentKeys } from '../../silent-payments/keys.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import { ALLOW_UNSAFE_OPTION, type Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { SECRETS_OPTIONS, secretsReader } from '../shared/secrets-input.ts';

export const SILENT_KEYS_OPTIONS: readonly Option[] = [
  ...SECRETS_OPTIONS.filter((option) => option !== ALLOW_UNSAFE_OPTION),
  { flags: '--account <N>', help: 'the account number under a mnemonic or master key (default: 0)' },
];

/** Reads `--keys`. The function gives their silent payment keys on a network. */
export async function silentKeysReader(context: Context): Promise<(network: Network) => SilentPaymentKeys> {
  const account = context.integer('account', 0, HARDENED - 1);
  const read = await secretsReader(context);
  return (network) => {
    const secrets = read(network);
    if (secrets instanceof TapwrightError) throw secrets;
    return silentPaymentKeys(secrets, withSilentPayments(network), { account });
  };
}
