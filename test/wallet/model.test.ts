import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId, TapwrightError, toHex } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { deriveAddresses } from '../../src/descriptor/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { openBackend } from '../../src/node/open-backend.ts';
import { Wallet } from '../../src/wallet/index.ts';
import { electrumServer, esploraServer, nodeServer } from '../support/backends.ts';
import { hexKey } from '../support/descriptors.ts';
import { seed, testRandom } from '../support/seeded.ts';
import { openScript, spend } from '../support/spends.ts';
import { GOLD, hooked, setUp, signed, viewOf } from './support.ts';

// Random payments, replacements, evictions, reorganisations and failing calls. TAPWRIGHT_WALLET_RUNS makes more, and longer.
const RUNS = Number(process.env.TAPWRIGHT_WALLET_RUNS ?? 1);
const STEPS = RUNS > 1 ? 40 : 12;

const SERVERS = {
  'the sandbox': undefined,
  Esplora: esploraServer,
  Electrum: electrumServer,
  'a node': (sandbox) => nodeServer(sandbox, { filters: false }),
  'a node with filters': (sandbox) => nodeServer(sandbox, { filters: true }),
};
const ALL_CALLS = ['history', 'block', 'mempool', 'findBlocks'];

/** What an action may run into, in a world that changes under it. */
const EXPECTED = [
  ...['backend-unavailable', 'transaction-rejected', 'insufficient-funds', 'not-synced', 'not-in-mempool'],
  ...['has-descendants', 'foreign-input', 'fee-rate-too-low', 'unknown-fee', 'nothing-to-spend', 'no-spending-path'],
  ...['already-confirmed', 'unknown-transaction', 'cannot-bump', 'coin-spent'],
];

function actionsOf(world, pick) {
  const { sandbox, network, at, payee, rate, scriptAt } = world;
  const random = testRandom(`model ${pick(1e9)}`);
  const one = (list) => list[pick(Math.max(1, list.length))];
  const unconfirmed = () => one(world.wallet.history().filter(({ confirmations }) => confirmations === 0))?.txid;
  const send = async (wallet, payment) => wallet.broadcast(signed(await payment, 'A'));
  const payments = () => [{ to: pick(4) ? payee(pick(1000)) : at(pick(8)), amount: BigInt(1000 + pick(60_000)) }];
  const faster = () => ({ feeRate: { satPerKvb: rate.satPerKvb * BigInt(10 + pick(40)) }, random });
  let theirFee = 1000n;
  return [
    async () => sandbox.faucet((await world.wallet.receive()).address, BigInt(20_000 + pick(80_000))),
    () =>
      sandbox.faucet(
        at(pick(8), pick(2)),
        BigInt(20_000 + pick(80_000)),
        network.policyAsset && one([GOLD, undefined]),
      ),
    // Someone pays us, or replaces that with a payment to us or to another.
    () => {
      theirFee += 5000n;
      const to = [one([scriptAt(pick(8)), scriptAt(pick(8)), openScript(1)])];
      return sandbox.broadcast(spend(network, one(world.theirs), { to, fee: theirFee }).tx);
    },
    () => send(world.wallet, world.wallet.pay({ payments: payments(), feeRate: rate, random })),
    () => send(world.wallet, world.wallet.pay({ payments: payments(), feeRate: rate, random, allowUnconfirmed: true })),
    // Another copy of the wallet spends, and may replace what this one has sent.
    async () => {
      const twin = await world.fresh();
      const txid = unconfirmed();
      const isKnown =
        txid && twin.history().some((each) => !each.confirmations && formatId(each.txid) === formatId(txid));
      await send(
        twin,
        isKnown
          ? twin.bump(txid, { ...faster(), cancel: !pick(2) })
          : twin.pay({ payments: payments(), feeRate: rate, random }),
      );
    },
    async (txid = unconfirmed()) =>
      txid && send(world.wallet, world.wallet.bump(txid, { ...faster(), cancel: !pick(3) })),
    async (txid = unconfirmed()) => txid && send(world.wallet, world.wallet.speedUp(txid, faster())),
    async () => (await sandbox.mempool()).length > 0 && sandbox.evict(one(await sandbox.mempool())),
    () => sandbox.mine(1 + pick(3)),
    () => sandbox.mine(1, { to: at(pick(8)) }),
    () => sandbox.mine(one([1, 12, 101]), { empty: !pick(2) }),
    () => {
      const depth = Math.min(one([1, 1, 2, 4, 13]), sandbox.height - 4);
      const undone = world.wallet.history().filter(({ txid }) => sandbox.confirmations(txid) === 1);
      if (depth <= 0) return;
      sandbox.reorg(depth, { drop: pick(2) ? undone.slice(0, 1).map(({ txid }) => txid) : [] });
      sandbox.mine(depth + pick(2), { empty: !pick(2) });
    },
    async () => {
      world.wallet = await Wallet.open(world.storage, network, { backend: world.backend });
    },
  ];
}

async function runModel(network, serve, isLarge, run) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed: seed + run, numRuns: 1000 });
  const pick = (count) => numbers.pop() % count;
  const open = {};
  const world = await setUp(network, {
    // Deriving is most of a fresh scan's work, so the heir's key is fixed.
    template: `wsh(or_d(pk($A),and_v(v:pk(${hexKey('heir')}),older(${(1 << 22) + 20}))))`,
    time: 2_000_000_000,
    async wrap(sandbox) {
      open.server = await serve?.(sandbox);
      open.backend = open.server ? openBackend(open.server.url, network, { retries: 0 }) : sandbox;
      return hooked(open.backend, {}, ALL_CALLS);
    },
  });
  const { sandbox, backend, descriptor } = world;
  // The servers give the network's real genesis block, whose time must be in no median.
  sandbox.mine(2);
  const plain = { ...descriptor, blinding: undefined };
  const scripts = [0, 1].flatMap((branch) =>
    [...deriveAddresses(plain, { branch, to: 120 })].map(({ script }) => script),
  );
  const theirs = [
    await sandbox.faucet({ script: openScript() }, 500_000n),
    await sandbox.faucet({ script: openScript() }, 500_000n),
  ];
  Object.assign(world, { theirs, scriptAt: (index) => scripts[index] });
  await world.use(isLarge ? 60 : 8);
  sandbox.mine();
  const actions = actionsOf(world, pick);
  const excused = (error) => {
    if (!EXPECTED.includes(error.code)) throw error;
  };

  try {
    // Every run has a payment to replace, confirm and undo.
    await world.wallet.sync();
    await world.send(
      world.wallet.pay({
        payments: [{ to: world.payee(), amount: 1000n }],
        feeRate: world.rate,
        random: testRandom('first'),
      }),
    );
    for (let step = 0; step < STEPS; step++) {
      let patience = pick(4) ? Number.POSITIVE_INFINITY : pick(8);
      backend.hooks.before = () => {
        if (patience-- === 0) throw new TapwrightError('backend-unavailable', 'Away.');
      };
      await (async () => actions[pick(actions.length)]())().catch(excused);
      if (pick(3) === 0) continue;
      await world.wallet.sync().catch(async (error) => {
        excused(error);
        await world.wallet.sync();
      });
      backend.hooks.before = undefined;
      // A large wallet polls only where a payment is expected, so the rest of the mempool may take a full sync.
      const confirmed = (wallet) => viewOf(wallet).history.filter(({ confirmations }) => confirmations > 0);
      const fresh = await world.fresh();
      expect(confirmed(world.wallet), `step ${step}`).toEqual(confirmed(fresh));
      for (const { txid } of world.wallet.history()) expect(sandbox.confirmations(txid), `step ${step}`).toBeDefined();
      const isShort = world.wallet.history().length < fresh.history().length;
      if (isShort && backend.history && backend.block && isLarge) await world.wallet.sync({ full: true });
      expect(viewOf(world.wallet), `step ${step}`).toEqual(viewOf(fresh));

      // The sandbox's own set of coins judges the fresh scan too.
      const pending = await sandbox.transactions((await sandbox.mempool()).map((txid) => ({ txid })));
      const spent = new Set(pending.flatMap(({ inputs }) => inputs.map(formatOutpoint)));
      const unspent = (await sandbox.unspent(scripts)).map((coin) => `${formatOutpoint(coin)} ${toHex(coin.script)}`);
      const coins = world.wallet.coins().filter(({ confirmations }) => confirmations > 0);
      expect(coins.map((coin) => `${formatOutpoint(coin)} ${toHex(coin.script)}`).sort()).toEqual(
        unspent.filter((each) => !spent.has(each.split(' ')[0])).sort(),
      );
    }
  } finally {
    open.backend.close();
    await open.server?.close();
  }
}

describe.each(Object.keys(SERVERS))('on %s, after each sync', (name) => {
  const offset = 1000 * Object.keys(SERVERS).indexOf(name);
  const readsEitherWay = ['the sandbox', 'Esplora'].includes(name);
  // Blinding is slow, and the wallet reads a Liquid transaction alike from every server.
  const withLiquid = RUNS > 1 || name === 'Electrum';
  const cases = [
    ['a', regtest, false],
    ...(readsEitherWay ? [['a large', regtest, true]] : []),
    ...(withLiquid ? [['a Liquid', liquidRegtest, false]] : []),
  ];

  test.each(cases)('%s wallet equals a fresh scan', async (kind, network, isLarge) => {
    for (let run = 0; run < RUNS; run++)
      await runModel(network, SERVERS[name], isLarge, offset + 100 * kind.length + run);
  });
});
