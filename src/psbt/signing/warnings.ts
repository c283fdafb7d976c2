import { formatAmount, sumAmounts } from '../../bytes/amount.ts';
import { itemAt } from '../../bytes/error.ts';
import { feeForWeight } from '../../bytes/fee-rate.ts';
import { inputScripts } from '../input-scripts.ts';
import type { Psbt } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { unsignedTransaction } from '../transaction.ts';
import { FEE_CEILING, psbtFee } from '../utxo.ts';

function feeWarning(psbt: Psbt): string | undefined {
  const { network, outputs } = psbt;
  const fee = psbtFee(psbt);
  if (fee === undefined) return 'The fee is unknown, since the PSBT does not say what every input spends.';
  // The witnesses are not known yet, so this is stricter than the extractor.
  const isHigh = fee > feeForWeight(network.chain.weight(unsignedTransaction(psbt)), FEE_CEILING);
  // Where the fee is an output it is among these, and hidden amounts are not.
  const takesMost = fee > sumAmounts(outputs.map(({ amount }) => amount ?? fee));
  return isHigh || takesMost ? `The fee of ${formatAmount(fee, network.units[0])} is unusually high.` : undefined;
}

/** BIP 143 covers one input's amount, so over two rounds of signing each false amount can be swapped for the true one. */
function amountWarning(psbt: Psbt, signedInputs: readonly number[]): string | undefined {
  const { inputs, network } = psbt;
  if (psbtRules(network).fee) return undefined;
  const unvouched = [...inputs.keys()].filter((index) => !inputs[index]?.nonWitnessUtxo);
  const leavesOneOpen = (signed: number): boolean =>
    unvouched.some((index) => index !== signed) &&
    inputScripts(itemAt(inputs, signed, 'input'), signed, network).kind !== 'taproot';
  if (!signedInputs.some(leavesOneOpen)) return undefined;
  return `No previous transaction vouches for the amount of ${unvouched.length} input(s), so the PSBT's maker could be hiding a higher fee.`;
}

/** What to tell a person who signs these inputs. The fee ceiling binds only someone who extracts with it. */
export function signingWarnings(psbt: Psbt, signedInputs: readonly number[]): string[] {
  if (signedInputs.length === 0) return [];
  return [feeWarning(psbt), amountWarning(psbt, signedInputs)].filter((warning) => warning !== undefined);
}
