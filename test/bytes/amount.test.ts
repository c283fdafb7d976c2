import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BITS,
  BTC,
  feeForWeight,
  feeRate,
  feeRateOf,
  formatAmount,
  formatFeeRate,
  MBTC,
  parseAmount,
  parseFeeRate,
  SATS,
} from '../../src/bytes/index.ts';
import { refusalCode } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';

describe('amounts', () => {
  test.each([
    ['0.00007 BTC', 7000n],
    ['0.00007btc', 7000n],
    ['20999999.99999999 BTC', 2_099_999_999_999_999n],
    ['1e-8 BTC', 1n],
    ['.5 mBTC', 50_000n],
    ['1.25 bits', 125n],
    ['1 µBTC', 100n],
    ['1.000 sat', 1n],
    ['18446744073709551615 sats', 2n ** 64n - 1n],
  ])('reads %s exactly', (text, amount) => {
    expect(parseAmount(text)).toBe(amount);
  });

  test.each([
    ['0.000000001 BTC', 'amount-too-precise'],
    ['1.5 sats', 'amount-too-precise'],
    ['18446744073709551616 sats', 'amount-too-large'],
    ['1000', 'unknown-unit'],
    ['1 MBTC', 'unknown-unit'],
    ['1 USD', 'unknown-unit'],
    ['-1 BTC', 'invalid-amount'],
    ['1,5 BTC', 'invalid-amount'],
    ['1 000 sats', 'invalid-amount'],
    ['. BTC', 'invalid-amount'],
    [0.1, 'invalid-amount'],
  ])('refuses %s', (text, code) => {
    expect(refusalCode(() => parseAmount(text))).toBe(code);
  });

  test('a bare number takes the given unit, and a written unit wins', () => {
    expect([parseAmount('2', MBTC), parseAmount('2 sats', MBTC)]).toEqual([200_000n, 2n]);
  });

  test('formats with and without trailing zeros', () => {
    expect(formatAmount(150_000_000n)).toBe('1.5 BTC');
    expect(formatAmount(-7000n, BTC, { fixed: true, symbol: false })).toBe('-0.00007000');
    expect(refusalCode(() => formatAmount(5))).toBe('not-bigint');
  });

  test('every amount survives text in every unit', () => {
    const amounts = fc.bigInt(0n, 2n ** 64n - 1n);
    holds(
      fc.property(amounts, fc.constantFrom(BTC, MBTC, BITS, SATS), (amount, unit) => {
        expect(parseAmount(formatAmount(amount, unit))).toBe(amount);
      }),
    );
  });
});

describe('fee rates', () => {
  test.each(['2.5', '2.5 sat/vB', '2500 sats/kvB', '625 sat/kWU', '0.625 sat/WU', '0.000025 BTC/kvB'])(
    'reads %s',
    (text) => {
      expect(formatFeeRate(parseFeeRate(text))).toBe('2.5 sat/vB');
    },
  );

  test.each(['', '-1', '0.0001', '2 sat/B', 'fast', '1e12', '1e999'])('refuses "%s"', (text) => {
    expect(refusalCode(() => parseFeeRate(text))).toBe('invalid-fee-rate');
  });

  test('a float is rounded up, without its noise', () => {
    expect([1.1, 1.0001, 0].map((rate) => feeRate(rate).satPerKvb)).toEqual([1100n, 1001n, 0n]);
    expect(refusalCode(() => feeRate(Number.NaN))).toBe('invalid-fee-rate');
    expect(refusalCode(() => feeForWeight(400, 2))).toBe('invalid-fee-rate');
  });

  test('the fee for a weight is the least that meets the rate', () => {
    holds(
      fc.property(fc.integer({ min: 1, max: 400_000 }), fc.bigInt(1n, 10_000_000n), (weight, satPerKvb) => {
        const fee = feeForWeight(weight, { satPerKvb });
        expect(feeRateOf(fee, weight).satPerKvb).toBeGreaterThanOrEqual(satPerKvb);
        expect(feeRateOf(fee - 1n, weight).satPerKvb).toBeLessThan(satPerKvb);
      }),
    );
  });
});
