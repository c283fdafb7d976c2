import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';

/** The number to add to a child index to make it hardened (BIP 32). */
export const HARDENED = 0x8000_0000;

/** A BIP 32 path as a list of child indexes. A hardened index includes `HARDENED`. */
export type DerivationPath = readonly number[];

/** The fingerprint of a master key, and the path from that master key to a derived key. */
export interface KeyOrigin {
  readonly fingerprint: Uint8Array;
  readonly path: DerivationPath;
}

/** Parses a derivation path such as `m/84'/0'/0'` or `84h/0h/0h`. The text `m` is the empty path. */
export function parsePath(text: string): number[] {
  if (/^[mM]?$/.test(text)) return [];
  let offset = /^[mM]\//.test(text) ? 2 : 0;
  return text
    .slice(offset)
    .split('/')
    .map((step) => {
      const [, digits, marker] = /^(\d{1,10})(['hH]?)$/.exec(step) ?? [];
      if (digits === undefined || Number(digits) >= HARDENED) {
        const message = `The path step at offset ${offset} is not a number below 2147483648 with an optional ' or h.`;
        throw new TapwrightError('invalid-path', message, { offset, length: step.length });
      }
      offset += step.length + 1;
      return Number(digits) + (marker ? HARDENED : 0);
    });
}

/** Each step behind a slash, as descriptors write them: `/84h/0h/0h`. */
export function formatSteps(path: DerivationPath, marker: 'h' | "'" = 'h'): string {
  return path
    .map((step) => checkInteger(step, 0, 0xffff_ffff, 'A path step'))
    .map((step) => (step >= HARDENED ? `/${step - HARDENED}${marker}` : `/${step}`))
    .join('');
}

/** Formats a derivation path, as in `m/84h/0h/0h`. `marker` is the sign for a hardened step. */
export function formatPath(path: DerivationPath, marker: 'h' | "'" = 'h'): string {
  return `m${formatSteps(path, marker)}`;
}

/** Such as `d34db33f/84h/0h/0h`. */
export function formatOrigin({ fingerprint, path }: KeyOrigin, marker: 'h' | "'" = 'h'): string {
  return toHex(fingerprint) + formatSteps(path, marker);
}
