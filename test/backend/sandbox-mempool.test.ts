import { describe, expect, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { backendRules } from '../../src/backend/rules.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeForWeight, formatId, toHex } from '../../src/bytes/index.ts';
import { createTransaction, encodeTransaction, formatOutpoint } from '../../src/chain/index.ts';
import { withRelayPolicy } from '../../src/chain/relay-policy.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { p2aScript } from '../../src/script/index.ts';
import { nodeSuite } from '../support/node.ts';
import { mineOn, openCoins } from '../support/node-coins.ts';
import { seed, testKey, testRandom } from '../support/seeded.ts';
import { coinOf, openScript, spend } from '../support/spends.ts';

const core29 = withRelayPolicy(regtest, 'core-29');
const many = (count) => Array(count).fill(openScript());

async function start(network) {
  const sandbox = new Sandbox(network);
  const { tx } = await sandbox.faucet(many(3).map((script) => ({ to: { script }, amount: 10_000_000n })));
  sandbox.mine();
  /** Gives 'ok' or the reason of the refusal. The last is the child of the others. */
  const send = (...coins) =>
    sandbox.broadcast(coins.at(-1).tx, { parents: coins.slice(0, -1).map((each) => each.tx) }).then(
      () => 'ok',
      (error) => error.details.reason,
    );
  return {
    sandbox,
    send,
    coins: [0, 1, 2].map((vout) => coinOf(tx, network, vout)),
    pay: (...args) => spend(network, ...args),
  };
}

async function carveOut(network, coin, send) {
  const parent = spend(network, coin, { to: many(4) });
  const [, second, third, fourth] = [0, 1, 2, 3].map((vout) => coinOf(parent.tx, network, vout));
  let last = parent;
  expect(await send(parent)).toBe('ok');
  for (let count = 0; count < 24; count++) {
    last = spend(network, last);
    expect(await send(last)).toBe('ok');
  }
  const large = spend(network, second, { to: many(240), fee: 30_000n });
  const outcomes = [];
  for (const each of [large, spend(network, third), spend(network, fourth)]) outcomes.push(await send(each));
  expect(outcomes).toEqual(['too-long-mempool-chain', 'ok', 'too-long-mempool-chain']);
}

/** Ten parents share ten descendants, which count as 110 transactions. */
async function replaceShared(network, coins, send) {
  const all = coins.map((coin) => spend(network, coin));
  all.push(spend(network, all));
  while (all.length < 20) all.push(spend(network, all.at(-1)));
  for (const each of all) expect(await send(each)).toBe('ok');
  expect(await send(spend(network, coins, { fee: 90_000n }))).toBe('too many potential replacements');
  expect(await send(spend(network, coins.slice(1), { fee: 90_000n }))).toBe('ok');
}

describe.each([
  ['core-31', regtest],
  ['core-29', core29],
  ['Elements', liquidRegtest],
])("the sandbox's mempool under %s", (name, network) => {
  const isNew = name === 'core-31';

  test('limits a chain of unconfirmed transactions', async () => {
    const { send, coins, pay } = await start(network);
    let [coin] = coins;
    for (let count = 0; count < (isNew ? 64 : 25); count++) {
      coin = pay(coin);
      expect(await send(coin)).toBe('ok');
    }
    expect(await send(pay(coin))).toBe(isNew ? 'too-large-cluster' : 'too-long-mempool-chain');
  });

  test.runIf(!isNew)('carves out room for one more child of a parent with too many descendants', async () => {
    const { send, coins } = await start(network);
    await carveOut(network, coins[0], send);
  });

  test.runIf(!isNew)('counts a descendant of two conflicts twice', async () => {
    const { sandbox, send } = await start(network);
    const { tx } = await sandbox.faucet(many(10).map((script) => ({ to: { script }, amount: 1_000_000n })));
    sandbox.mine();
    await replaceShared(
      network,
      many(10).map((_, vout) => coinOf(tx, network, vout)),
      send,
    );
  });

  test('refuses a replacement that pays more at a lower rate', async () => {
    const { send, coins, pay } = await start(network);
    await send(pay(coins[0], { fee: 5000n }));
    expect(await send(pay(coins[0], { fee: 8000n, to: many(20) }))).toBe(
      isNew ? 'replacement-failed' : 'insufficient fee',
    );
    expect(await send(pay(coins[0], { fee: 90_000n, to: many(20) }))).toBe('ok');
  });

  test('lets a replacement add an unconfirmed input only if it compares clusters', async () => {
    const { send, coins, pay } = await start(network);
    const other = pay(coins[1]);
    for (const coin of [other, pay(coins[0])]) await send(coin);
    expect(await send(pay([coins[0], other], { fee: 9000n }))).toBe(isNew ? 'ok' : 'replacement-adds-unconfirmed');
  });

  test('asks for the signal of BIP 125 only on Elements', async () => {
    const { send, coins, pay } = await start(network);
    await send(pay(coins[0], { sequence: 0xffff_fffe }));
    expect(await send(pay(coins[0], { fee: 9000n }))).toBe(name === 'Elements' ? 'txn-mempool-conflict' : 'ok');
  });

  test('carries a parent that pays nothing, where packages can', async () => {
    const { sandbox, send, coins, pay } = await start(network);
    const parent = pay(coins[0], { fee: 0n });
    expect(await send(parent)).toBe('min relay fee not met');
    expect(await send(parent, pay(parent))).toBe(isNew ? 'ok' : 'min relay fee not met');
    expect(await sandbox.mempool()).toHaveLength(isNew ? 2 : 0);
  });
});

test('a parent of version 3 has one child, which must spend its dust', async () => {
  const { sandbox, send, coins, pay } = await start(regtest);
  const parent = pay(coins[0], { version: 3, fee: 0n, to: many(2), extra: [{ script: p2aScript(), value: 0n }] });
  const [left, right, anchor] = [0, 1, 2].map((vout) => coinOf(parent.tx, regtest, vout));
  expect(await send(parent, pay(left, { version: 3 }))).toBe('missing-ephemeral-spends');
  const child = pay([left, anchor], { version: 3 });
  expect(await send(parent, child)).toBe('ok');
  expect(await send(pay(child, { version: 3 }))).toBe('TRUC-violation');
  expect(await send(pay(right, { version: 2 }))).toBe('TRUC-violation');
  expect(await send(pay(right, { version: 3, fee: 9000n }))).toBe('missing-ephemeral-spends');
  expect(sandbox.confirmations(child.txid)).toBe(0);

  const plain = pay(coins[1], { version: 3, to: many(2) });
  const [first, sibling] = [0, 1].map((vout) => (fee) => pay(coinOf(plain.tx, regtest, vout), { version: 3, fee }));
  expect([await send(plain, first(2000n)), await send(sibling(2000n)), await send(sibling(4000n))]).toEqual([
    'ok',
    'insufficient fee',
    'ok',
  ]);
  expect(sandbox.confirmations(first(2000n).txid)).toBeUndefined();
});

test('a child helps its parent to replace only with a higher rate', async () => {
  const { send, coins, pay } = await start(regtest);
  await send(pay(coins[0], { fee: 1000n }));
  const parent = pay(coins[0], { fee: 1005n });
  expect(await send(parent)).toBe('insufficient fee');
  expect(await send(parent, pay(parent, { fee: 900n }))).toBe('package RBF failed');
  expect(await send(parent, pay(parent, { fee: 1100n }))).toBe('ok');
});

test('a replacement must beat a parent and its child taken together', async () => {
  const { send, coins, pay } = await start(regtest);
  const parent = pay(coins[0], { fee: 100n });
  await send(parent, pay(parent, { fee: 19_300n }));
  // The two pay 100 sat/vB, and a replacement with 20 outputs has 914 vB.
  expect(await send(pay(coins[0], { fee: 85_000n, to: many(20) }))).toBe('replacement-failed');
  expect(await send(pay(coins[0], { fee: 97_000n, to: many(20) }))).toBe('ok');
});

test('a block holds no more than its weight', async () => {
  const sandbox = new Sandbox(regtest);
  const data = { script: Uint8Array.of(0x6a, 0x4d, 0x60, 0xea, ...new Uint8Array(60_000)) };
  for (let count = 0; count < 18; count++) await sandbox.faucet(data, 0n);
  sandbox.mine();
  expect(await sandbox.mempool()).toHaveLength(2);
});

const STEPS = Number(process.env.TAPWRIGHT_MEMPOOL_STEPS ?? 300);

for (const [kind, network, focus] of [
  ['bitcoind', regtest, 'locks'],
  ['bitcoind', regtest, 'replacements'],
  ['elementsd', liquidRegtest, 'locks'],
  ['elementsd', liquidRegtest, 'replacements'],
]) {
  const hasLocks = focus === 'locks';
  nodeSuite(`the sandbox beside ${kind}, with many ${focus}`, kind, (node) => {
    test('has the same mempool after each random spend, replacement, package and block', async () => {
      const random = testRandom(`mempool ${seed}`);
      const pick = (list) => list[new DataView(random(4).buffer).getUint32(0) % list.length];
      const { coins: first } = await openCoins(node, network, 8);
      const sandbox = new Sandbox(network);
      for (const coin of first) sandbox.plant(coin, coin.output);
      sandbox.mine(await node.rpc('getblockcount'));
      const isBitcoin = network === regtest;
      const hex = ({ tx }) => toHex(encodeTransaction(tx, network));
      const outputsOf = ({ tx }) =>
        tx.outputs.flatMap(({ script }, vout) => (script.length ? coinOf(tx, network, vout) : []));
      const draft = (coins, version) =>
        spend(network, [...new Set(coins)], {
          version,
          fee: pick([0n, 9n, 30n, 300n, 320n, 1000n, 1010n, 2500n, 9000n, 30_000n]),
          to: many(pick([1, 2, 2, hasLocks ? 6 : 25])),
          // The node's first coins are younger than the sandbox's.
          sequence: pick([
            0xffff_fffd,
            0xffff_fffd,
            0xffff_fffe,
            0,
            ...(coins.some((coin) => first.includes(coin)) ? [] : [1, 2]),
          ]),
          locktime: pick([0, 0, 0, 0, sandbox.height, sandbox.height + 1]),
          ...(!hasLocks && { sequence: 0xffff_fffd, locktime: 0 }),
        });
      let coins = first;
      const reasons = new Set();
      for (let step = 1; step <= STEPS; step++) {
        const version = isBitcoin && hasLocks ? pick([2, 2, 3]) : 2;
        const taken = new Set(
          (await sandbox.transactions((await sandbox.mempool()).map((txid) => ({ txid })))).flatMap(({ inputs }) =>
            inputs.map(formatOutpoint),
          ),
        );
        const spentCoins = coins.filter((coin) => taken.has(formatOutpoint(coin)));
        const from = () =>
          pick(hasLocks ? pick([coins, coins.slice(-8)]) : pick([coins, spentCoins, spentCoins]).concat(coins[0]));
        const txs = [draft([from(), ...pick([[], [], [from()]])], version)];
        if (isBitcoin && pick([true, false, false, false])) txs.push(draft([txs[0]], version));
        const said = await (txs.length > 1
          ? node.rpc('submitpackage', txs.map(hex), 0)
          : node.rpc('sendrawtransaction', hex(txs[0]), 0)
        ).catch((error) => error.message);
        const reason = await sandbox.broadcast(txs.at(-1).tx, { parents: txs.slice(0, -1).map(({ tx }) => tx) }).then(
          () => 'ok',
          (error) => error.details.reason,
        );
        reasons.add(reason);
        const mine = (await sandbox.mempool()).map(formatId).sort();
        expect(mine, `step ${step}: ${reason}, and ${JSON.stringify(said)}`).toEqual(
          (await node.rpc('getrawmempool')).sort(),
        );
        coins = [...coins, ...txs.flatMap(outputsOf)].filter(
          (coin) => first.includes(coin) || sandbox.confirmations(coin.txid) !== undefined,
        );
        if (step % 30 > 0) continue;
        await mineOn(node);
        sandbox.mine();
        const unspent = await sandbox.unspent([openScript()]);
        const isUnspent = (coin) =>
          unspent.some(({ txid, vout }) => vout === coin.vout && formatId(txid) === formatId(coin.txid));
        coins = coins.filter((coin) => isUnspent(coin) && network.chain.amountOf(coin.output) > 200_000n);
        if (coins.length === 0) break;
      }
      const expected = hasLocks ? ['non-final', 'non-BIP68-final'] : ['insufficient fee'];
      expect([...reasons]).toEqual(expect.arrayContaining(['ok', ...expected]));
    });
  });
}

/** Sends a blinded payment and two replacements, the first a unit short of the increment on its full size. */
async function replaceBlinded(coin, send) {
  const network = liquidRegtest;
  const paying = async (fee) => {
    const payment = {
      script: openScript(),
      blindingKey: testKey('blinding').publicKey,
      amount: coin.output.value.amount - fee,
    };
    const { outputs } = await backendRules(network).grant([payment], fee, openScript(), network);
    return createTransaction({ inputs: spend(network, coin).tx.inputs, outputs }, network);
  };
  const first = await paying(50n);
  const least = 50n + feeForWeight(network.chain.weight(first), network.minRelayRate);
  const outcomes = [];
  for (const tx of [first, await paying(least - 1n), await paying(least)]) {
    outcomes.push(
      await send(tx).then(
        () => 'ok',
        ({ message }) => /insufficient fee/.exec(message)?.[0] ?? message,
      ),
    );
  }
  expect(outcomes).toEqual(['ok', 'insufficient fee', 'ok']);
}

test('a blinded replacement gets no discount on its increment', async () => {
  const { sandbox, coins } = await start(liquidRegtest);
  await replaceBlinded(coins[0], (tx) => sandbox.broadcast(tx));
});

nodeSuite(
  'elementsd',
  'elementsd',
  (node) =>
    test('gives a blinded replacement no discount either', async () => {
      const { coins } = await openCoins(node, liquidRegtest, 1);
      await replaceBlinded(coins[0], (tx) =>
        node.rpc('sendrawtransaction', toHex(encodeTransaction(tx, liquidRegtest))),
      );
    }),
  ['-acceptdiscountct=1'],
);

nodeSuite("elementsd's limits", 'elementsd', (node) =>
  test('have the carve-out, and count shared descendants twice', async () => {
    const { coins } = await openCoins(node, liquidRegtest, 11);
    const send = ({ tx }) =>
      node.rpc('sendrawtransaction', toHex(encodeTransaction(tx, liquidRegtest)), 0).then(
        () => 'ok',
        ({ message }) => /too-long-mempool-chain|too many potential replacements/.exec(message)?.[0] ?? message,
      );
    await carveOut(liquidRegtest, coins[0], send);
    await replaceShared(liquidRegtest, coins.slice(1), send);
  }),
);
