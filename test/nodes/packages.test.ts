import { beforeAll, expect, test } from 'vitest';
import { RELAY_POLICIES, regtest, withRelayPolicy } from '../../src/bitcoin/index.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { createTransaction, decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/transaction.ts';
import { verifyPackage } from '../../src/interpreter/index.ts';
import { elementsNetwork } from '../../src/liquid/networks.ts';
import { packageReason } from '../interpreter/reject-reasons.ts';
import { imaginedCoins, packageCases, randomPackages } from '../interpreter/relay-shapes.ts';
import { asm, COIN, outputsFor } from '../interpreter/spends.ts';
import { nodeSuite } from '../support/node.ts';
import { seed } from '../support/seeded.ts';

const PACKAGES = Number(process.env.TAPWRIGHT_PACKAGES ?? 300);
const OPEN = 'raw(51)';

async function submit(node, txs, network) {
  try {
    const hexes = txs.map((tx) => toHex(encodeTransaction(tx, network)));
    const answer = await node.rpc('submitpackage', hexes, 0);
    const errors = txs.map((tx) => answer['tx-results'][formatId(network.chain.wtxid(tx))]?.error);
    return packageReason(answer.package_msg, errors, (at) => !network.policyAsset || txs[at].version === 3);
  } catch ({ message }) {
    // The call itself refuses these two.
    if (message.includes('between 1 and 25')) return { code: 'package-too-many-transactions' };
    if (message.includes('topology disallowed')) return { code: 'package-not-child-with-parents' };
    throw new Error(message);
  }
}

/** Confirms the coins of each package, then has the node and the library judge it. `purse` is an OP_TRUE coin. */
function judges(node, network, purse) {
  let coin = purse;
  return async (make) => {
    const [scripts, imagine] = [[], imaginedCoins()];
    make((script) => scripts.push(script) && imagine());
    const total = network.chain.amountOf(coin.outputs[0]);
    const change = [asm('1'), total - COIN * BigInt(scripts.length)];
    const outputs = outputsFor(network, [change, ...scripts.map((script) => [script, COIN])], total);
    coin = createTransaction({ inputs: [{ txid: transactionId(coin, network), vout: 0 }], outputs }, network);
    await node.rpc('generateblock', OPEN, [toHex(encodeTransaction(coin, network))]);
    let vout = 1;
    const { txs, outside } = make(() => ({ txid: transactionId(coin, network), vout: vout++ }));
    return { theirs: await submit(node, txs, network), ours: verifyPackage(txs, outside, network).error };
  };
}

function agreesWithNode(start, { namedCases = true } = {}) {
  const chain = {};
  beforeAll(async () => {
    [chain.network, chain.judge] = await start();
  });
  const agreed = async (make, name) => {
    const { ours, theirs } = await chain.judge(make);
    expect.soft(ours?.code, name).toBe(theirs.code);
    if (theirs.transaction !== undefined) expect.soft(ours?.transaction, name).toBe(theirs.transaction);
    return theirs.code;
  };

  if (namedCases) {
    test('on both sides of each limit', async () => {
      for (const [name, code, make] of packageCases(chain.network))
        expect.soft(await agreed(make, name), name).toBe(code);
    });
  }

  test('on random packages', async () => {
    const codes = [];
    for (const [index, make] of randomPackages(chain.network, PACKAGES, seed).entries()) {
      codes.push(await agreed(make, `package ${index}`));
    }
    expect(codes.filter((code) => !code).length).toBeGreaterThan(PACKAGES / 10);
    expect(new Set(codes).size).toBeGreaterThan(6);
  }, 1_800_000);
}

async function blockTransaction(node, hash, index, network) {
  return decodeTransaction((await node.rpc('getblock', hash, 2)).tx[index].hex, network);
}

async function onCore(node, network) {
  const blocks = await node.rpc('generatetodescriptor', 120, OPEN);
  const inputs = [];
  for (const hash of blocks.slice(0, 20)) {
    inputs.push({ txid: transactionId(await blockTransaction(node, hash, 0, network), network), vout: 0 });
  }
  const purse = createTransaction({ inputs, outputs: [{ script: asm('1'), value: 100_000_000_000n }] }, network);
  await node.rpc('generateblock', OPEN, [toHex(encodeTransaction(purse, network))]);
  return [network, judges(node, network, purse)];
}

const QUICK = ['-checkmempool=0', '-checkblockindex=0'];

nodeSuite('packages agree with Bitcoin Core', 'bitcoind', (node) => agreesWithNode(() => onCore(node, regtest)), QUICK);

const stricter = { ...RELAY_POLICIES['core-31'], minRelayRate: feeRate(1.234), totalDataSize: 83 };
nodeSuite(
  'a policy of our own agrees with a node that is set to it',
  'bitcoind',
  (node) => agreesWithNode(() => onCore(node, withRelayPolicy(regtest, stricter)), { namedCases: false }),
  [...QUICK, '-minrelaytxfee=0.00001234', '-datacarriersize=83'],
);

nodeSuite(
  "packages agree with Elements, which has Core 29's rules",
  'elementsd',
  (node) =>
    agreesWithNode(async () => {
      const genesis = await node.rpc('getblockhash', 0);
      const network = elementsNetwork({ genesis, policyAsset: (await node.rpc('getsidechaininfo')).pegged_asset });
      return [network, judges(node, network, await blockTransaction(node, genesis, 1, network))];
    }),
  [...QUICK, '-acceptdiscountct=1'],
);
