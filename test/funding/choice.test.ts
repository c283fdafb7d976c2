import { describe, expect, test } from 'vitest';
import { regtest, withRelayPolicy } from '../../src/bitcoin/index.ts';
import { feeForWeight, feeRate } from '../../src/bytes/index.ts';
import { nullDataScript, p2aScript, SEQUENCE_FINAL } from '../../src/script/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testRandom } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';
import { amountsOf, changeOf, coin, coinIn, fund, matching, payee, single, toBareMultisig } from './support.ts';

const pending = (amount, rest) => coin(amount, { confirmations: 0, ...rest });
const paid = ({ psbt }) => psbt.outputs.map(({ amount }) => amount);

describe('unconfirmed coins', () => {
  const coins = [
    pending(900_000n),
    pending(300_000n, { branch: 1 }),
    coin(50_000n),
    pending(5_000_000n, { unsafe: true }),
  ];

  test("confirmed coins go first, then the wallet's change, then others' with a warning", () => {
    expect(fund(single, coins, 40_000n)).toMatchObject({ coins: [coins[2]], warnings: [] });
    expect(fund(single, coins, 200_000n)).toMatchObject({ coins: [coins[1]], warnings: [] });
    expect(fund(single, coins, 800_000n)).toMatchObject({ coins: [coins[0]], warnings: matching(/from others/) });
  });

  test('ownChange outranks the branch', () => {
    const [sent, kept] = [pending(30_000n, { branch: 1, ownChange: false }), pending(90_000n, { ownChange: true })];
    expect(fund(single, [sent, kept], 20_000n).coins).toEqual([kept]);
  });

  test('an unsafe coin is spent only when it is named', () => {
    expect(refusal(() => fund(single, coins, 2_000_000n)).details.hint).toMatch(/marked unsafe/);
    expect(fund(single, coins, 'all').coins).toHaveLength(3);
    expect(fund(single, coins, 2_000_000n, { requiredCoins: [coins[3]] }).coins).toEqual([coins[3]]);
  });
});

describe('ancestors', () => {
  const slow = { weight: 800, fee: 200n };
  const at50 = (coins, amount = 'all') => fund(single, coins, amount, { feeRate: feeRate(50) });
  const extra = ({ fee, weight }) => fee - feeForWeight(weight, feeRate(50));

  test('are brought up to the rate, once for each parent, and never lower the fee', () => {
    const first = pending(90_000n, { ancestors: slow, previousTransaction: undefined });
    expect(at50([first])).toMatchObject({
      packageRate: feeRate(50),
      warnings: expect.arrayContaining(matching(/^9800 sat/)),
    });
    expect(extra(at50([first], 20_000n))).toBe(9800n);
    expect(extra(at50([first, { ...first, vout: 1 }]))).toBe(9800n);
    expect(extra(at50([first, pending(80_000n, { ancestors: { weight: 800, fee: 90_000n } })]))).toBe(9800n);
    expect(extra(at50([{ ...first, confirmations: 1 }]))).toBe(0n);
  });

  test("a parent that is among another coin's ancestors is not paid for twice", () => {
    const change = changeOf(single);
    const first = pending(90_000n, { ancestors: slow });
    const second = coinIn(completed(fund(single, [first], 1000n).psbt, single), change);
    const sibling = { ...first, vout: 1, previousTransaction: undefined };
    expect(extra(at50([sibling, { ...second, ancestors: { weight: 1400, fee: 500n, count: 2 } }]))).toBe(17_000n);
  });

  test('a coin that costs more through its ancestors than it brings is left', () => {
    const coins = [
      pending(30_000n, { ancestors: { weight: 400_000, fee: 0n } }),
      pending(90_000n, { ancestors: slow }),
    ];
    expect(amountsOf(at50(coins, 10_000n))).toEqual([90_000n]);
  });

  test.each([
    ['invalid-ancestors', { ancestors: { weight: 404_001, fee: 0n } }],
    ['invalid-ancestors', { ancestors: { weight: Number.NaN, fee: 0n } }],
    ['invalid-amount', { ancestors: { weight: 800, fee: -1n } }],
    ['not-bigint', { ancestors: { weight: 800, fee: 5 } }],
    ['out-of-range', { confirmations: -1 }],
    ['out-of-range', { ageSeconds: 0.5 }],
  ])('%s (%#)', (code, fields) => {
    expect(refusalCode(() => at50([pending(90_000n, fields)]))).toBe(code);
  });
});

test.each([
  [1, 294n],
  [8, 545n],
  [300, 681n],
])('at %i sat/vB change starts at %i: less is dust, or costs more to spend than it holds', (rate, least) => {
  const at = (amount) => fund(single, [coin(900_000n)], amount, { feeRate: feeRate(rate) });
  const most = 900_000n - at(1000n).fee - least;
  const spendFee = rate === 1 ? 0n : BigInt(Math.min(rate, 10));
  expect([paid(at(most - spendFee)).length, paid(at(most + 1n)).length]).toEqual([2, 1]);
});

describe('version 3', () => {
  const ofVersion = (txVersion, amount, rest) =>
    pending(amount, { previousTransaction: undefined, txVersion, ...rest });

  test('is inherited from a required coin, and is otherwise kept apart from version 2', () => {
    const [two, three] = [ofVersion(2, 50_000n), ofVersion(3, 60_000n)];
    expect(fund(single, [two], 1000n, { requiredCoins: [three] }).psbt.txVersion).toBe(3);
    expect(fund(single, [two, three], 'all').coins).toEqual([two]);
    expect(fund(single, [two, three], 'all', { txVersion: 3 }).coins).toEqual([three]);
    expect(refusal(() => fund(single, [three], 1000n)).details.hint).toMatch(/must confirm first/);
  });

  test('chooses one unconfirmed parent at most', () => {
    const coins = [ofVersion(3, 50_000n), ofVersion(3, 60_000n), coin(30_000n)];
    expect(amountsOf(fund(single, coins, 85_000n, { txVersion: 3 }))).toEqual([60_000n, 30_000n]);
    expect(refusalCode(() => fund(single, coins, 100_000n, { txVersion: 3 }))).toBe('insufficient-funds');
  });

  const many = (count) =>
    Array.from({ length: count }, (_, vout) => ({ ...coin(5000n), vout, previousTransaction: undefined }));
  test.each([
    [/must not have version 3/, 3, [ofVersion(2, 50_000n)]],
    [/must have version 3/, 2, [ofVersion(3, 50_000n)]],
    [/one unconfirmed ancestor/, 3, [ofVersion(3, 50_000n), ofVersion(3, 60_000n)]],
    [/one unconfirmed ancestor/, 3, [ofVersion(3, 50_000n, { ancestors: { weight: 900, fee: 900n, count: 2 } })]],
    [/may have 1000 vB/, 3, [ofVersion(3, 50_000n), ...many(14)]],
    [/may have 10000 vB/, 3, many(147)],
  ])('%s', (message, txVersion, requiredCoins) => {
    const build = (rest) => fund(single, [], 'all', { txVersion, requiredCoins, ...rest });
    expect(refusal(build)).toMatchObject({ code: 'not-relayable', message: expect.stringMatching(message) });
    expect(build({ allowNonstandard: true }).psbt.txVersion).toBe(txVersion);
  });

  test('one anchor may be dust where there is no fee', () => {
    const anchor = { to: p2aScript(), amount: 0n };
    const build = (rate, ...payments) =>
      fund(single, [coin(9000n)], 0n, { payments, feeRate: feeRate(rate), txVersion: 3 });
    expect(paid(build(0, anchor))).toEqual([0n, 9000n]);
    expect(refusalCode(() => build(1, anchor))).toBe('dust-payment');
    expect(refusalCode(() => build(0, anchor, anchor))).toBe('dust-payment');
    expect(refusalCode(() => build(0, anchor, { to: payee, amount: 8900n }))).toBe('dust-payment');
  });
});

describe('a fee taken from payments', () => {
  const paying = (...amounts) => ({ payments: amounts.map((amount) => ({ to: payee, amount, paysFee: true })) });

  test('is shared equally, the first paying the remainder, and leaves the change whole', () => {
    const funding = fund(single, [coin(90_000n)], 0n, { ...paying(10_000n, 20_000n, 30_000n), feeRate: feeRate(1) });
    expect([funding.fee, paid(funding)]).toEqual([203n, [9931n, 19_933n, 29_933n, 30_000n]]);
  });

  test('can take the whole balance, and an excess too small for change counts towards the fee', () => {
    const coins = [coin(50_000n), coin(400n)];
    expect(paid(fund(single, coins, 0n, paying(50_400n)))).toEqual([50_400n - 356n]);
    expect(paid(fund(single, [coins[0]], 0n, paying(49_900n)))).toEqual([50_000n - 220n]);
    expect(refusal(() => fund(single, coins, 0n, paying(50_401n))).details.missing).toBe(1n);
  });

  test.each([500n, 282n])('never leaves dust (%i)', (amount) => {
    expect(refusalCode(() => fund(single, [coin(9000n)], 0n, paying(amount)))).toBe('dust-payment');
  });
});

describe('the lock time against fee sniping', () => {
  const antiFeeSniping = { height: 5000 };
  const locktimes = (count, wallet, held, rest) =>
    Array.from({ length: count }, (_, seed) => {
      const request = { antiFeeSniping, random: testRandom(seed), ...rest };
      return fund(wallet, [held], 'all', request).psbt.fallbackLocktime;
    });

  test('is the height, and about one time in ten up to 99 blocks less', () => {
    const lower = locktimes(200, single, coin(9000n)).filter((each) => each !== 5000);
    expect(lower.length > 8 && lower.length < 35 && lower.every((each) => each > 4900 && each < 5000)).toBe(true);
  });

  test('gives way to a stated lock time, a lock in time and final sequences, and closes no path', () => {
    const along = (lock, rest) => {
      const wallet = testWallet(`wsh(and_v(v:pk($A),after(${lock})))`);
      return new Set(locktimes(30, wallet, testCoin(wallet.descriptor, 9000n), rest));
    };
    expect(locktimes(1, single, coin(9000n), { locktime: 7 })).toEqual([7]);
    expect(locktimes(1, single, coin(9000n, { sequence: SEQUENCE_FINAL }))).toEqual([0]);
    expect(along(1_700_000_000, { assets: { keys: () => true, time: 1_800_000_000 } })).toEqual(
      new Set([1_700_000_000]),
    );
    expect(along(5000)).toEqual(new Set([5000]));
  });
});

test('shuffled inputs come in every order, and still sign', () => {
  const coins = [coin(9000n), coin(8000n), coin(7000n)];
  const shuffle = (seed) =>
    fund(single, coins, 20_000n, { requiredCoins: [coins[0]], shuffleInputs: true, random: testRandom(seed) });
  expect(new Set(Array.from({ length: 40 }, (_, seed) => amountsOf(shuffle(seed)).join())).size).toBe(6);
  const { psbt, coins: order } = shuffle(1);
  expect(completed(psbt, single).inputs.map(({ txid }) => txid)).toEqual(order.map(({ txid }) => txid));
});

test('small coins are merged only below the long-term rate', () => {
  const coins = [coin(900_000n), coin(9000n), coin(8000n)];
  const count = (rate, rest) => fund(single, coins, 500_000n, { feeRate: feeRate(rate), ...rest }).coins.length;
  const longTerm = { longTermFeeRate: feeRate(10) };
  expect([count(1), count(1, longTerm), count(10, longTerm), count(40, longTerm)]).toEqual([1, 3, 1, 1]);
});

describe('relay policy', () => {
  const data = (size) => ({ to: nullDataScript(new Uint8Array(size)), amount: 0n });
  const older = testWallet('wpkh($A)', withRelayPolicy(regtest, 'core-29'));

  test.each([
    [/below 1 sat\/vB/, { feeRate: feeRate(0.5) }],
    [/more than 83 bytes/, { payments: [data(81)] }],
    [/2 OP_RETURN outputs/, { payments: [data(4), data(5)] }],
  ])('%s is built, with a warning about Core 29', (what, request) => {
    const [now, before] = [single, older].map((wallet) =>
      fund(wallet, [testCoin(wallet.descriptor, 9000n)], 1000n, request),
    );
    expect([now.warnings, before.warnings]).toEqual([matching(what), matching(what)]);
    expect([now.warnings[0], before.warnings[0]]).toEqual(matching(/core-29/, /many nodes/));
    expect(completed(now.psbt, single).inputs).toHaveLength(1);
  });

  test('a long chain of ancestors draws a warning, and one at the limit is not chosen', () => {
    const chained = (count) => [pending(9000n, { branch: 1, ancestors: { weight: 20_000, fee: 90_000n, count } })];
    expect(fund(single, chained(24), 1000n).warnings).toEqual([]);
    expect(fund(single, chained(25), 1000n).warnings).toEqual(matching(/more than 25 transactions.*core-29/));
    expect(refusalCode(() => fund(single, chained(64), 1000n))).toBe('insufficient-funds');
  });
});

describe('a small coin on top of a large and cheap transaction', () => {
  const gift = pending(600n, { ancestors: { weight: 400_000, fee: 10_000n, count: 1 } });
  const rich = coin(9_000_000n);
  const at = (amount, rest) => fund(single, [rich, gift], amount, { feeRate: feeRate(50), ...rest });

  test('stays behind when all is sent, unless it is named', () => {
    expect(at('all')).toMatchObject({ coins: [rich], fee: 5500n, warnings: matching(/Not all is sent/) });
    expect(at('all', { requiredCoins: [rich, gift] }).fee).toBeGreaterThan(4_990_000n);
  });

  test("is not taken at a payee's expense", () => {
    const payments = [{ to: payee, amount: 9_000_600n, paysFee: true }];
    expect(refusalCode(() => at(0n, { payments }))).toBe('insufficient-funds');
  });

  test('is taken where the coins of its transaction are worth it together', () => {
    const twins = [0, 1].map((vout) => ({ ...gift, vout, amount: 3_000_000n, previousTransaction: undefined }));
    expect(amountsOf(fund(single, twins, 'all', { feeRate: feeRate(50) }))).toEqual([3_000_000n, 3_000_000n]);
  });
});

test('a transaction that is too small to relay, or has too many signature checks, draws a warning', () => {
  const warningsOf = (payments) => fund(single, [coin(9_000_000n)], 0n, { payments }).warnings.join();
  expect(warningsOf([{ to: p2aScript(), amount: 'all' }])).toMatch(/under 65 bytes/);
  expect(warningsOf(Array(200).fill(toBareMultisig))).toMatch(/cost more than 16000/);
  expect(warningsOf(Array(199).fill(toBareMultisig))).not.toMatch(/cost more/);
});

test('rewards that have not matured are too few coins, with the wait', () => {
  const { code, details } = refusal(() => fund(single, [coin(90_000n, { coinbase: true, confirmations: 81 })], 1000n));
  expect([code, details.hint]).toEqual(['insufficient-funds', expect.stringMatching(/19 more blocks/)]);
});
