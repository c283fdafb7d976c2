import { describe, expect, test } from 'vitest';
import { regtest, withRelayPolicy } from '../../../src/bitcoin/index.ts';
import { feeForWeight, feeRate } from '../../../src/bytes/index.ts';
import { transactionId } from '../../../src/chain/index.ts';
import { deriveOutput } from '../../../src/descriptor/index.ts';
import { finalizePsbt, signPsbt } from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { testMaster } from '../../support/seeded.ts';
import { completed, testCoin, testWallet } from '../../support/wallet.ts';
import {
  amountsOf,
  bump,
  changeOf,
  coin,
  coinIn,
  fund,
  matching,
  single,
  toBareMultisig,
  vsizeOf,
} from '../support.ts';

const first = coin(90_000n);

describe('a replacement by a heavier path', () => {
  const wallet = testWallet('tr($A,multi_a(3,$B,$C,$D))');
  const [light, heavy] = ['A', 'BCD'].map((names) => [...names].map(testMaster));
  const by = (keys) => ({ assets: { keys: keys.map(({ publicKey }) => publicKey) } });
  const coins = [testCoin(wallet.descriptor, 900_000n)];
  const { psbt } = fund(wallet, coins, 50_000n, { ...by(light), feeRate: feeRate(50) });
  const signed = signPsbt(psbt, light).psbt;

  test('must beat the rate that the signed transaction really pays', () => {
    for (const old of [signed, finalizePsbt(signed).psbt, completed(psbt, light)]) {
      const at = (rate) => bump(wallet, old, rate, { ...by(heavy), spentCoins: coins });
      expect(refusalCode(() => at(45))).toBe('fee-rate-too-low');
      expect(at(51).warnings).toEqual([]);
    }
  });

  test('is refused, or warned of, where an unsigned PSBT leaves that rate in doubt', () => {
    expect(refusalCode(() => bump(wallet, psbt, 45, by(heavy)))).toBe('old-rate-unknown');
    expect(bump(wallet, psbt, 45, { ...by(heavy), allowLowerRate: true }).warnings).toEqual(matching(/lightest path/));
    expect(bump(wallet, psbt, 45).warnings).toEqual(matching(/lightest path/));
    expect(bump(wallet, psbt, 51, by(heavy)).warnings).toEqual([]);
  });

  test.each([7.3, 12.345, 50])('a PSBT that was funded for the heavy path at %d sat/vB is raised a little', (rate) => {
    const old = fund(wallet, coins, 50_000n, { ...by(heavy), feeRate: feeRate(rate) });
    const { fee, weight, warnings } = bump(wallet, old.psbt, Math.ceil(rate) + 1, by(heavy));
    expect(fee).toBe(feeForWeight(weight, feeRate(Math.ceil(rate) + 1)));
    expect(warnings).toEqual(matching(/lightest path/));
  });
});

test.each([
  ['sh(wpkh($A))', 40],
  ['pkh($A)', 27],
  ['wpkh($A)', 50],
])('%s never adds a coin that comes from the old transaction', (template, rate) => {
  const wallet = testWallet(template);
  const { psbt } = fund(wallet, [testCoin(wallet.descriptor, 50_000n)], 45_000n);
  const own = coinIn(completed(psbt, wallet), changeOf(wallet), { confirmations: undefined });
  const listed = { ...own, confirmations: 0, ancestors: { weight: 700, fee: 900n, count: 1 } };
  const unrelated = testCoin(wallet.descriptor, own.amount);
  expect(bump(wallet, psbt, rate, { coins: [unrelated] }).coins).toHaveLength(2);
  for (const each of [own, listed].flatMap((one) => [one, { ...one, previousTransaction: undefined }])) {
    expect(refusalCode(() => bump(wallet, psbt, rate, { coins: [each] }))).toBe('insufficient-funds');
  }
});

test('an unconfirmed coin with no other ancestor is added under core-31 alone', () => {
  const spare = { confirmations: 0, branch: 1, ancestors: { weight: 600, fee: 90_000n, count: 1 } };
  const add = (wallet, rest) => {
    const { psbt } = fund(wallet, [testCoin(wallet.descriptor, 50_000n)], 49_000n);
    return bump(wallet, psbt, 30, { coins: [testCoin(wallet.descriptor, 20_000n, { ...spare, ...rest })] });
  };
  expect(add(single).warnings).toEqual(matching(/adds an unconfirmed coin.*core-29/));
  expect(refusalCode(() => add(single, { ancestors: { ...spare.ancestors, count: 2 } }))).toBe('insufficient-funds');
  expect(refusalCode(() => add(testWallet('wpkh($A)', withRelayPolicy(regtest, 'core-29'))))).toBe(
    'insufficient-funds',
  );
});

test("the increment is the policy's, and a fee that Core 29 would refuse draws a warning", () => {
  const older = testWallet('wpkh($A)', withRelayPolicy(regtest, 'core-29'));
  const at = (wallet) => bump(wallet, fund(wallet, [testCoin(wallet.descriptor, 90_000n)], 1000n).psbt, 2.5);
  expect(at(single)).toMatchObject({ fee: 353n, warnings: matching(/core-29.* 423 sat/) });
  expect(at(older)).toMatchObject({
    fee: 423n,
    warnings: matching(/only for 423 sats, which is above the rate asked/),
  });
});

test("a known child's fee is paid too", () => {
  const { psbt, fee, weight } = fund(single, [first], 30_000n);
  expect(bump(single, psbt, 5, { descendantFee: 4000n }).fee).toBe(fee + 4000n + feeForWeight(weight, feeRate(0.1)));
  expect(bump(single, psbt, 50, { descendantFee: 4000n }).fee).toBe(feeForWeight(weight, feeRate(50)));
});

test('an unconfirmed coin is not added if its parent pays less than the replacement must', () => {
  const { psbt } = fund(single, [first], 89_000n);
  const from = (fee) => [{ ...coin(70_000n), confirmations: 0, ancestors: { weight: 600, fee, count: 1 } }];
  const add = (fee) => bump(single, psbt, 10, { coins: from(fee), descendantFee: 9000n });
  expect(refusalCode(() => add(1500n))).toBe('insufficient-funds');
  expect(add(9000n).coins).toHaveLength(2);
});

test('the rate is for the package where a spent coin has ancestors', () => {
  const spentCoins = [{ ...first, confirmations: 0, ancestors: { weight: 2000, fee: 500n } }];
  const { psbt } = fund(single, spentCoins, 30_000n, { feeRate: feeRate(10) });
  expect(bump(single, psbt, 12, { spentCoins }).packageRate).toEqual(feeRate(12));
  expect(refusalCode(() => bump(single, psbt, 10, { spentCoins }))).toBe('fee-rate-too-low');
});

describe('a raw transaction', () => {
  const { psbt } = fund(single, [first], 30_000n, { changePosition: 0, locktime: 77, txVersion: 3 });
  const tx = completed(psbt, single);

  test('gives the replacement that its PSBT gives', () => {
    const [fromRaw, fromPsbt] = [tx, psbt].map((old) =>
      completed(bump(single, old, 9, { spentCoins: [first] }).psbt, single),
    );
    expect(transactionId(fromRaw, regtest)).toEqual(transactionId(fromPsbt, regtest));
    expect([fromRaw.version, fromRaw.locktime]).toEqual([3, 77]);
  });

  test('needs its coins', () => {
    expect(refusalCode(() => bump(single, tx, 9))).toBe('foreign-input');
  });

  test.each([undefined, 3])('is cancelled by one that pays only the wallet (change %s)', (index) => {
    const change = index && changeOf(single, index);
    const { psbt: cancel, fee } = bump(single, tx, 9, { spentCoins: [first], cancel: true, change });
    const { script } = deriveOutput(single.descriptor, index ?? 7, { branch: 1 });
    expect(completed(cancel, single).outputs).toEqual([{ script, value: 90_000n - fee }]);
    expect(fee).toBe(9n * BigInt(vsizeOf(completed(cancel, single))));
  });
});

test('a cancellation adds a coin rather than leave no output', () => {
  const { psbt } = fund(single, [coin(1500n)], 'all');
  const cancel = (coins) => bump(single, psbt, 12, { cancel: true, change: changeOf(single), coins });
  expect(refusalCode(() => cancel([]))).toBe('insufficient-funds');
  expect(amountsOf(cancel([first]))).toEqual([1500n, 90_000n]);
});

describe('a wrong or dishonest PSBT', () => {
  const { psbt } = fund(single, [{ ...first, previousTransaction: undefined }], 30_000n);
  const spare = coin(900_000n);

  test('cannot draw in further coins by paying out more than it spends', () => {
    const greedy = { ...psbt, outputs: psbt.outputs.with(0, { ...psbt.outputs[0], amount: 800_000n }) };
    expect(refusalCode(() => bump(single, greedy, 9, { coins: [spare] }))).toBe('underfunded');
    expect(bump(single, greedy, 9, { coins: [spare], allowUnderfunded: true }).coins).toHaveLength(2);
  });

  test('cannot state another amount than the list has', () => {
    const coins = [{ ...first, amount: 95_000n, previousTransaction: undefined }];
    expect(refusalCode(() => bump(single, psbt, 9, { coins }))).toBe('utxo-mismatch');
    expect(amountsOf(bump(single, psbt, 9, { coins, allowUtxoMismatch: true }))).toEqual([90_000n]);
  });

  test("cannot pass a stranger's output off as change by its key origins", () => {
    const forged = {
      ...psbt,
      outputs: [{ ...psbt.outputs[0], derivations: psbt.outputs[1].derivations, amount: 89_718n }],
    };
    expect(refusalCode(() => bump(single, forged, 9))).toBe('no-change-address');
  });

  test.each([
    ['no-such-index', { feeFrom: 2 }],
    ['invalid-payment', { feeFrom: 0, cancel: true }],
    ['invalid-amount', { descendantFee: -1n }],
  ])('%s', (code, rest) => {
    expect(refusalCode(() => bump(single, psbt, 9, rest))).toBe(code);
  });
});

test('a transaction that is charged by its signature checks is raised to the rate asked, and no further', () => {
  const { psbt, weight } = fund(single, [first], 0n, { payments: [toBareMultisig], feeRate: feeRate(10) });
  expect(bump(single, completed(psbt, single), 11, { spentCoins: [first] }).fee).toBe(
    feeForWeight(weight, feeRate(11)),
  );
});

test("a cancellation does not keep the old input's sighash type", () => {
  const { psbt } = fund(single, [first], 30_000n);
  const old = { ...psbt, inputs: [{ ...psbt.inputs[0], sighashType: 0x82 }] };
  const types = [false, true].map((cancel) => bump(single, old, 9, { cancel }).psbt.inputs[0].sighashType);
  expect(types).toEqual([0x82, undefined]);
});

test('a list that shows the old transaction as confirmed draws a warning', () => {
  const { psbt } = fund(single, [first], 30_000n);
  const coins = [coinIn(completed(psbt, single), changeOf(single), { confirmations: 1 })];
  expect(bump(single, psbt, 9, { coins, cancel: true }).warnings).toEqual(matching(/has confirmed/));
});
