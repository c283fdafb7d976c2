import { describe, expect, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { formatId, TapwrightError, toHex } from '../../src/bytes/index.ts';
import { deriveAddresses, deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { formatXprv } from '../../src/keys/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { Wallet } from '../../src/wallet/index.ts';
import { hexKey } from '../support/descriptors.ts';
import { testKey, testMaster } from '../support/seeded.ts';
import { failure, openScript, spend } from '../support/spends.ts';
import { CHAINS, codesOf, descriptorOf, GOLD, hooked, polledBy, setUp, signed, viewOf } from './support.ts';

const KINDS = [
  ['an index and blocks', ['history', 'block', 'mempool']],
  ['an index alone', ['history']],
  ['blocks alone', ['block', 'mempool']],
];
const away = () => Promise.reject(new TapwrightError('backend-unavailable', 'Away.'));
const sums = ({ confirmed, pending }) => [confirmed, pending];

describe.each(KINDS)('with %s', (_, optional) => {
  const wrap = (sandbox) => hooked(sandbox, {}, optional);

  test.each(CHAINS)('a payment on %s is pending, confirms, is undone and vanishes', async (_name, network) => {
    const { sandbox, wallet, at } = await setUp(network, { wrap });
    const { txid } = await sandbox.faucet(at(3), 50_000n);
    expect(await wallet.sync()).toMatchObject({ height: 0, added: [formatId(txid)] });
    expect(wallet.balance()).toMatchObject({ confirmed: 0n, pending: 50_000n, spendable: 0n });

    const { time } = sandbox.mine();
    sandbox.mine(2);
    expect(await wallet.sync()).toMatchObject({ height: 3, added: [], confirmed: [formatId(txid)], reorganised: 0 });
    expect(wallet.coins()).toMatchObject([{ amount: 50_000n, index: 3, branch: 0, confirmations: 3, address: at(3) }]);
    expect(wallet.history()).toMatchObject([{ txid, height: 1, time, net: 50_000n }]);

    sandbox.reorg(3);
    sandbox.mine(4, { empty: true });
    expect((await wallet.sync()).reorganised).toBe(3);
    expect(sums(wallet.balance())).toEqual([0n, 50_000n]);

    sandbox.evict(txid);
    expect((await wallet.sync()).removed).toEqual([formatId(txid)]);
    expect([wallet.history(), sums(wallet.balance())]).toEqual([[], [0n, 0n]]);
    expect((await wallet.receive()).index).toBe(4);
  });

  test('a payment that its sender replaces is counted once, and then not at all', async () => {
    const { sandbox, wallet, descriptor, network } = await setUp(regtest, { wrap });
    const theirs = await sandbox.faucet({ script: openScript() }, 100_000n);
    sandbox.mine();
    const expected = [99_000n, 97_000n, 0n];
    for (const [at, script] of [
      deriveOutput(descriptor, 0).script,
      deriveOutput(descriptor, 1).script,
      openScript(1),
    ].entries()) {
      await sandbox.broadcast(spend(network, theirs, { to: [script], fee: 1000n + 2000n * BigInt(at) }).tx);
      await wallet.sync();
      expect(wallet.balance().pending).toBe(expected[at]);
    }
  });

  test('a block reward is immature for 100 blocks, and goes with its block', async () => {
    const { sandbox, wallet, at } = await setUp(regtest, { wrap });
    sandbox.mine(1, { to: at(0) });
    sandbox.mine(98);
    await wallet.sync();
    expect(wallet.balance()).toMatchObject({ confirmed: 50_0000_0000n, immature: 50_0000_0000n, spendable: 0n });
    sandbox.mine(1, { to: at(1) });
    await wallet.sync();
    expect(wallet.balance()).toMatchObject({ immature: 50_0000_0000n, spendable: 50_0000_0000n });
    sandbox.reorg(1);
    sandbox.mine(1);
    await wallet.sync();
    expect(wallet.balance()).toMatchObject({ confirmed: 50_0000_0000n, pending: 0n, immature: 0n });
  });

  test('a reorganisation below every remembered block starts the scan again', async () => {
    const { sandbox, wallet, at, fresh } = await setUp(regtest, { wrap });
    const { txid } = await sandbox.faucet(at(0), 1000n);
    sandbox.mine(30);
    await wallet.sync();
    sandbox.reorg(30, { drop: [txid] });
    await sandbox.faucet(at(1), 2000n);
    sandbox.mine(31);
    await wallet.sync();
    expect(wallet.balance().confirmed).toBe(2000n);
    expect(viewOf(wallet)).toEqual(viewOf(await fresh()));
  });

  test('a reorganisation in the middle of a sync is not mixed into it', async () => {
    for (let step = 1; step <= 6; step++) {
      // Without a wildcard, no pass derives a node's thousands of scripts.
      const { sandbox, wallet, backend, at, fresh } = await setUp(regtest, { wrap, steps: '/<0;1>' });
      const { txid } = await sandbox.faucet(at(0), 1000n);
      sandbox.mine(2);
      let calls = 0;
      backend.hooks.before = async () => {
        if (++calls !== step) return;
        sandbox.reorg(2, { drop: [txid] });
        await sandbox.faucet(at(0, 1), 2000n);
        sandbox.mine(3);
      };
      await wallet.sync();
      expect(viewOf(wallet), `at call ${step}`).toEqual(viewOf(await fresh()));
    }
  });

  test('one transaction that pays far beyond the first gap is read to its end', async () => {
    const { wallet, use } = await setUp(regtest, { wrap });
    await use(optional.includes('history') ? 100 : 1100);
    await wallet.sync();
    expect(wallet.coins().length).toBe(optional.includes('history') ? 100 : 1100);
  });

  test('a signal stops it', async () => {
    const { wallet } = await setUp(regtest, { wrap });
    expect((await failure(wallet.sync({ signal: AbortSignal.abort() }))).code).toBe('aborted');
  });
});

describe('discovery', () => {
  test('ends after the gap limit on every branch, and a wider limit finds more', async () => {
    const { sandbox, wallet, at } = await setUp(regtest, { steps: '/<0;1;7>/*' });
    const places = [[19], [39], [60], [19, 1], [40, 1], [19, 2]];
    await sandbox.faucet(places.map((place) => ({ to: at(...place), amount: 1000n })));
    const found = () => wallet.coins().map(({ index, branch }) => `${branch}/${index}`);
    await wallet.sync();
    expect(found()).toEqual(['0/19', '0/39', '1/19', '2/19']);
    await wallet.configure({ gapLimit: 21 });
    await wallet.sync();
    expect(found()).toEqual(['0/19', '0/39', '0/60', '1/19', '1/40', '2/19']);
  });

  test('watches every address that was given out, and warns of those past the gap', async () => {
    const { sandbox, wallet } = await setUp(regtest, { gapLimit: 2 });
    const given = [];
    for (let count = 0; count < 6; count++) given.push(await wallet.receive());
    expect(given.map(({ index, warnings }) => [index, warnings.length])).toEqual(
      [0, 1, 2, 3, 4, 5].map((at) => [at, +(at > 1)]),
    );
    await sandbox.faucet(given[5].address, 1000n);
    await wallet.sync();
    expect(wallet.balance().pending).toBe(1000n);
  });

  test('goes on after a failure from where it was, also in another process', async () => {
    const { wallet, backend, storage, sandbox, use } = await setUp(regtest, { wrap: hooked });
    await use(300);
    backend.hooks.history = (real, scripts) => (polledBy(backend) > 250 ? away() : real(scripts));
    expect((await failure(wallet.sync())).code).toBe('backend-unavailable');
    expect(codesOf(wallet)).toEqual(['not-synced']);
    expect((await failure(wallet.pay({ payments: [] }))).code).toBe('not-synced');

    sandbox.mine();
    const again = hooked(sandbox);
    const reopened = await Wallet.open(storage, regtest, { backend: again });
    await reopened.sync();
    expect([reopened.coins().length, codesOf(reopened)]).toEqual([300, []]);
    expect(polledBy(again)).toBeLessThanOrEqual(340 - 240);
  });

  test('reads blocks from the birthday, and goes on from where it was after a failure', async () => {
    const wrap = (sandbox) => hooked(sandbox, {}, ['block', 'mempool']);
    const { wallet, backend, sandbox, at } = await setUp(regtest, { wrap, birthday: 2 });
    for (const index of [0, 1]) {
      await sandbox.faucet(at(index), 1000n);
      sandbox.mine();
    }
    sandbox.mine(398);
    const blocksRead = () => backend.calls.splice(0).filter(([name]) => name === 'block').length;
    backend.hooks.block = (real, hash) => (backend.calls.length > 200 ? away() : real(hash));
    await failure(wallet.sync());
    const first = blocksRead();
    backend.hooks.block = undefined;
    await wallet.sync();
    expect(first + blocksRead()).toBeLessThanOrEqual(399 + 8);
    expect(wallet.coins().map(({ index }) => index)).toEqual([1]);
    await wallet.configure({ birthday: 0 });
    await wallet.sync();
    expect(wallet.coins().map(({ index }) => index)).toEqual([0, 1]);
  });

  test('a large wallet sees an unexpected payment when it confirms, or with a full sync', async () => {
    const { wallet, sandbox, use, at } = await setUp();
    await use(100);
    await use(100, 100);
    await wallet.sync();
    await sandbox.faucet(at(150), 777n);
    await sandbox.faucet((await wallet.receive()).address, 1000n);
    await wallet.sync();
    expect(wallet.balance().pending).toBe(1000n);
    await wallet.sync({ full: true });
    expect(wallet.balance().pending).toBe(1777n);
    await sandbox.faucet(at(151), 555n);
    sandbox.mine();
    await wallet.sync();
    expect(sums(wallet.balance())).toEqual([2_000_000n + 1777n + 555n, 0n]);
  });
});

describe('any descriptor', () => {
  const key = hexKey('lone');

  test.each([`wpkh(${key})`, `pk(${key})`, `combo(${key})`, 'addr(bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080)'])(
    '%s has the coins of each of its scripts',
    async (text) => {
      const descriptor = parseDescriptor(text, regtest);
      const { sandbox, wallet } = await setUp(regtest, { descriptor });
      const scripts = [...deriveAddresses(descriptor, { to: 0 })].map(({ script }) => script);
      await sandbox.faucet(scripts.map((script) => ({ to: { script }, amount: 1000n })));
      await wallet.sync();
      expect(wallet.coins().map(({ script }) => script)).toEqual(scripts);
      for (const coin of wallet.coins()) expect(deriveOutput(coin.descriptor, coin.index).script).toEqual(coin.script);
    },
  );

  test('private keys are not stored, and hardened steps after them still derive', async () => {
    const { wallet, storage, at } = await setUp(regtest, { steps: '/84h/1h/0h/<0;1>/*' });
    expect((await storage.load()).text).not.toMatch(/tprv/);
    expect((await (await Wallet.open(storage, regtest)).receive()).address).toBe(at(0));
    expect((await failure(wallet.pay({ payments: [] }))).code).toBe('not-synced');
  });

  test('what cannot be watched is refused at the start', async () => {
    const xprv = formatXprv(testMaster('A'), liquidRegtest);
    const codes = await Promise.all(
      [
        descriptorOf('wpkh($A)', regtest, { steps: '/0/*h' }),
        descriptorOf(`ct(${toHex(testKey('view').publicKey)},elwpkh($A))`, liquidRegtest, { plain: true }),
        descriptorOf(`ct(${xprv}/5,elwpkh($A))`, liquidRegtest, { plain: true }),
      ].map(async (descriptor) => (await failure(Wallet.create(descriptor))).code),
    );
    expect(codes).toEqual(['hardened-needs-private-key', 'no-view-key', 'view-key-spends']);
  });

  test('a wallet, its backend and its storage must be of one network', async () => {
    const { descriptor, storage } = await setUp();
    expect((await failure(Wallet.create(descriptor, { backend: new Sandbox(bitcoin) }))).code).toBe('wrong-network');
    expect((await failure(Wallet.open(storage, bitcoin))).code).toBe('wrong-network');
    expect((await failure(Wallet.create(descriptor, { storage }))).code).toBe('wallet-exists');
  });
});

describe('on Liquid', () => {
  const viewKeys = ['elip151', toHex(testKey('view').reveal()), '$view'];

  test.each(viewKeys)('ct(%s) opens its coins after it was stored', async (view) => {
    const { sandbox, storage, at } = await setUp(liquidRegtest, { template: `ct(${view},elwpkh($A))`, plain: true });
    await sandbox.faucet(at(2, 1), 5000n);
    const wallet = await Wallet.open(storage, liquidRegtest, { backend: sandbox });
    await wallet.sync();
    expect(wallet.coins()).toMatchObject([{ amount: 5000n, address: at(2, 1) }]);
  });

  test('explicit and blinded coins count by asset, and one that does not open is left out', async () => {
    const { sandbox, wallet, descriptor, at } = await setUp(liquidRegtest);
    const { script } = deriveOutput(descriptor, 2);
    await sandbox.faucet([
      { to: at(0), amount: 2n ** 50n + 1n, asset: GOLD },
      { to: { script }, amount: 4n, asset: GOLD },
      { to: at(1), amount: 7000n },
      { to: { script: deriveOutput(descriptor, 5).script, blindingKey: testKey('wrong').publicKey }, amount: 9n },
    ]);
    await wallet.sync();
    expect(wallet.balances().map(({ asset, pending }) => [asset, pending])).toEqual([
      [liquidRegtest.policyAsset, 7000n],
      [GOLD, 2n ** 50n + 5n],
    ]);
    expect(wallet.history()).toMatchObject([{ net: 7000n, assets: [{ asset: GOLD, net: 2n ** 50n + 5n }] }]);
    expect([codesOf(wallet), (await wallet.receive()).index]).toEqual([['cannot-unblind'], 6]);
  });
});

test("a large wallet sees a cosigner's replacement of a cosigner's payment", async () => {
  const { wallet, sandbox, use, fresh, payee, rate } = await setUp();
  await use(100);
  await use(100, 100);
  const other = await fresh();
  const request = { payments: [{ to: payee(), amount: 1000n }], spend: other.coins().slice(0, 1), feeRate: rate };
  const txid = await other.broadcast(signed(await other.pay(request), 'A'));
  await wallet.sync();
  const rival = await fresh(
    hooked(sandbox, {
      history: async (real, scripts) => (await real(scripts)).map((found) => found.filter(({ height }) => height)),
    }),
  );
  const sweep = { ...request, payments: [{ to: payee(1), amount: 'all' }], feeRate: { satPerKvb: 20_000n } };
  const replacement = await rival.broadcast(signed(await rival.pay(sweep), 'A'));
  expect(await wallet.sync()).toMatchObject({ added: [formatId(replacement)], removed: [formatId(txid)] });
});
