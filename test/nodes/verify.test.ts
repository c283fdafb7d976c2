import { beforeAll, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { createTransaction, decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/transaction.ts';
import { CONSENSUS_FLAGS, flagsFor } from '../../src/interpreter/flags.ts';
import { verifyInput, verifyTransaction } from '../../src/interpreter/verify.ts';
import { elementsNetwork } from '../../src/liquid/networks.ts';
import { policyCases } from '../interpreter/policy-cases.ts';
import { randomPrograms } from '../interpreter/programs.ts';
import { reasonCode } from '../interpreter/reject-reasons.ts';
import { asm, COIN, FEE, outputsFor } from '../interpreter/spends.ts';
import { elementsCases } from '../liquid/script/rule-cases.ts';
import { nodeSuite } from '../support/node.ts';

const seed = Number(process.env.TAPWRIGHT_SEED ?? 1);
const PROGRAMS = Number(process.env.TAPWRIGHT_PROGRAMS ?? 1000);
const RELAY_FLAGS = [...flagsFor('standard', CONSENSUS_FLAGS)];
const OPEN = 'raw(51)';

/** Core 31 has another name than Core 29 for an OP_IF on an empty stack. */
const codeInCore31 = ({ code, at }) =>
  code === 'UNBALANCED_CONDITIONAL' && /^OP_(NOT)?IF$/.test(at.opcode) ? 'INVALID_STACK_OPERATION' : code;

/** Confirms a coin for each spend, then has the node and the library judge it. `purse` is an OP_TRUE coin. */
function judges(node, network, purse) {
  const hexOf = (tx) => toHex(encodeTransaction(tx, network));
  let coin = purse;
  return async (makers) => {
    const total = network.chain.amountOf(coin.outputs[0]);
    const coins = makers.map((make) => [make().spent[0].script, COIN]);
    const outputs = outputsFor(network, [[asm('1'), total - COIN * BigInt(coins.length) - FEE], ...coins], total);
    coin = createTransaction({ inputs: [{ txid: transactionId(coin, network), vout: 0 }], outputs }, network);
    await node.rpc('generateblock', OPEN, [hexOf(coin)]);
    await node.rpc('generatetodescriptor', 6, OPEN);
    const txid = transactionId(coin, network);
    const verdicts = [];
    for (const [index, make] of makers.entries()) {
      const { tx, spent } = make({ txid, vout: index + 1 });
      const [answer] = await node.rpc('testmempoolaccept', [hexOf(tx)], 0);
      verdicts.push({
        reason: answer['reject-reason'],
        error: verifyTransaction(tx, spent, network).error,
        underRelayFlags: verifyInput(tx, 0, spent, network, { flags: RELAY_FLAGS }).error,
        hex: hexOf(tx),
      });
    }
    return verdicts;
  };
}

function agreesWithNode(start, extraCases = () => []) {
  const chain = {};
  beforeAll(async () => {
    [chain.network, chain.judge] = await start();
  }, 60_000);

  test('on both sides of each limit', async () => {
    const { network, judge } = chain;
    const cases = [...policyCases(network), ...extraCases(network)];
    const verdicts = await judge(cases.map(([, , make]) => make));
    const named = (codes) => Object.fromEntries(cases.map(([name], index) => [name, codes[index]]));
    const theirs = named(verdicts.map(({ reason }) => reason && reasonCode(reason)));
    expect(named(verdicts.map(({ error }) => error?.code))).toEqual(theirs);
    expect(named(cases.map(([, code]) => code))).toEqual(theirs);
  }, 120_000);

  test('on random programs, their results and their errors', async () => {
    const verdicts = await chain.judge(randomPrograms(chain.network, PROGRAMS, seed));
    for (const { reason, error, underRelayFlags, hex } of verdicts) {
      expect(error === undefined, `${reason}: ${hex}`).toBe(reason === undefined);
      // A node stops at relay policy before it runs a script, where we name the graver fault.
      if (!reason?.includes('script-verify-flag')) continue;
      if (reason.startsWith('mempool')) {
        // Core 31 names the first fault under relay flags, and does not look for one against consensus behind it.
        expect(codeInCore31(underRelayFlags), hex).toBe(reasonCode(reason));
        if (error.breaks === 'standard') expect(codeInCore31(error), hex).toBe(reasonCode(reason));
        continue;
      }
      const breaks = reason.startsWith('mandatory') ? 'consensus' : 'standard';
      expect([error.code, error.breaks], hex).toEqual([reasonCode(reason), breaks]);
    }
    expect(verdicts.filter(({ error }) => !error).length).toBeGreaterThan(PROGRAMS / 5);
    expect(new Set(verdicts.map(({ reason }) => reason)).size).toBeGreaterThan(15);
  }, 600_000);
}

async function blockTransaction(node, hash, index, network) {
  return decodeTransaction((await node.rpc('getblock', hash, 2)).tx[index].hex, network);
}

nodeSuite('verification agrees with Bitcoin Core', 'bitcoind', (node) =>
  agreesWithNode(async () => {
    const [first] = await node.rpc('generatetodescriptor', 101, OPEN);
    return [regtest, judges(node, regtest, await blockTransaction(node, first, 0, regtest))];
  }),
);

nodeSuite(
  'verification agrees with Elements',
  'elementsd',
  (node) =>
    agreesWithNode(async () => {
      const genesis = await node.rpc('getblockhash', 0);
      const network = elementsNetwork({ genesis, policyAsset: (await node.rpc('getsidechaininfo')).pegged_asset });
      return [network, judges(node, network, await blockTransaction(node, genesis, 1, network))];
    }, elementsCases),
  ['-acceptdiscountct=1', '-evbparams=dynafed:-1:::', '-evbparams=simplicity:-1:::'],
);
