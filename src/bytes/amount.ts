import { formatDecimal, scaleDecimal, splitUnit } from './decimal.ts';
import { TapwrightError } from './error.ts';

/** A unit in which people write amounts. The library itself holds every amount as a bigint in the smallest unit. */
export interface Unit {
  readonly symbol: string;
  /** One of this unit is `10 ** decimals` of the smallest. */
  readonly decimals: number;
  /** Other spellings that `parseAmount` accepts. */
  readonly aliases?: readonly string[];
}

/** The unit of 100,000,000 satoshis. */
export const BTC: Unit = { symbol: 'BTC', decimals: 8, aliases: ['bitcoin', 'bitcoins'] };
/** The unit of 100,000 satoshis. */
export const MBTC: Unit = { symbol: 'mBTC', decimals: 5 };
/** The unit of 100 satoshis. */
export const BITS: Unit = { symbol: 'bits', decimals: 2, aliases: ['bit', 'uBTC', 'µBTC', 'μBTC'] };
/** The smallest unit, the satoshi. */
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
 * Parses text such as "0.00007 BTC" or "7000 sats" into an exact number of satoshis. A number without a unit is read in
 * `unit`, and throws `unknown-unit` if you give none. A fraction of a satoshi throws `amount-too-precise`. For another
 * currency, pass `network.units` as `units`.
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

/** The options of `formatAmount`. */
export interface AmountStyle {
  /** Whether the unit's symbol follows the number. Default true. */
  readonly symbol?: boolean;
  /** Keeps trailing zeros, so that columns line up. */
  readonly fixed?: boolean;
}

/** Formats a number of satoshis exactly, by default in BTC, as in "0.00007 BTC". */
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
