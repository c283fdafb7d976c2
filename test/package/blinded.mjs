// Makes range and surjection proofs, and checks them, with the installed package.
import { extractTransaction, feeRate, finalizePsbt, fundPsbt, parseTxid, signPsbt } from 'tapwright';
import { deriveOutput, parseSecretDescriptor } from 'tapwright/descriptor';
import { prepareVerification, verifyTransaction } from 'tapwright/interpreter';
import { formatXprv, masterKeyFromSeed } from 'tapwright/keys';
import { blindFunding, liquid } from 'tapwright/liquid';
import { prepareExtraction, spentOutputs } from 'tapwright/psbt';

export async function blindedVerdict() {
  const xprv = formatXprv(masterKeyFromSeed(new Uint8Array(32).fill(7)), liquid);
  const keys = parseSecretDescriptor(`ct(slip77(${'11'.repeat(32)}),elwpkh(${xprv}/<0;1>/*))`, liquid);
  const { descriptor } = keys;
  const funding = fundPsbt(
    {
      coins: [{ txid: parseTxid('ab'.repeat(32)), vout: 0, amount: 50_000n, descriptor, index: 0 }],
      payments: [{ to: deriveOutput(descriptor, 1).address, amount: 20_000n }],
      change: { descriptor, branch: 1, index: 0 },
      feeRate: feeRate(0.1),
    },
    liquid,
  );
  const { psbt } = finalizePsbt(signPsbt(await blindFunding(funding), keys).psbt);
  const tx = extractTransaction(await prepareExtraction(psbt));
  if (tx.outputs.filter(({ value }) => value.kind === 'confidential').length !== 2) return 'not blinded';
  const spent = spentOutputs(psbt);
  return verifyTransaction(tx, spent, await prepareVerification(tx, spent, liquid)).verdict;
}
