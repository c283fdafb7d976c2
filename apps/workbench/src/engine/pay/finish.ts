import { feeRateOf, formatFeeRate, formatId, TapwrightError, toHex, virtualSize } from 'tapwright/bytes';
import { encodeOutput, encodeTransaction, transactionId } from 'tapwright/chain';
import { extractTransaction, finalizePsbt, type Psbt, prepareExtraction, psbtFee, spentOutputs } from 'tapwright/psbt';
import { inSmallestUnit } from '../amounts.ts';
import { hasAssets } from '../wallet.ts';
import type { PayForm } from './form.ts';
import { openPayment } from './payment.ts';
import { withPreimages } from './preimages.ts';

export interface Finished {
  readonly txid: string;
  readonly hex: string;
  readonly bytes: Uint8Array;
  readonly size: number;
  readonly fee: string;
  readonly rate: string;
  /** The outputs that it spends, as Debug takes them. */
  readonly spent: string;
}

/** A signature from before segwit does not cover the amount (BIP 143), so the transaction is valid with any that is stated. */
function checkAmounts({ inputs, network }: Psbt): void {
  const input = inputs.findIndex((each) => each.finalScriptSig && !each.finalWitness?.length && !each.nonWitnessUtxo);
  if (input < 0 || hasAssets(network)) return;
  const message = `Input ${input} is from before segwit and nothing proves its amount, so the fee could be higher than shown.`;
  throw new TapwrightError('unproved-fee', message, {
    input,
    hint: 'Add its previous transaction under “More options”.',
  });
}

/** The transaction, once the interpreter has found it valid under relay rules and its fee is under the ceiling. */
export async function finish(form: PayForm): Promise<Finished> {
  const { psbt } = await openPayment(form);
  const { network } = psbt;
  const final = finalizePsbt(withPreimages(psbt, form.preimages)).psbt;
  const tx = extractTransaction(await prepareExtraction(final));
  checkAmounts(final);
  const [bytes, weight, fee = 0n] = [encodeTransaction(tx, network), network.chain.feeWeight(tx), psbtFee(psbt)];
  return {
    txid: formatId(transactionId(tx, network)),
    hex: toHex(bytes),
    bytes,
    size: virtualSize(weight),
    fee: inSmallestUnit(fee, network),
    rate: formatFeeRate(feeRateOf(fee, weight)),
    spent: spentOutputs(psbt)
      .map((output) => (output ? toHex(encodeOutput(output, network)) : 'null'))
      .join('\n'),
  };
}
