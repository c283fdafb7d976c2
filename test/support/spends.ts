// Coins on a sandbox that need no signature, so that a test can shape a transaction freely.
import { sha256 } from '../../src/bytes/index.ts';
import { createTransaction, transactionId } from '../../src/chain/index.ts';
import { feeOutput } from '../../src/liquid/index.ts';
import { OP, p2wshScript, ScriptBuilder } from '../../src/script/index.ts';

const witnessScript = (n) => new ScriptBuilder().number(n).op(OP.DROP, OP._1).build();
const KNOWN = new Map();

/** A different script for each number. */
export function openScript(n = 0) {
  const script = p2wshScript(sha256(witnessScript(n)));
  KNOWN.set(String(script), witnessScript(n));
  return script;
}

export const coinOf = (tx, network, vout = 0) => ({
  txid: transactionId(tx, network),
  vout,
  output: tx.outputs[vout],
  tx,
});

/** Spends coins of `openScript` in equal parts to the scripts `to`, and gives the first new coin. */
export function spend(network, coins, { fee = 1000n, to = [openScript()], sequence, extra = [], ...rest } = {}) {
  const list = [coins].flat();
  const amountOf = (output) => network.chain.amountOf(output);
  const left = list.reduce(
    (sum, { output }) => sum + amountOf(output),
    -fee - extra.reduce((sum, each) => sum + amountOf(each), 0n),
  );
  const count = BigInt(to.length);
  const outputs = [
    ...to.map((script, at) => network.chain.createOutput(script, left / count + (at ? 0n : left % count), network)),
    ...extra,
    ...(network.policyAsset && fee > 0n ? [feeOutput({ asset: network.policyAsset, amount: fee })] : []),
  ];
  const inputs = list.map(({ txid, vout, output }) => {
    const script = KNOWN.get(String(output.script));
    return { txid, vout, sequence, witness: script ? [script] : [] };
  });
  return coinOf(createTransaction({ inputs, outputs, ...rest }, network), network);
}

/** The coded error that a promise fails with. */
export async function failure(promise) {
  const error = await promise.then(
    () => new Error('Expected a refusal, and the call succeeded.'),
    (thrown) => thrown,
  );
  if (error.name !== 'TapwrightError') throw error;
  return error;
}
