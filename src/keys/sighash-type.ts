import { TapwrightError } from '../bytes/error.ts';

/**
 * The sighash types, which say what a signature covers. Add `ANYONECANPAY` with `|`. `DEFAULT` exists only in taproot,
 * where it covers the same as `ALL`.
 */
export const SIGHASH = { DEFAULT: 0x00, ALL: 0x01, NONE: 0x02, SINGLE: 0x03, ANYONECANPAY: 0x80 } as const;

/** Maps the names of a chain's sighash types to their values. Values from 4 up are flags. */
export type SighashTable = Readonly<Record<string, number>>;

/** Formats a sighash type, as in `ALL|ANYONECANPAY`. A type that has no name is written in hex. */
export function formatSighashType(type: number, table: SighashTable = SIGHASH): string {
  const parts = Object.entries(table).filter(([, value]) => (value > 3 ? type & value : (type & 3) === value));
  const named = parts.reduce((bits, [, value]) => bits | value, 0) === type && (type === 0 || (type & 3) !== 0);
  return named ? parts.map(([name]) => name).join('|') : `0x${type.toString(16).padStart(2, '0')}`;
}

/** Parses a sighash type such as `ALL` or `SINGLE|ANYONECANPAY`, in either case. */
export function parseSighashType(text: string, table: SighashTable = SIGHASH): number {
  const values = text
    .toUpperCase()
    .split(/[|+]/)
    .map((name) => table[name.trim().replace(/^SIGHASH_/, '')]);
  const [base, ...flags] = values;
  if (base !== undefined && base <= 3 && flags.every((flag): flag is number => base !== 0 && (flag ?? 0) > 3)) {
    return flags.reduce((type, flag) => type | flag, base);
  }
  throw new TapwrightError('invalid-sighash-type', 'The text is not a sighash type.', {
    hint: 'Write DEFAULT, ALL, NONE or SINGLE. You can add |ANYONECANPAY to the last three.',
  });
}
