import { formatDecimal, scaleDecimal, splitUnit } from './decimal.ts';
import { TapwrightError } from './error.ts';

/**
 * A fee rate in satoshis per 1000 virtual bytes, as Bitcoin Core counts it. Make one with `feeRate` or `parseFeeRate`.
 */
export interface FeeRate {
  readonly satPerKvb: bigint;
}

/** Each unit in sat/kvB, as a factor and a power of ten. */
const RATE_UNITS: ReadonlyMap<string, readonly [factor: bigint, decimals: number]> = new Map([
  ['', [1n, 3]],
  ['sat/vb', [1n, 3]],
  ['sat/vbyte', [1n, 3]],
  ['sat/kvb', [1n, 0]],
  ['sat/wu', [4n, 3]],
  ['sat/kwu', [4n, 0]],
  ['btc/kvb', [1n, 8]],
]);

/** In sat/kvB. A hundred bytes at this rate cost a million coins. */
const RATE_LIMIT = 10n ** 15n;

/** Makes a fee rate from a number of sat/vB, rounded up to a multiple of 0.001. */
export function feeRate(satPerVbyte: number): FeeRate {
  if (typeof satPerVbyte !== 'number' || !(satPerVbyte >= 0 && satPerVbyte * 1000 < RATE_LIMIT)) {
    throw new TapwrightError('invalid-fee-rate', 'A fee rate must be a number of sat/vB, zero or more.');
  }
  // Dropping float noise first keeps 1.1 from becoming 1.101.
  return { satPerKvb: BigInt(Math.ceil(Number((satPerVbyte * 1000).toPrecision(15)))) };
}

/**
 * Parses a fee rate such as "2.5 sat/vB", "2500 sat/kvB", "625 sat/kWU" or "0.000025 BTC/kvB" exactly. A number without
 * a unit is in sat/vB.
 */
export function parseFeeRate(text: string): FeeRate {
  const [number, name] = splitUnit(String(text));
  const unit = RATE_UNITS.get(name.toLowerCase().replace('sats/', 'sat/'));
  const scaled = unit && scaleDecimal(number, unit[1]);
  if (unit && typeof scaled === 'bigint' && scaled * unit[0] < RATE_LIMIT) return { satPerKvb: scaled * unit[0] };
  const message = scaled === 'fractional' ? 'The fee rate is finer than 0.001 sat/vB.' : 'The text is not a fee rate.';
  throw new TapwrightError('invalid-fee-rate', message, {
    hint: 'Write a number of sat/vB such as 2.5, or add a unit: sat/kvB, sat/kWU or BTC/kvB.',
  });
}

/** Formats a fee rate in sat/vB, as in "2.5 sat/vB". */
export function formatFeeRate(rate: FeeRate): string {
  return `${formatDecimal(rate.satPerKvb, 3)} sat/vB`;
}

/** Converts a weight to virtual bytes by dividing it by four and rounding up (BIP 141). */
export function virtualSize(weight: number): number {
  return Math.ceil(weight / 4);
}

export function checkFeeRate(rate: FeeRate): FeeRate {
  if (typeof rate?.satPerKvb === 'bigint' && rate.satPerKvb >= 0n) return rate;
  throw new TapwrightError('invalid-fee-rate', 'The value is not a fee rate.', {
    hint: 'Make one with feeRate(2.5), which takes sat/vB, or with a unit as in parseFeeRate("2500 sat/kvB").',
  });
}

/** Returns the smallest fee, in satoshis, that pays `rate` for a transaction of this weight. */
export function feeForWeight(weight: number, rate: FeeRate): bigint {
  return (BigInt(virtualSize(weight)) * checkFeeRate(rate).satPerKvb + 999n) / 1000n;
}

/** Returns the fee rate that `fee` pays for a transaction of this weight, rounded down. */
export function feeRateOf(fee: bigint, weight: number): FeeRate {
  if (!(weight > 0)) throw new TapwrightError('out-of-range', 'A fee rate needs a weight above zero.');
  return { satPerKvb: (fee * 1000n) / BigInt(virtualSize(weight)) };
}
