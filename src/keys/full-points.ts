import { toHex } from '../bytes/text.ts';

/** Enough for the keys of the largest transaction that nodes relay, in about 400 kB. */
const MOST_KEPT = 1500;

type Expand = (point: Uint8Array) => Uint8Array;

/**
 * Reading a compressed key takes a square root, which is a tenth of checking a signature. One key is read when a PSBT
 * is decoded, and again for each signature, so the 65-byte forms of the latest keys are kept. `expand` gives that form,
 * and throws for what is no point. The results are shared, and must not be changed or handed out.
 */
export function keepingFullPoints(expand: Expand): Expand {
  const kept = new Map<string, Uint8Array>();
  return (point) => {
    if (point.length !== 33) return expand(point);
    const id = toHex(point);
    const known = kept.get(id);
    if (known) return known;
    const full = expand(point);
    if (kept.size >= MOST_KEPT) kept.clear();
    kept.set(id, full);
    return full;
  };
}
