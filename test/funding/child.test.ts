import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate } from '../../src/bytes/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { unsignedTransaction } from '../../src/psbt/index.ts';
import { p2aScript } from '../../src/script/index.ts';
import { fundChild } from '../../src/wallet/index.ts';
import { refusalCode } from '../support/errors.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';
import {
  amountsOf,
  bump,
  changeOf,
  coin,
  coinIn,
  fund,
  matching,
  payee,
  single,
  toBareMultisig,
  vsizeOf,
} from './support.ts';

const sender = testWallet('tr($S)');
const place = { descriptor: single.descriptor, index: 3, branch: 0 };
const toUs = (amount) => ({ to: deriveOutput(single.descriptor, 3).address, amount });
const anchor = (amount) => ({ to: p2aScript(), amount });
const spare = coin(70_000n);

function parentOf(payments, rest) {
  const { psbt, fee } = fund(sender, [testCoin(sender.descriptor, 900_000n)], 0n, { payments, ...rest });
  return {
    parent: completed(psbt, sender, { verify: 'consensus' }),
    ancestors: { fee },
    unsigned: unsignedTransaction(psbt),
  };
}
const child = ({ parent, ancestors }, coins, rest) =>
  fundChild({ parent, ancestors, coins, change: changeOf(single), feeRate: feeRate(20), ...rest }, regtest);

function expectPackageRate({ parent, ancestors }, funding, rate) {
  const tx = completed(funding.psbt, single);
  const paid = Number(ancestors.fee + funding.fee) / (vsizeOf(parent) + vsizeOf(tx));
  expect(paid >= rate && paid < rate * 1.01).toBe(true);
  expect([funding.packageRate, tx.outputs.length]).toEqual([feeRate(rate), 1]);
  return tx;
}

test('spends what the parent pays the wallet, also if that is marked unsafe', () => {
  const family = parentOf([toUs(50_000n)]);
  const funding = child(family, [spare, coinIn(family.parent, place, { unsafe: true })]);
  expect(amountsOf(funding)).toEqual([50_000n]);
  expectPackageRate(family, funding, 20);
});

test('adds a coin when that is too little to leave change', () => {
  const family = parentOf([toUs(5300n)]);
  const funding = child(family, [spare, coinIn(family.parent, place)]);
  expect(amountsOf(funding)).toEqual([5300n, 70_000n]);
  expectPackageRate(family, funding, 20);
});

test('goes through an anchor that is dust, at version 3, and can be replaced', () => {
  const family = parentOf([toUs(50_000n), anchor(0n)], { feeRate: feeRate(0), txVersion: 3 });
  const funding = child(family, [spare]);
  const tx = expectPackageRate(family, funding, 20);
  expect([tx.version, tx.inputs[0].vout, amountsOf(funding)]).toEqual([3, 1, [0n, 70_000n]]);
  expectPackageRate(family, bump(single, tx, 30, { spentCoins: funding.coins }), 30);
  expect(amountsOf(child(family, [coinIn(family.parent, place)]))).toEqual([0n, 50_000n]);
  expect(refusalCode(() => fund(single, [], 1000n, { requiredCoins: [coinIn(family.parent, place)] }))).toBe(
    'not-relayable',
  );
});

test('a child of an anchor that pays for everything still gets a signature', () => {
  const family = parentOf([anchor(80_000n)]);
  expect(amountsOf(child(family, [coin(900_000n), spare]))).toEqual([80_000n, 70_000n]);
  expect(refusalCode(() => child(family, []))).toBe('unbound-output');
  expect(amountsOf(child(family, [], { allowUnbound: true }))).toEqual([80_000n]);
});

test('warns where Core 29 would not carry the parent', () => {
  const family = parentOf([anchor(0n)], { feeRate: feeRate(0) });
  expect(child(family, [spare]).warnings).toEqual(matching(/core-29/, /ancestors/));
});

const family = parentOf([toUs(50_000n)]);
const received = coinIn(family.parent, place);
test.each([
  ['nothing-to-spend', parentOf([{ to: payee, amount: 9000n }]), [spare]],
  ['already-confirmed', family, [{ ...received, confirmations: 1 }]],
  ['fee-rate-too-low', { ...family, ancestors: { fee: 9000n } }, [received]],
  ['invalid-ancestors', { ...family, ancestors: undefined }, [received]],
  ['invalid-ancestors', { ...family, ancestors: { fee: 300n, weight: 100 } }, [received]],
  ['invalid-ancestors', { ...family, parent: family.unsigned }, [received]],
  ['utxo-mismatch', family, [{ ...received, amount: 40_000n }]],
  ['insufficient-funds', parentOf([anchor(240n)]), []],
])('%s (%#)', (code, given, coins) => {
  expect(refusalCode(() => child(given, coins))).toBe(code);
});

test("a choice of taproot path binds the wallet's coins, and neither an anchor nor the change", () => {
  const coins = [testCoin(sender.descriptor, 70_000n)];
  const funding = child(parentOf([anchor(240n)]), coins, { assets: { keys: () => true }, plan: { leaf: 'key' } });
  expect(completed(funding.psbt, sender).inputs.map(({ witness }) => witness.length)).toEqual([0, 1]);
});

test("a parent's signature checks count for its size", () => {
  const heavy = parentOf([toUs(50_000n), toBareMultisig]);
  const { fee } = child(heavy, [coinIn(heavy.parent, place)]);
  // A bare multisig counts as 20 checks of 20 vB each.
  expect(heavy.ancestors.fee + fee).toBeGreaterThanOrEqual(20n * (400n + 110n));
});

test("a payment passes over a coin whose parent's dust it would leave", () => {
  const { parent } = parentOf([toUs(50_000n), anchor(0n)], { feeRate: feeRate(0) });
  expect(amountsOf(fund(single, [coinIn(parent, place), { ...spare, confirmations: 0 }], 9000n))).toEqual([70_000n]);
});
