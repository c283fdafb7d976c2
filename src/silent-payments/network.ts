import type { Network } from '../chain/chain.ts';
import type { SilentPaymentRules } from '../psbt/silent.ts';
import { hasSilentPayments } from './address.ts';
import { inputKeys, withoutSpendFields } from './coins.ts';
import { readKeyText } from './key-text.ts';
import { silentRequest } from './payee.ts';
import { checkInputVersions } from './psbt-inputs.ts';
import { fundSilently } from './selection.ts';
import { share } from './shares.ts';
import { checkOtherInputs, checkSharing } from './signer-checks.ts';
import { checkProved, describeOutputs } from './verify.ts';

const RULES: SilentPaymentRules = {
  request: silentRequest,
  fund: fundSilently,
  outputs: describeOutputs,
  check: checkProved,
  checkOthers: checkOtherInputs,
  checkSharing,
  checkInputs: checkInputVersions,
  share,
  inputKeys,
  finalized: withoutSpendFields,
  readKeys: readKeyText,
};

/**
 * The network on which funding, wallets, signing and extracting handle silent payments. Any other refuses them.
 * A network that is not Bitcoin's is given back as it is.
 */
export function withSilentPayments<N extends Network>(network: N): N {
  return network.silentPayments || !hasSilentPayments(network) ? network : { ...network, silentPayments: RULES };
}
