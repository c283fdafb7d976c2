import { expect, test } from 'vitest';
import { feeRate, formatId } from '../../src/bytes/index.ts';
import { extractTransaction, finalizePsbt } from '../../src/psbt/index.ts';
import { scanSilentPayments } from '../../src/silent-payments/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { address, network, payee } from '../silent-payments/support.ts';
import { setUp, signed } from './support.ts';

const raw = (payment) => extractTransaction(finalizePsbt(signed(payment, 'A')).psbt);

/** A wallet of three coins, and a payment that takes nearly all of one, so that a bump needs another. */
async function paying() {
  const world = await setUp(network);
  const { txid } = await world.fund(100_000n, 20_000n, 15_000n);
  const fetched = async (id) => (await world.sandbox.transactions([{ txid: id }]))[0];
  const spent = [await fetched(txid)];
  const request = { payments: [{ to: address, amount: 99_200n }], feeRate: world.rate, label: 'rent' };
  return {
    ...{ ...world, request, payment: await world.wallet.pay(request) },
    async seen(id) {
      const tx = await fetched(id);
      return {
        inputs: tx.inputs.length,
        amounts: scanSilentPayments(tx, payee, { spent }).map(({ amount }) => amount),
      };
    },
  };
}

test.each([
  ['by the wallet, as a PSBT', ({ send, payment }) => send(payment)],
  ['by the wallet, as a raw transaction', ({ wallet, payment }) => wallet.broadcast(raw(payment))],
  [
    'by other means',
    async ({ sandbox, wallet, payment }) => {
      await sandbox.broadcast(raw(payment));
      expect((await wallet.sync()).warnings).toEqual([]);
      return network.chain.txid(raw(payment));
    },
  ],
  [
    'by the wallet, from a PSBT that it did not make',
    async ({ wallet, payment, send, request, descriptor }) => {
      await wallet.drop(payment.id);
      const txid = await send(
        fundPsbt({ ...request, coins: payment.coins, change: { descriptor, branch: 1 } }, network),
      );
      await wallet.label({ type: 'tx', ref: formatId(txid), label: 'rent' });
      return txid;
    },
  ],
])('a silent payment that was sent %s is found after each bump that adds a coin', async (_, sendIt) => {
  const world = await paying();
  const { wallet, seen, send } = world;
  let txid = await sendIt(world);
  expect(await seen(txid)).toEqual({ inputs: 1, amounts: [99_200n] });
  for (const [inputs, rate] of [
    [2, 30],
    [3, 110],
  ]) {
    txid = await send(wallet.bump(txid, { feeRate: feeRate(rate) }));
    expect(await seen(txid)).toEqual({ inputs, amounts: [99_200n] });
  }
  expect(await wallet.pending()).toEqual([]);
  expect(wallet.history().at(-1)).toMatchObject({ txid, label: 'rent' });
});

test('another copy of the wallet, which cannot know that the payment is silent, adds no coin to it', async () => {
  const { send, payment, fresh } = await paying();
  const txid = await send(payment);
  const other = await fresh();
  await expect(other.bump(txid, { feeRate: feeRate(30) })).rejects.toMatchObject({ code: 'may-be-silent' });
  expect((await other.bump(txid, { feeRate: feeRate(30), allowAddedInputs: true })).coins).toHaveLength(2);
});

test('a payee who paid the fee also pays for the bump', async () => {
  const { wallet, send, payment, rate, seen } = await paying();
  await wallet.drop(payment.id);
  const txid = await send(wallet.pay({ payments: [{ to: address, amount: 'all' }], feeRate: rate }));
  const bumped = await wallet.bump(txid, { feeRate: feeRate(30) });
  expect(await seen(await send(bumped))).toEqual({ inputs: 3, amounts: [135_000n - bumped.fee] });
});

test('a signed payment that is made again spends one of its coins, so that only one can confirm', async () => {
  const { wallet, payment, request } = await paying();
  await wallet.keepSigned(signed(payment, 'A'), true);
  const retry = await wallet.pay({ ...request, payments: [{ to: address, amount: 5000n }] });
  expect(retry.coins.map(({ vout }) => vout)).toContain(payment.coins[0].vout);
  expect(retry.warnings).toContainEqual(expect.stringContaining('This replaces it'));
});
