const DECIMAL = /^(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const MAX_DECIMAL_LENGTH = 100;

/** The exact value of decimal text times `10 ** decimals`, or why there is none. No float is involved. */
export function scaleDecimal(text: string, decimals: number): bigint | 'malformed' | 'fractional' {
  const [, whole = '', fraction = '', exponent = '0'] = (text.length <= MAX_DECIMAL_LENGTH && DECIMAL.exec(text)) || [];
  if (whole === '' && fraction === '') return 'malformed';
  const digits = BigInt(whole + fraction);
  const shift = decimals + Number(exponent) - fraction.length;
  const power = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return digits * power;
  return digits % power === 0n ? digits / power : 'fractional';
}

/** `units / 10 ** decimals` as exact text, without trailing zeros unless `fixed`. */
export function formatDecimal(units: bigint, decimals: number, fixed = false): string {
  const digits = (units < 0n ? -units : units).toString().padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  const fraction = fixed ? digits.slice(point) : digits.slice(point).replace(/0+$/, '');
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${fraction === '' ? '' : '.'}${fraction}`;
}

/** Splits "1.5 mBTC" into its number and its unit, which is empty when there is none. */
export function splitUnit(text: string): [number: string, unit: string] {
  const trimmed = text.trim();
  const start = trimmed.search(/[a-zµμ](?![+-]?\d)/i);
  return start < 0 ? [trimmed, ''] : [trimmed.slice(0, start).trimEnd(), trimmed.slice(start)];
}
