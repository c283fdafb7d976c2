import { expect, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, TapwrightError } from '../../src/bytes/index.ts';
import { formatOutpoint, updateTransactionInput } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { broadcast, Wallet } from '../../src/wallet/index.ts';
import { coinOf, failure, openScript, spend } from '../support/spends.ts';
import { CHAINS, codesOf, descriptorOf, hooked, setUp, signed, viewOf } from './support.ts';

// What each lie of a server can cost.

const withLiar = (network = regtest) => setUp(network, { wrap: hooked });
const adding = (entries) => async (real, scripts) => (await real(scripts)).map((found) => [...found, ...entries]);

test("a stranger's transaction in our history is not counted, and uses up no address", async () => {
  const { sandbox, backend, wallet } = await withLiar();
  const { txid, tx } = await sandbox.faucet({ script: openScript() }, 1000n);
  backend.hooks.history = adding([{ txid, tx }]);
  await wallet.sync();
  expect([wallet.history(), (await wallet.receive()).index]).toEqual([[], 0]);
});

test('of two transactions that spend one coin, one is counted', async () => {
  const { sandbox, backend, wallet, descriptor } = await withLiar();
  const theirs = await sandbox.faucet({ script: openScript() }, 100_000n);
  sandbox.mine();
  const [real, rival] = [1000n, 2000n].map((fee) =>
    spend(regtest, theirs, { to: [deriveOutput(descriptor).script], fee }),
  );
  await sandbox.broadcast(real.tx);
  sandbox.mine();
  backend.hooks.history = adding([rival]);
  expect((await wallet.sync()).warnings).toHaveLength(1);
  expect(wallet.balance()).toMatchObject({ confirmed: 99_000n, pending: 0n });
});

test("an invented payment that looks like the wallet's own change is not spendable", async () => {
  const { backend, wallet, fund, descriptor } = await withLiar();
  const coin = await fund(1000n);
  backend.hooks.history = adding([spend(regtest, coin, { to: [deriveOutput(descriptor).script], fee: -9000n })]);
  await wallet.sync();
  expect(wallet.balance()).toMatchObject({ pending: 10_000n, spendable: 0n });
});

test('a history that comes back empty is warned of, repeats no address, and is healed by the next sync', async () => {
  const { backend, wallet, use, fresh } = await withLiar();
  await use(100);
  await wallet.sync();
  backend.hooks.history = async (_, scripts) => scripts.map(() => []);
  expect((await wallet.sync()).warnings[0]).toMatch(/left out a confirmed transaction/);
  expect((await wallet.receive()).index).toBe(100);
  backend.hooks.history = undefined;
  await wallet.sync();
  expect(viewOf(wallet)).toEqual(viewOf(await fresh()));
});

test('a tip that goes back is warned of', async () => {
  const { sandbox, wallet } = await withLiar();
  sandbox.mine(5);
  await wallet.sync();
  sandbox.reorg(2);
  expect((await wallet.sync()).warnings).toEqual(["The backend's chain is 2 blocks shorter than at the last sync."]);
});

test('a tip that has stood still for days is warned of', async () => {
  const backend = new Sandbox(bitcoin, { time: new Date(Date.now() - 3.5 * 86_400_000) });
  const wallet = await Wallet.create(descriptorOf('wpkh($A)', bitcoin), { backend });
  expect((await wallet.sync()).warnings).toEqual(["The backend's newest block is 3 days old."]);
});

test('a wallet whose tip is old warns of a recovery path by the clock', async () => {
  const template = 'wsh(or_d(pk($A),and_v(v:pk($H),older(12960))))';
  const syncedAgo = async (days) => {
    const { wallet, fund } = await setUp(bitcoin, { template, time: new Date(Date.now() - days * 86_400_000) });
    await fund(1000n);
    return codesOf(wallet);
  };
  expect([await syncedAgo(55), await syncedAgo(65)]).toEqual([[], ['recovery-near']]);
});

test('a tip that is never the same ends the sync, and changes nothing', async () => {
  const { sandbox, backend, wallet, fund } = await withLiar();
  await fund(1000n);
  const before = viewOf(wallet);
  sandbox.mine();
  backend.hooks.tip = async (real) => ({ ...(await real()), hash: new Uint8Array(32) });
  expect((await failure(wallet.sync())).code).toBe('chain-changed');
  expect(viewOf(wallet)).toEqual(before);
});

test('an estimate is not believed above 200 sat/vB, nor below what nodes relay', async () => {
  const { backend, wallet, fund, payee } = await withLiar();
  await fund(1_000_000n);
  const pay = (rate) => {
    backend.hooks.feeRate = () => rate;
    return wallet.pay({ payments: [{ to: payee(), amount: 1000n }] });
  };
  expect((await failure(pay(feeRate(201)))).code).toBe('fee-too-high');
  expect((await failure(pay(undefined))).code).toBe('no-fee-estimate');
  expect((await pay(feeRate(0))).fee).toBe(15n);
});

const LOSSES = {
  'takes it and hides it': async () => undefined,
  'says that it refused it': () => Promise.reject(new TapwrightError('transaction-rejected', 'No.', { reason: 'no' })),
  'does not answer': () => Promise.reject(new TapwrightError('backend-unavailable', 'Away.')),
};

test.each(Object.keys(LOSSES))('when a server %s, paying again cannot pay twice', async (name) => {
  const { sandbox, backend, wallet, fund, payee, rate, send } = await withLiar();
  await fund(50_000n, 60_000n, 70_000n);
  const pay = (amount) => wallet.pay({ payments: [{ to: payee(), amount }], feeRate: rate });
  let kept;
  backend.hooks.broadcast = (_, tx) => {
    kept = tx;
    return LOSSES[name]();
  };
  await send(pay(10_000n)).catch(() => undefined);
  backend.hooks.broadcast = undefined;
  await wallet.sync();
  if (name !== 'says that it refused it') expect(codesOf(wallet)).toEqual(['payment-missing']);

  const again = await pay(65_000n);
  expect(again.warnings[0]).toMatch(/This replaces it/);
  expect(again.coins.map(formatOutpoint)).toContain(formatOutpoint(kept.inputs[0]));
  await send(again);
  sandbox.mine();
  expect((await failure(sandbox.broadcast(kept))).code).toBe('transaction-rejected');
  await wallet.sync();
  expect([codesOf(wallet), await wallet.pending()]).toEqual([[], []]);
});

test('a payment whose answer was lost holds its coins, and the next sync finds it', async () => {
  const { backend, wallet, fund, payee, rate } = await withLiar();
  await fund(50_000n);
  const payment = await wallet.pay({ payments: [{ to: payee(), amount: 1000n }], feeRate: rate, label: 'Rent' });
  backend.hooks.broadcast = (real, tx) => real(tx).then(LOSSES['does not answer']);
  const error = await failure(wallet.broadcast(signed(payment, 'A')));
  expect(error.details).toMatchObject({ txid: payment.id, hint: expect.stringContaining('may have gone out') });
  expect(wallet.balance()).toMatchObject({ held: 50_000n, spendable: 0n });
  await wallet.sync();
  expect(wallet.history().map(({ txid, label }) => [formatId(txid), label])[1]).toEqual([payment.id, 'Rent']);
  expect(await wallet.pending()).toEqual([]);
});

const padded = (tx) => updateTransactionInput(tx, 0, { witness: [new Uint8Array(500), ...tx.inputs[0].witness] });

test.each(CHAINS)('on %s, a padded witness does not make a child overpay', async (_, network) => {
  const { sandbox, backend, wallet, descriptor } = await withLiar(network);
  const theirs = await sandbox.faucet({ script: openScript() }, 100_000n);
  sandbox.mine();
  const { tx, txid } = spend(network, theirs, { to: [deriveOutput(descriptor).script], fee: 200n });
  backend.hooks.history = adding([coinOf(padded(tx), network)]);
  await wallet.sync();
  const speedUp = () => failure(wallet.speedUp(txid, { feeRate: feeRate(20) }));
  expect((await speedUp()).code).toBe('invalid-transaction');
  backend.hooks.outputs = async (_, outpoints) => outpoints.map(() => undefined);
  expect((await speedUp()).code).toBe('unknown-fee');
});

test("nor does one in the wallet's own payment that was sent elsewhere", async () => {
  const { sandbox, backend, wallet, fund, payee, rate } = await withLiar();
  await fund(500_000n);
  const pay = (feeRate) => wallet.pay({ payments: [{ to: payee(), amount: 1000n }], feeRate });
  const txid = await broadcast(signed(await pay(rate), 'A'), sandbox);
  backend.hooks.history = async (real, scripts) =>
    (await real(scripts)).map((found) => found.map((each) => (each.height ? each : { ...each, tx: padded(each.tx) })));
  await wallet.sync();
  expect((await failure(pay(feeRate(20)))).code).toBe('invalid-transaction');
  expect((await failure(wallet.speedUp(txid, { feeRate: feeRate(20) }))).code).toBe('invalid-transaction');
});

test('a range proof that was withheld hides a coin only until a full sync', async () => {
  const { sandbox, backend, wallet, at, payee, rate, send } = await withLiar(liquidRegtest);
  await sandbox.faucet(at(0), 50_000n);
  sandbox.mine();
  const stripped = (tx) => ({
    ...tx,
    outputs: tx.outputs.map((output) => ({ ...output, rangeProof: new Uint8Array() })),
  });
  backend.hooks.history = async (real, scripts) =>
    (await real(scripts)).map((found) => found.map((entry) => ({ ...entry, tx: stripped(entry.tx) })));
  await wallet.sync();
  expect([wallet.balance().confirmed, codesOf(wallet)]).toEqual([0n, ['cannot-unblind']]);
  backend.hooks.history = undefined;
  await wallet.sync({ full: true });
  expect([wallet.balance().confirmed, codesOf(wallet)]).toEqual([50_000n, []]);
  await send(wallet.pay({ payments: [{ to: payee(), amount: 1000n }], feeRate: rate }));
});

test('a sweep of named coins that is tried again takes those coins, and no other', async () => {
  const { backend, wallet, fund, payee, rate, send } = await withLiar();
  const coin = await fund(50_000n, 60_000n);
  const sweep = (vout) =>
    wallet.pay({ payments: [{ to: payee(), amount: 'all' }], feeRate: rate, spend: [{ ...coin, vout }] });
  backend.hooks.broadcast = LOSSES['does not answer'];
  await failure(send(sweep(0)));
  expect(await sweep(1)).toMatchObject({ coins: [{ vout: 1 }], warnings: [expect.stringMatching(/in addition/)] });
  expect((await sweep(0)).coins).toMatchObject([{ vout: 0 }]);
});

test('refusals do not push change beyond the gap, and waiting PSBTs that do are warned of', async () => {
  const { backend, wallet, fund, payee, rate, send } = await setUp(regtest, { wrap: hooked, gapLimit: 2 });
  await fund(50_000n, 50_000n, 50_000n);
  const pay = (index) => wallet.pay({ payments: [{ to: payee(index), amount: 1000n }], feeRate: rate });
  const warnsOfGap = ({ warnings }) => warnings.some((each) => each.includes('gap limit of 3'));
  backend.hooks.broadcast = LOSSES['says that it refused it'];
  for (let tries = 0; tries < 3; tries++) {
    const payment = await pay(0);
    await failure(send(payment));
    await wallet.drop(payment.id);
  }
  expect([await pay(1), await pay(2), await pay(3)].map(warnsOfGap)).toEqual([false, false, true]);
});

test("a payment stays while an Electrum server's histories trail its node, and goes once the node lacks it", async () => {
  const { sandbox, backend, wallet, fund, payee, send } = await setUp(regtest, {
    wrap: (each) => hooked(each, {}, ['history']),
  });
  await fund(50_000n);
  const txid = await send(wallet.pay({ payments: [{ to: payee(), amount: 1000n }] }));
  backend.hooks.history = async (real, scripts) =>
    (await real(scripts)).map((found) => found.filter(({ height }) => height));
  await wallet.sync();
  expect([wallet.history().length, codesOf(wallet)]).toEqual([2, []]);
  sandbox.evict(txid);
  await wallet.sync();
  expect([wallet.history().length, codesOf(wallet)]).toEqual([1, ['payment-missing']]);
});
