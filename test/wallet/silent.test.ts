import { describe, expect, test } from 'vitest';
import { feeRate, formatId } from '../../src/bytes/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { extractTransaction, finalizePsbt } from '../../src/psbt/index.ts';
import { scanSilentPayments, silentPaymentAddress, silentPaymentKeys } from '../../src/silent-payments/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { address, B, descriptorOf, network, payee } from '../silent-payments/support.ts';
import { setUp, signed } from './support.ts';

const raw = (payment) => extractTransaction(finalizePsbt(signed(payment, 'A')).psbt);

/** A wallet of three coins, and a payment that takes nearly all of one, so that a bump needs another. */
async function paying(others = [20_000n, 15_000n]) {
  const world = await setUp(network);
  const { txid } = await world.fund(100_000n, ...others);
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

test('that copy adds none after a bump of its own either, whether that is pending or sent', async () => {
  const { send, payment, fresh, wallet, request } = await paying();
  await wallet.drop(payment.id);
  const txid = await send(wallet.pay({ ...request, payments: [{ to: address, amount: 98_000n }] }));
  const other = await fresh();
  const first = await other.bump(txid, { feeRate: feeRate(8) });
  await expect(other.bump(txid, { feeRate: feeRate(60) })).rejects.toMatchObject({ code: 'may-be-silent' });
  const next = await other.broadcast(finalizePsbt(signed(first, 'A')).psbt);
  await expect(other.bump(next, { feeRate: feeRate(60) })).rejects.toMatchObject({ code: 'may-be-silent' });
});

describe('a dropped payment that is sent after all is not bumped as a later silent one of its coins and amount', () => {
  const bumpedAfter = async (to) => {
    const world = await paying([]);
    const { wallet, sandbox, payment, rate } = world;
    const sweep = (to) => wallet.pay({ payments: [{ to, amount: 'all' }], feeRate: rate });
    await wallet.drop(payment.id);
    const first = await sweep(to);
    await wallet.keepSigned(signed(first, 'A'), true);
    await wallet.drop(first.id);
    await sweep(silentPaymentAddress(silentPaymentKeys(B, network)));
    await sandbox.broadcast(raw(first));
    await wallet.sync();
    return {
      ...world,
      bumped: await wallet.bump(network.chain.txid(raw(first)), { feeRate: feeRate(30), feeFrom: 0 }),
    };
  };

  test('when it pays an ordinary taproot address', async () => {
    const { address: to, script } = deriveOutput(descriptorOf('tr($other)'));
    expect((await bumpedAfter(to)).bumped.psbt.outputs.map((output) => output.script)).toEqual([script]);
  });

  test('when it pays another silent address', async () => {
    const { bumped, seen, send } = await bumpedAfter(address);
    expect((await seen(await send(bumped))).amounts).toEqual([100_000n - bumped.fee]);
  });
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
