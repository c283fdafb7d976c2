import { describe, expect, test } from 'vitest';
import { feeRate, formatId, TapwrightError } from '../../src/bytes/index.ts';
import { transactionId } from '../../src/chain/index.ts';
import { extractTransaction, finalizePsbt } from '../../src/psbt/index.ts';
import { broadcast, fundChild, fundPsbt, Wallet } from '../../src/wallet/index.ts';
import { coinIn } from '../funding/support.ts';
import { failure } from '../support/spends.ts';
import { hooked, setUp, signed, viewOf } from './support.ts';

const raw = (psbt) => extractTransaction(finalizePsbt(psbt).psbt, { verify: false });

/** A payment of the wallet's at this rate, and a child of its change that brings both to 5 sat/vB. */
async function family(rate = 0) {
  const world = await setUp(undefined, { wrap: hooked });
  const { network, descriptor, sandbox, payee } = world;
  const { txid, vout } = await world.fund(100_000n);
  const [previousTransaction] = await sandbox.transactions([{ txid }]);
  const coins = [{ txid, vout, amount: 100_000n, descriptor, index: 0, confirmations: 1, previousTransaction }];
  const change = { descriptor, branch: 1, index: 0 };
  const payments = [{ to: payee(), amount: 30_000n }];
  const first = fundPsbt({ coins, payments, change, feeRate: feeRate(rate), txVersion: 3 }, network);
  const parent = signed(first, 'A');
  const request = { parent: raw(parent), ancestors: { fee: first.fee }, coins: [coinIn(raw(parent), change)] };
  const second = fundChild({ ...request, change: { ...change, index: 1 }, feeRate: feeRate(5) }, network);
  const child = signed(second, 'A');
  const ids = [parent, child].map((each) => formatId(transactionId(raw(each), network)));
  const pending = async () => (await (await Wallet.open(world.storage, network)).pending()).map(({ id }) => id);
  return { ...world, parent, child, ids, pending, left: 70_000n - first.fee - second.fee };
}

const refusal = () => new TapwrightError('transaction-rejected', 'No.', { reason: 'mempool full' });

describe.each([
  ['PSBTs', (psbt) => psbt],
  ['transactions', raw],
])('a package of %s', (_, form) => {
  test('is judged and sent as one without a wallet', async () => {
    const { sandbox, parent, child, ids } = await family();
    const parents = [form(parent)];
    expect((await failure(broadcast(form(parent), sandbox))).code).toBe('invalid-transaction');
    expect((await failure(broadcast(form(child), sandbox, { parents, maxFeeRate: feeRate(6) }))).code).toBe(
      'fee-too-high',
    );
    expect(await sandbox.mempool()).toEqual([]);
    expect(formatId(await broadcast(form(child), sandbox, { parents }))).toBe(ids[1]);
    expect((await sandbox.mempool()).map(formatId).sort()).toEqual(ids.toSorted());
  });

  test('is stored before it is sent, and shows in the wallet at once', async () => {
    const { wallet, backend, parent, child, ids, pending, left, fresh } = await family();
    let stored;
    backend.hooks.broadcast = async (real, ...args) => {
      stored = await pending();
      return real(...args);
    };
    await wallet.broadcast(form(child), { parents: [form(parent)] });
    expect([stored, await pending()]).toEqual([ids, []]);
    expect(wallet.balance()).toMatchObject({ confirmed: 0n, pending: left });
    expect(viewOf(wallet)).toEqual(viewOf(await fresh()));
  });
});

test('a package whose answer is lost holds its coins until a sync finds it', async () => {
  const { wallet, backend, parent, child, ids, pending, left } = await family();
  backend.hooks.broadcast = async (real, ...args) => {
    await real(...args);
    throw new TapwrightError('backend-unavailable', 'Gone.');
  };
  expect((await failure(wallet.broadcast(child, { parents: [parent] }))).details.hint).toContain('may have gone out');
  expect([await pending(), wallet.balance().spendable]).toEqual([ids, 0n]);
  await wallet.sync();
  expect([await pending(), wallet.balance().pending]).toEqual([[], left]);
});

test.each([
  ['frees the coins', () => {}, 100_000n],
  ['holds those of a parent that the node kept', (real, { parents }) => real(parents[0]), 0n],
  [
    'holds them where the node cannot be asked',
    (_, __, { hooks }) => Object.assign(hooks, { transactions: () => Promise.reject(refusal()) }),
    0n,
  ],
])('the refusal of a package %s', async (_, meanwhile, spendable) => {
  const { wallet, backend, parent, child } = await family(1);
  backend.hooks.broadcast = async (real, _child, options) => {
    await meanwhile(real, options, backend);
    throw refusal();
  };
  expect((await failure(wallet.broadcast(child, { parents: [parent] }))).code).toBe('transaction-rejected');
  expect(wallet.balance().spendable).toBe(spendable);
});
