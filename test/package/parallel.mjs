// Signs, finalizes and verifies on two threads with the installed package, and says whether the second had a share.
import { bitcoin, deriveOutput, extractTransaction, parseDescriptor, parseTxid } from 'tapwright';
import { toHex } from 'tapwright/bytes';
import { PrivateKey } from 'tapwright/keys';
import {
  finalizePsbtInParallel,
  loadNativeCurve,
  signPsbtInParallel,
  verifyTransactionInParallel,
} from 'tapwright/node';
import { createPsbt, spentOutputs } from 'tapwright/psbt';

let [shared, failed] = [false, false];
process.on('worker', (worker) => {
  worker.on('message', (answer) => (shared ||= answer !== undefined)).on('error', () => (failed = true));
});

function nativeName() {
  try {
    return loadNativeCurve().name;
  } catch (error) {
    return error.code;
  }
}

async function verdict() {
  const key = new PrivateKey(new Uint8Array(32).fill(7));
  const { script } = deriveOutput(parseDescriptor(`wpkh(${toHex(key.publicKey)})`, bitcoin));
  const coin = { txid: parseTxid('ab'.repeat(32)), witnessUtxo: { script, value: 10_000n } };
  const inputs = Array.from({ length: 300 }, (_, vout) => ({ ...coin, vout }));
  const unsigned = createPsbt({ inputs, outputs: [{ script, amount: 2_900_000n }] }, bitcoin);
  const options = { threads: 2 };
  const { psbt } = await finalizePsbtInParallel((await signPsbtInParallel(unsigned, key, options)).psbt, options);
  return (await verifyTransactionInParallel(extractTransaction(psbt), spentOutputs(psbt), bitcoin, options)).verdict;
}

async function main() {
  const verdicts = new Set();
  // Work does not wait for a thread to start.
  for (let tries = 0; tries < 10 && !shared && !failed; tries++) verdicts.add(await verdict());
  console.log(...verdicts, shared ? 'shared' : 'alone', nativeName());
}

main();
