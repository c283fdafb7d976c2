import { feeRateOf, formatFeeRate, formatId, toHex, virtualSize } from 'tapwright/bytes';
import { encodeOutput, encodeTransaction, transactionId } from 'tapwright/chain';
import { extractTransaction, finalizePsbt, prepareExtraction, psbtFee, spentOutputs } from 'tapwright/psbt';
import { inSmallestUnit } from '../amounts.ts';
import type { PayForm } from './form.ts';
import { openPayment } from './payment.ts';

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

/** The transaction, once the interpreter has found it valid under relay rules and its fee is under the ceiling. */
export async function finish(form: PayForm): Promise<Finished> {
  const { psbt } = await openPayment(form);
  const { network } = psbt;
  const tx = extractTransaction(await prepareExtraction(finalizePsbt(psbt).psbt));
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
