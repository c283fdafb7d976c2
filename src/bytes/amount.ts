import { formatDecimal, scaleDecimal, splitUnit } from './decimal.ts';
import { TapwrightError } from './error.ts';

/** Amounts are bigints in the smallest unit. A `Unit` says how people write them. */
export interface Unit {
  readonly symbol: string;
  /** One of this unit is `10 ** decimals` of the smallest. */
  readonly decimals: number;
  /** Other spellings. */
  readonly aliases?: readonly string[];
}

export const BTC: Unit = { symbol: 'BTC', decimals: 8, aliases: ['bitcoin', 'bitcoins'] };
export const MBTC: Unit = { symbol: 'mBTC', decimals: 5 };
export const BITS: Unit = { symbol: 'bits', decimals: 2, aliases: ['bit', 'uBTC', 'µBTC', 'μBTC'] };
export const SATS: Unit = { symbol: 'sats', decimals: 0, aliases: ['sat', 'satoshi', 'satoshis'] };
export const BITCOIN_UNITS: readonly Unit[] = [BTC, MBTC, BITS, SATS];

const MAX_UNITS = 0xffff_ffff_ffff_ffffn;

export function findUnit(name: string, units: readonly Unit[]): Unit {
  const spelled = (matches: (spelling: string) => boolean): Unit | undefined =>
    units.find((unit) => [unit.symbol, ...(unit.aliases ?? [])].some(matches));
  // Case is forgiven, bar a capital M for a small one: that is mega against milli.
  const unit =
    spelled((spelling) => spelling === name) ??
    spelled((spelling) => spelling.toLowerCase() === name.toLowerCase() && !name.startsWith('M'));
  if (unit) return unit;
  throw new TapwrightError('unknown-unit', name === '' ? 'The amount has no unit.' : "The amount's unit is unknown.", {
    hint: `End it with one of: ${units.map(({ symbol }) => symbol).join(', ')}.`,
  });
}

/**
 * Reads "0.00007 BTC" or "7000 sats" exactly. A bare number is in `unit`, and is refused without one.
 * `units` replaces Bitcoin's for another currency.
 */
export function parseAmount(text: string, unit?: Unit, units: readonly Unit[] = BITCOIN_UNITS): bigint {
  if (typeof text !== 'string') {
    throw new TapwrightError('invalid-amount', `An amount is parsed from text, not from a ${typeof text}.`);
  }
  const [number, name] = splitUnit(text);
  const { decimals, symbol } =
    name === '' && unit ? unit : findUnit(name, unit && !units.includes(unit) ? [unit, ...units] : units);
  const amount = scaleDecimal(number, decimals);
  if (amount === 'malformed') {
    throw new TapwrightError('invalid-amount', 'The amount is not a plain decimal number.', {
      hint: 'Write a decimal comma as a point, as in 1.5, and leave out any sign and any mark between thousands.',
    });
  }
  if (amount === 'fractional') {
    throw new TapwrightError('amount-too-precise', `${number} ${symbol} holds a fraction of the smallest unit.`, {
      hint: `Round it to ${decimals} decimal places.`,
    });
  }
  if (amount > MAX_UNITS) throw new TapwrightError('amount-too-large', `${number} ${symbol} does not fit in 64 bits.`);
  return amount;
}

export interface AmountStyle {
  /** Whether the unit's symbol follows the number. Default true. */
  readonly symbol?: boolean;
  /** Keeps trailing zeros, so that columns line up. */
  readonly fixed?: boolean;
}

export function formatAmount(amount: bigint, unit: Unit = BTC, style: AmountStyle = {}): string {
  if (typeof amount !== 'bigint') {
    throw new TapwrightError('not-bigint', `An amount must be a bigint, not ${typeof amount}.`);
  }
  const number = formatDecimal(amount, unit.decimals, style.fixed);
  return style.symbol === false ? number : `${number} ${unit.symbol}`;
}

export function sumAmounts(amounts: Iterable<bigint>): bigint {
  let sum = 0n;
  for (const amount of amounts) sum += amount;
  return sum;
}
