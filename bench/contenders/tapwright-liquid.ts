import { feeRate } from 'tapwright/bytes';
import { decodeOutput, decodeTransaction, encodeTransaction, transactionId } from 'tapwright/chain';
import { parseSecretDescriptor } from 'tapwright/descriptor';
import { PrivateKey } from 'tapwright/keys';
import { blindFunding, liquidRegtest, liquidTestnet, openCoin, type Pset, unblindOutput } from 'tapwright/liquid';
import { encodePsbt, extractTransaction, finalizePsbt, prepareExtraction, signPsbt } from 'tapwright/psbt';
import { fundPsbt } from 'tapwright/wallet';
import type { LiquidPayment, Setup, Unblinding } from '../work.ts';

export const unblind: Setup<Unblinding> =
  ({ outputs }) =>
  async () => {
    const results: (string | Uint8Array)[] = [];
    for (const { output, rangeProof, blindingKey } of outputs) {
      // Decoded in each lap, since tapwright remembers what it has read from one array of bytes.
      const decoded = { ...decodeOutput(output, liquidRegtest), rangeProof };
      const opening = await unblindOutput(decoded, new PrivateKey(blindingKey), liquidRegtest);
      if (!opening) throw new Error('An output did not open.');
      results.push(String(opening.amount), opening.asset, opening.assetBlinder, opening.valueBlinder);
    }
    return results;
  };

function payer({ descriptor: text, previous, vout, to, amount, satsPerVbyte }: LiquidPayment): () => Promise<Pset> {
  const wallet = parseSecretDescriptor(text.secret, liquidTestnet);
  const { descriptor } = wallet;
  const previousTransaction = decodeTransaction(previous, liquidTestnet);
  const txid = transactionId(previousTransaction, liquidTestnet);
  const coins = [openCoin({ txid, vout, descriptor, index: 0, previousTransaction })];
  const request = { coins, change: { descriptor, branch: 1, index: 0 }, feeRate: feeRate(satsPerVbyte) };
  return async () => {
    const blinded = await blindFunding(fundPsbt({ ...request, payments: [{ to, amount }] }, liquidTestnet));
    return signPsbt(blinded, wallet).psbt;
  };
}

export const pay: Setup<LiquidPayment> = (input) => {
  const signed = payer(input);
  return async () => [encodePsbt(await signed())];
};

/** Extracting checks every range proof and runs the scripts. */
export const payAndExtract: Setup<LiquidPayment> = (input) => {
  const signed = payer(input);
  return async () => {
    const final = await prepareExtraction(finalizePsbt(await signed()).psbt);
    return [encodeTransaction(extractTransaction(final), liquidTestnet)];
  };
};
