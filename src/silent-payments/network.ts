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
 * Adds silent payments to a network, so that funding, wallets, signing and extracting accept them. A network of a chain
 * other than Bitcoin is returned unchanged. A URI's `sp=` address is paid only if the URI has no ordinary address. A
 * taproot input needs the private key of its key path even when a leaf spends it, unless its internal key is BIP 341's
 * H. Coin selection therefore skips UTXOs whose internal key is a MuSig2 key or an xpub derived from H. Each signer
 * adds an ECDH share with a proof (BIP 374), and checks the shares of the others. To sign a non-taproot input, it needs
 * the previous transactions of the other parties' inputs. No option allows signing or extracting an unproved output.
 */
export function withSilentPayments<N extends Network>(network: N): N {
  return network.silentPayments || !hasSilentPayments(network) ? network : { ...network, silentPayments: RULES };
}
