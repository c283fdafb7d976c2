import fc from 'fast-check';
import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { feeForWeight } from '../../src/bytes/index.ts';
import { transactionWeight } from '../../src/chain/index.ts';
import { holds, testMaster, testRandom } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';
import { bump, fund, payee, vsizeOf } from './support.ts';

const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 40);
/** A signature with its length, in a witness and in a scriptSig. */
const [SEGWIT_SIGNATURE, LEGACY_SIGNATURE] = [73, 292];
/** An output, and the least change of the dearest wallet below. */
const forgoneChange = (rate) => feeForWeight(4 * 44, rate) + 1700n;

/** A wallet, who signs, and whether funding is told so. */
const spenders = fc.constantFrom(
  ...[
    ['wpkh($A)', 'A', false],
    ['pkh($A)', 'A', false],
    ['sh(wpkh($A))', 'A', false],
    ['wsh(sortedmulti(2,$A,$B,$C))', 'AC', false],
    ['tr($A,and_v(v:multi_a(3,$B,$C,$D),older(50)))', 'A', false],
    ['tr($A,and_v(v:multi_a(3,$B,$C,$D),older(50)))', 'BCD', true],
    ['wsh(or_d(pk($A),and_v(v:multi(2,$B,$C),after(900))))', 'A', false],
    ['wsh(or_d(pk($A),and_v(v:multi(2,$B,$C),after(900))))', 'BC', true],
  ].map(([template, names, isTold]) => {
    const keys = [...names].map(testMaster);
    const assets = isTold ? { keys: keys.map(({ publicKey }) => publicKey), height: 1000 } : undefined;
    return {
      wallet: testWallet(template),
      keys,
      assets,
      slack: template === 'pkh($A)' ? LEGACY_SIGNATURE : SEGWIT_SIGNATURE,
    };
  }),
);
const ancestors = fc.option(fc.record({ weight: fc.integer({ min: 400, max: 4000 }), fee: fc.bigInt(0n, 9000n) }), {
  nil: undefined,
  freq: 2,
});
const held = fc.array(fc.tuple(fc.bigInt(5000n, 400_000n), ancestors), { minLength: 2, maxLength: 4 });
const rates = fc.bigInt(100n, 80_000n).map((satPerKvb) => ({ satPerKvb }));

function coinsOf({ wallet }, list) {
  return list.map(([amount, above], index) =>
    testCoin(wallet.descriptor, amount, { index, confirmations: above ? 0 : 60, ancestors: above }),
  );
}

/** The result, or undefined where the coins are too few. */
function ifEnough(work) {
  const result = attempt(work);
  if (!(result instanceof TapwrightError)) return result;
  expect(result.code).toMatch(/^(insufficient-funds|dust-payment|no-spending-path)$/);
  return undefined;
}

/** Signs, and checks the real fee against what the rate asks of the real weight and the slow ancestors. */
function expectRate(funding, rate, { keys, slack }, floor = 0n) {
  const tx = completed(funding.psbt, keys, { maxFeeRate: false });
  const total = (amounts) => amounts.reduce((sum, amount) => sum + amount, 0n);
  const fee = total(funding.coins.map(({ amount }) => amount)) - total(tx.outputs.map(({ value }) => value));
  const debts = funding.coins.map((coin) =>
    coin.ancestors ? feeForWeight(coin.ancestors.weight, rate) - coin.ancestors.fee : 0n,
  );
  const owed = (weight) => feeForWeight(weight, rate) + total(debts.filter((debt) => debt > 0n));
  const weight = transactionWeight(tx, regtest);
  const most = owed(weight + slack) > floor ? owed(weight + slack) : floor;
  expect(fee).toBe(funding.fee);
  expect(fee).toBeGreaterThanOrEqual(owed(weight));
  expect(fee).toBeLessThanOrEqual(most + (funding.changeOutputs.length > 0 ? 0n : forgoneChange(rate)));
  return tx;
}

test("the rate paid is within one signature's slack of the rate asked", () => {
  let funded = 0;
  const options = fc.record({
    paysFee: fc.boolean(),
    shuffleInputs: fc.boolean(),
    longTermFeeRate: fc.option(rates, { nil: undefined }),
  });
  holds(
    fc.property(
      spenders,
      held,
      fc.bigInt(1000n, 400_000n),
      rates,
      options,
      (spender, list, amount, feeRate, { paysFee, ...rest }) => {
        const request = {
          ...rest,
          feeRate,
          assets: spender.assets,
          payments: [{ to: payee, amount, paysFee }],
          random: testRandom(amount),
        };
        const funding = ifEnough(() => fund(spender.wallet, coinsOf(spender, list), amount, request));
        if (!funding) return;
        funded++;
        const [{ value }] = expectRate(funding, feeRate, spender).outputs;
        expect(paysFee ? value >= amount - funding.fee && value <= amount : value === amount).toBe(true);
      },
    ),
    2 * RUNS,
  );
  expect(funded).toBeGreaterThan(RUNS);
});

test('a replacement pays the rate asked, or the least that nodes take, and more by both measures than the old one', () => {
  let bumped = 0;
  const steps = fc.oneof(fc.bigInt(1n, 300n), fc.bigInt(300n, 90_000n));
  holds(
    fc.property(
      spenders,
      held,
      rates,
      steps,
      fc.boolean(),
      fc.boolean(),
      (spender, list, feeRate, step, isRaw, cancel) => {
        const { wallet, assets, keys } = spender;
        const coins = coinsOf(
          spender,
          list.map(([amount]) => [amount]),
        );
        const old = ifEnough(() => fund(wallet, coins, coins[0].amount / 2n, { feeRate, assets }));
        if (!old?.changeOutputs.length) return;
        const oldTx = completed(old.psbt, keys);
        const rate = { satPerKvb: (old.fee * 1000n) / BigInt(vsizeOf(oldTx)) + step };
        const request = { feeRate: rate, assets, coins, cancel, allowLowerRate: true };
        const funding = ifEnough(() => bump(wallet, isRaw ? oldTx : old.psbt, 0, request));
        if (!funding) return;
        bumped++;
        const increment = feeForWeight(funding.weight, { satPerKvb: 100n });
        const tx = expectRate(funding, rate, spender, old.fee + increment);
        const [weight, oldWeight] = [tx, oldTx].map((each) => BigInt(transactionWeight(each, regtest)));
        expect(funding.fee).toBeGreaterThanOrEqual(old.fee + increment);
        expect(funding.fee * oldWeight).toBeGreaterThan(old.fee * weight);
        expect(tx.inputs.slice(0, oldTx.inputs.length).map(({ txid }) => txid)).toEqual(
          oldTx.inputs.map(({ txid }) => txid),
        );
        expect(tx.outputs.filter((_, at) => !funding.changeOutputs.includes(at))).toEqual(
          cancel ? [] : [oldTx.outputs[0]],
        );
      },
    ),
    RUNS,
  );
  expect(bumped).toBeGreaterThan(RUNS / 2);
});
