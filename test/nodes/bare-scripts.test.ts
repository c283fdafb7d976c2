import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { decodeBlock, encodeTransaction } from '../../src/chain/index.ts';
import { CONSENSUS_FLAGS, flagsFor } from '../../src/interpreter/flags.ts';
import { runScript } from '../../src/interpreter/index.ts';
import { elementsNetwork } from '../../src/liquid/networks.ts';
import { CASES, LIQUID_CASES } from '../interpreter/bare/cases.ts';
import { reasonCode } from '../interpreter/reject-reasons.ts';
import { nodeSuite } from '../support/node.ts';
import { mineOn } from '../support/node-coins.ts';
import { coinOf, spend } from '../support/spends.ts';

const RELAY_FLAGS = [...flagsFor('standard', CONSENSUS_FLAGS)];

/** Confirms a coin for each case, and has the node judge the very transaction that `runScript` judged. */
async function compare(node, network, cases) {
  const hexOf = (tx) => toHex(encodeTransaction(tx, network));
  await mineOn(node, 102);
  const coins = [];
  for (const height of network.policyAsset ? [0] : [1, 2]) {
    const block = await node.rpc('getblock', await node.rpc('getblockhash', height), 0);
    coins.push(coinOf(decodeBlock(block, network).transactions.at(-1), network));
  }
  const extra = cases.map(([script, options]) => runScript(script, network, options).spent);
  const { tx, txid } = spend(network, coins, { extra });
  await node.rpc('generateblock', 'raw(51)', [hexOf(tx)]);
  await mineOn(node, 144);
  for (const [index, [script, options]] of cases.entries()) {
    const spending = { ...options, outpoint: { txid, vout: index + 1 } };
    const run = runScript(script, network, spending);
    const [{ 'reject-reason': reason }] = await node.rpc('testmempoolaccept', [hexOf(run.tx)], 0);
    const label = `${script} ${JSON.stringify(options)}`;
    expect(run.verdict, label).toBe(reason ? 'invalid' : 'valid');
    // Core 31 names the first fault under relay flags, where we name the one against consensus.
    const { error } = reason?.startsWith('mempool')
      ? runScript(script, network, { ...spending, flags: RELAY_FLAGS })
      : run;
    expect(error?.code, label).toBe(reason && reasonCode(reason));
  }
}

nodeSuite('bare scripts agree with Bitcoin Core', 'bitcoind', (node) => {
  test('in verdict and error', () => compare(node, regtest, CASES), 120_000);

  test("Core's ASM of each script reads back to the same bytes", async () => {
    for (const [text, options] of CASES) {
      const hex = toHex(runScript(text, regtest, options).script);
      expect(toHex(runScript((await node.rpc('decodescript', hex)).asm, regtest).script)).toBe(hex);
    }
  });
});

nodeSuite('bare scripts agree with Elements', 'elementsd', (node) => {
  test('in verdict and error', async () => {
    const genesis = await node.rpc('getblockhash', 0);
    const network = elementsNetwork({ genesis, policyAsset: (await node.rpc('getsidechaininfo')).pegged_asset });
    await compare(node, network, [...CASES, ...LIQUID_CASES]);
  }, 120_000);
});
