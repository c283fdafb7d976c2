import fc from 'fast-check';
import { expect, test } from 'vitest';
import { feeForWeight, feeRate, feeRateOf } from '../../src/bytes/fee-rate.ts';
import { bumpFee } from '../../src/funding/bump.ts';
import { fundChild } from '../../src/funding/child.ts';
import { fundPsbt } from '../../src/funding/fund.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { fundIssuance } from '../../src/liquid/funding/issue.ts';
import { explicitOutput } from '../../src/liquid/output.ts';
import { discountWeight, weight } from '../../src/liquid/weight.ts';
import { createPsbt } from '../../src/psbt/building/creator.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { refusalCode } from '../support/errors.ts';
import { seed, testBytes } from '../support/seeded.ts';
import { network } from './support.ts';
import { testWallet } from './wallet.ts';

const [alice, bob] = ['alice', 'bob'].map((label) => testWallet(label));
const { policyAsset } = network;
const token = testBytes('token');
const coins = [await alice.coin(token, 500n), await alice.coin(policyAsset, 90_000n)];
const payments = [{ to: bob.address(), asset: token, amount: 200n }];
const old = fundPsbt({ ...alice.usual, coins, payments }, network);
const blinded = await blindFunding(old);
const { tx: sent } = await alice.complete({ ...old, psbt: blinded });

const bump = (given, rate, rest) =>
  bumpFee(given, { descriptors: [alice.descriptor], range: { from: 0, to: 3 }, feeRate: feeRate(rate), ...rest });
const holdings = (wallet, tx) =>
  wallet
    .coinsIn(tx)
    .map(({ amount }) => amount)
    .sort((a, b) => Number(a - b));

test('a blinded PSET is replaced at the increment for its full size, and pays the same', async () => {
  const funding = bump(blinded, 0.2);
  const { tx, report } = await alice.complete(funding);
  expect(report.error).toBeUndefined();
  expect([holdings(bob, tx), holdings(alice, tx)]).toEqual([[200n], [300n, 90_000n - funding.fee]]);
  expect([0n, 1n]).toContain(funding.fee - old.fee - feeForWeight(weight(tx), feeRate(0.1)));
  expect(funding.warnings).toEqual([expect.stringMatching(/above the rate asked/)]);
});

test('above that floor the rate is for the discounted size, also from an unblinded PSET or a named output', () => {
  const fee = feeForWeight(old.weight, feeRate(5));
  const feeFrom = old.psbt.outputs.findLastIndex(({ blindingKey }) => blindingKey);
  expect([bump(old.psbt, 5).fee, bump(blinded, 5).fee, bump(blinded, 5, { feeFrom }).fee]).toEqual([fee, fee, fee]);
});

test("a replacement pays the rate asked within one signature's slack, or the least that Elements takes", async () => {
  const property = fc.asyncProperty(
    fc.bigInt(feeRateOf(old.fee, old.weight).satPerKvb + 1n, 20_000n),
    fc.boolean(),
    async (satPerKvb, cancel) => {
      const funding = bump(blinded, 0, { feeRate: { satPerKvb }, cancel });
      const { tx } = await alice.complete(funding);
      const owed = (slack) => {
        const floor = old.fee + feeForWeight(weight(tx) + slack, feeRate(0.1));
        return Math.max(Number(floor), Number(feeForWeight(discountWeight(tx) + slack, { satPerKvb })));
      };
      expect(funding.fee >= owed(0) && funding.fee <= owed(73)).toBe(true);
    },
  );
  await fc.assert(property, { seed, numRuns: Math.ceil(Number(process.env.TAPWRIGHT_RUNS ?? 40) / 10) });
});

test('a raw transaction can be cancelled, and not bumped while it hides a payment', async () => {
  expect(refusalCode(() => bump(sent, 5, { spentCoins: coins }))).toBe('cannot-bump');
  const funding = bump(sent, 5, { spentCoins: coins, cancel: true });
  const { tx, report } = await alice.complete(funding);
  expect([report.error, holdings(alice, tx)]).toEqual([undefined, [500n, 90_000n - funding.fee]]);
});

test('the blinded OP_RETURN of a payment in the clear is made once', () => {
  const { psbt } = fundPsbt({ ...alice.usual, coins, payments: [{ to: bob.plainAddress(), amount: 'all' }] }, network);
  expect(bump(psbt, 5, { feeFrom: 0 }).psbt.outputs.map(({ script }) => script.length)).toEqual([22, 1, 0]);
});

const changed = (psbt, at, fields) => ({ ...psbt, outputs: psbt.outputs.with(at, { ...psbt.outputs[at], ...fields }) });
test.each([
  ['unproven-amount', () => changed(blinded, 0, { amount: 499n })],
  ['underfunded', () => changed(old.psbt, 0, { amount: 499n })],
  ['not-replaceable', () => fundPsbt({ ...alice.usual, coins, payments, replaceable: false }, network).psbt],
  [
    'cannot-bump',
    () => fundIssuance({ ...alice.usual, coins, asset: { to: alice.address(), amount: 5n } }, network).psbt,
  ],
  ['invalid-payment', () => blinded, { feeFrom: 0 }],
])('%s', (code, make, rest) => {
  const psbt = make();
  expect(refusalCode(() => bump(psbt, 5, rest))).toBe(code);
});

test('a child spends the change, at the discounted size of both', async () => {
  const request = { ...alice.usual, parent: sent, ancestors: { fee: old.fee }, coins: alice.coinsIn(sent) };
  const funding = fundChild({ ...request, feeRate: feeRate(1) }, network);
  const { tx, report } = await alice.complete(funding);
  const asked = feeForWeight(discountWeight(sent), feeRate(1)) + feeForWeight(discountWeight(tx), feeRate(1));
  expect([report.error, tx.inputs.length]).toEqual([undefined, 1]);
  expect([0n, 1n]).toContain(old.fee + funding.fee - asked);
});

test("a child pays for its parent's real weight where the coin's estimate is too low", () => {
  const listed = alice.coinsIn(sent).map((coin) => ({ ...coin, ancestors: { fee: old.fee, weight: 400, count: 1 } }));
  const feeOf = (rest) => fundChild({ ...alice.usual, parent: sent, feeRate: feeRate(1), ...rest }, network).fee;
  expect(feeOf({ coins: listed })).toBe(feeOf({ coins: alice.coinsIn(sent), ancestors: { fee: old.fee } }));
});

test("a base's explicit input brings its asset, and a blinded one is refused", () => {
  const input = {
    txid: testBytes('theirs'),
    vout: 0,
    witnessUtxo: explicitOutput(bob.at(0).script, { asset: token, amount: 40n }),
  };
  const outputs = [{ script: bob.at(1).script, asset: policyAsset, amount: 7000n }];
  const on = (inputs) =>
    fundPsbt(
      { ...alice.usual, coins, payments: [], base: createPsbt({ inputs, outputs }, network), inputWeights: { 0: 112 } },
      network,
    );
  const { psbt, fee } = on([input]);
  expect(psbt.outputs.map(({ amount }) => amount)).toEqual([7000n, 40n, 83_000n - fee, fee]);
  expect(refusalCode(() => on([{ ...input, witnessUtxo: sent.outputs[0] }]))).toBe('no-view-key');
});

test('a signed offer keeps its signature through funding and blinding', async () => {
  const offer = bob.offer(await bob.coin(token, 40n, { explicit: true }), 7000n);
  for (const base of [offer, finalizePsbt(offer).psbt]) {
    const funding = fundPsbt({ ...alice.usual, coins, payments: [], base }, network);
    expect(funding.psbt.outputs[1].blinderIndex).toBe(1);
    const { tx, report } = await alice.complete(funding);
    expect([report.error, holdings(bob, tx), holdings(alice, tx)]).toEqual([
      undefined,
      [7000n],
      [40n, 83_000n - funding.fee],
    ]);
  }
});

test('blinding does not touch the output that an offer has signed', async () => {
  const base = bob.offer(await bob.coin(token, 40n, { explicit: true }), 7000n);
  const funding = fundPsbt({ ...alice.usual, coins, payments: [], base }, network);
  const psbt = changed(funding.psbt, 0, { blindingKey: bob.at(3).blindingKey, blinderIndex: 1 });
  await expect(blindFunding({ ...funding, psbt })).rejects.toMatchObject({ code: 'would-break-signature' });
});

test("a payment's rate is within one signature's slack of the rate asked", async () => {
  const pool = [...coins, await alice.coin(policyAsset, 70_000n, { explicit: true })];
  const payment = fc.record({
    to: fc.constantFrom(bob.address(), bob.plainAddress()),
    amount: fc.bigInt(30_000n, 120_000n),
    paysFee: fc.boolean(),
  });
  const property = fc.asyncProperty(
    payment,
    fc.boolean(),
    fc.bigInt(100n, 20_000n),
    async (paid, withToken, satPerKvb) => {
      const request = { coins: pool, payments: [paid, ...(withToken ? payments : [])], feeRate: { satPerKvb } };
      const funding = fundPsbt({ ...alice.usual, ...request }, network);
      const { tx, report } = await alice.complete(funding);
      const keepsChange = funding.changeOutputs.length > Number(withToken);
      // Change that is given up is worth at most its output and its later spending.
      const owed = (slack) => feeForWeight(discountWeight(tx) + slack, { satPerKvb });
      expect(report.error).toBeUndefined();
      expect(funding.fee).toBeGreaterThanOrEqual(owed(0));
      expect(funding.fee).toBeLessThanOrEqual(owed(keepsChange ? 73 : 700));
    },
  );
  await fc.assert(property, { seed, numRuns: Math.ceil(Number(process.env.TAPWRIGHT_RUNS ?? 40) / 10) });
});
