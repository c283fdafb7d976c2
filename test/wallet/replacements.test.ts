import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { broadcast } from '../../src/wallet/index.ts';
import { failure, openScript, spend } from '../support/spends.ts';
import { codesOf, hooked, setUp, signed } from './support.ts';

// Payments that others replace, evict or send: a payer, a node, or another copy of the wallet.

async function withPayment(options) {
  const made = await setUp(regtest, { wrap: hooked, ...options });
  const { wallet, payee, rate } = made;
  await made.fund(50_000n);
  const pay = (index, more) => wallet.pay({ payments: [{ to: payee(index), amount: 1000n }], feeRate: rate, ...more });
  return { ...made, pay };
}

test.each([
  ['bumps', false, 'Rent', /and pays the same/, 1],
  ['cancels', true, undefined, /does not pay the same/, 0],
])('when another copy %s a payment, the wallet says so', async (_, cancel, label, words, repeats) => {
  const { wallet, pay, send, fresh } = await withPayment();
  const txid = await send(pay(0, { label: 'Rent' }));
  const twin = await fresh();
  await twin.broadcast(signed(await twin.bump(txid, { feeRate: feeRate(10), cancel }), 'A'));
  expect((await wallet.sync()).warnings).toEqual([expect.stringMatching(words)]);
  expect(wallet.history()[1].label).toBe(label);
  expect((await pay(0)).warnings.filter((each) => each.includes('same address'))).toHaveLength(repeats);
  expect((await wallet.sync()).warnings).toEqual([]);
});

test('a PSBT that is sent elsewhere keeps its label, although signing changed its txid', async () => {
  const { sandbox, wallet, pay } = await withPayment({ template: 'sh(wpkh($A))' });
  const payment = await pay(0, { label: 'Rent' });
  expect(formatId(await broadcast(signed(payment, 'A'), sandbox))).not.toBe(payment.id);
  expect([(await wallet.sync()).warnings, wallet.history()[1].label]).toEqual([[], 'Rent']);
});

test('a coin stays frozen and labelled when its payer raises the fee', async () => {
  const { sandbox, wallet, descriptor } = await setUp();
  const theirs = await sandbox.faucet({ script: openScript() }, 100_000n);
  sandbox.mine();
  const [first, second] = [1000n, 5000n].map((fee) =>
    spend(regtest, theirs, { to: [deriveOutput(descriptor).script], fee }),
  );
  await sandbox.broadcast(first.tx);
  await wallet.sync();
  await wallet.label({ type: 'output', ref: formatOutpoint(first), label: 'Deposit', spendable: false });
  await wallet.label({ type: 'tx', ref: formatId(first.txid), label: 'Tenant' });
  await sandbox.broadcast(second.tx);
  await wallet.sync();
  expect(wallet.coins()).toMatchObject([{ amount: 95_000n, frozen: true, label: 'Deposit' }]);
  expect(wallet.history()).toMatchObject([{ label: 'Tenant' }]);
});

test('frozen change stays frozen through a bump', async () => {
  const { wallet, pay, send } = await withPayment();
  const txid = await send(pay(0));
  await wallet.freeze(wallet.coins()[0]);
  await send(wallet.bump(txid));
  expect(wallet.coins()).toMatchObject([{ frozen: true }]);
});

test('a large wallet does not replace a payment of another copy that its sync has missed', async () => {
  const { sandbox, wallet, use, payee, send, fresh } = await setUp();
  await use(90);
  await wallet.sync();
  const coin = wallet.coins().at(-1);
  const sweep = (index, rate) => ({
    payments: [{ to: payee(index), amount: 'all' }],
    spend: [coin],
    feeRate: feeRate(rate),
  });
  const twin = await fresh();
  const theirs = await twin.broadcast(signed(await twin.pay(sweep(0, 2)), 'A'));
  expect((await wallet.sync()).added).toEqual([]);
  expect((await failure(send(wallet.pay(sweep(1, 10))))).code).toBe('coin-spent');
  expect([sandbox.confirmations(theirs), (await wallet.sync()).added]).toEqual([0, [formatId(theirs)]]);
});

test('a payment that is evicted with the payment before it is missed too, and not made twice in silence', async () => {
  const { sandbox, wallet, pay, send, fund } = await withPayment();
  const parent = await send(pay(0));
  await send(pay(1));
  sandbox.evict(parent);
  await fund(60_000n);
  expect(codesOf(wallet)).toEqual(['payment-missing', 'payment-missing']);
  expect((await pay(1)).warnings).toEqual([expect.stringMatching(/in addition/)]);
});

test("a payment that is evicted with a stranger's parent is warned of when it is made again", async () => {
  const { sandbox, wallet, pay, send, at } = await withPayment();
  const coin = await sandbox.faucet(at(1), 9000n);
  await wallet.sync();
  await send(pay(0, { spend: [coin] }));
  sandbox.evict(coin.txid);
  await wallet.sync();
  expect((await pay(0)).warnings).toEqual([expect.stringMatching(/both can confirm/)]);
});

test('a missing payment goes on holding its coins when its repeat is dropped, or when it is refused on resending', async () => {
  const { sandbox, backend, wallet, pay, send } = await withPayment();
  sandbox.evict(await send(pay(0)));
  await wallet.sync();
  await wallet.drop((await pay(0, { feeRate: feeRate(3) })).id);
  expect([codesOf(wallet), wallet.balance().held]).toEqual([['payment-missing'], 50_000n]);

  const [{ tx }] = await wallet.pending();
  backend.hooks.broadcast = (real) => real({ ...tx, version: 9 });
  expect((await failure(wallet.broadcast(tx))).code).toBe('transaction-rejected');
  expect([codesOf(wallet), wallet.balance().held]).toEqual([['payment-missing'], 50_000n]);
});

test('a txid may be text, as a sync reports it', async () => {
  const { sandbox, wallet, at, pay, send } = await withPayment();
  const first = formatId(await send(pay(0)));
  const second = await send(wallet.bump(first.toUpperCase(), { feeRate: feeRate(10) }));
  expect([first, second].map((txid) => sandbox.confirmations(txid))).toEqual([undefined, 0]);

  await sandbox.faucet(at(1), 30_000n);
  const [incoming] = (await wallet.sync()).added;
  const child = await wallet.speedUp(incoming, { feeRate: feeRate(15) });
  expect(child.coins.map(({ txid }) => formatId(txid))).toEqual([incoming]);
});

test.each(['bump', 'speedUp'])('%s refuses text that is no txid', async (method) => {
  const { wallet } = await withPayment();
  const codes = [];
  for (const text of ['zz'.repeat(32), 'ab'.repeat(31), '']) codes.push((await failure(wallet[method](text))).code);
  expect(codes).toEqual(['invalid-hex', 'wrong-length', 'wrong-length']);
});

test.each(['bump', 'speedUp'])('%s of a replaced payment names the latest replacement', async (method) => {
  const { wallet, pay, send, fresh } = await withPayment();
  const first = await send(pay(0));
  const second = await send(wallet.bump(first, { feeRate: feeRate(5) }));
  const twin = await fresh();
  const replacedBy = formatId(await twin.broadcast(signed(await twin.bump(second, { feeRate: feeRate(10) }), 'A')));
  await wallet.sync();
  for (const txid of [first, second]) {
    expect(await failure(wallet[method](txid))).toMatchObject({
      code: 'unknown-transaction',
      details: { replacedBy, hint: expect.stringContaining(replacedBy) },
    });
  }
  const stranger = await failure(wallet[method]('ab'.repeat(32)));
  expect([stranger.code, stranger.details.replacedBy]).toEqual(['unknown-transaction', undefined]);
});
