import { defaultCurve } from '#curve';
import type { Brand } from '../bytes/brand.ts';
import { checkLength, concatBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { bigIntToBytes, bytesToBigInt, ownBytes } from '../bytes/text.ts';
import type { Curve, PointTweak } from './curve.ts';
import { testedCurve } from './curve-test.ts';

/** A public key of 33 or 65 bytes that is known to be on the curve. */
export type PublicKey = Brand<Uint8Array, 'PublicKey'>;
/** A 32-byte BIP 340 public key, as used in a tapscript or as a taproot internal key. It is not tweaked. */
export type XOnlyKey = Brand<Uint8Array, 'XOnlyKey'>;

const FIELD_PRIME = 2n ** 256n - 2n ** 32n - 977n;

function offCurve(): TapwrightError {
  return new TapwrightError('invalid-public-key', 'The public key is not a point on the curve.');
}

/**
 * Parses a compressed or uncompressed public key from bytes or hex, and checks that it is on the curve. It refuses
 * hybrid keys, which start with 06 or 07, because nodes do not relay their spends.
 */
export function parsePublicKey(data: Uint8Array | string, curve: Curve = defaultCurve): PublicKey {
  const key = ownBytes(data);
  if (!(key.length === 33 ? key[0] === 2 || key[0] === 3 : key.length === 65 && key[0] === 4)) {
    throw new TapwrightError('invalid-public-key', 'A public key is 33 bytes starting 02 or 03, or 65 starting 04.');
  }
  if (!curve.isPoint(key)) throw offCurve();
  return key as PublicKey;
}

/** Parses a 32-byte x-only key from bytes or hex, and checks that it is on the curve. */
export function parseXOnlyKey(data: Uint8Array | string, curve: Curve = defaultCurve): XOnlyKey {
  const key = checkLength(ownBytes(data), 32, 'An x-only key');
  if (!isXOnlyKey(key, curve)) throw offCurve();
  return key;
}

export function isXOnlyKey(bytes: Uint8Array, curve: Curve = defaultCurve): bytes is XOnlyKey {
  return bytes.length === 32 && curve.isPoint(evenPoint(bytes as XOnlyKey));
}

/** Converts a public key to the 32-byte x-only form that taproot uses. */
export function toXOnly(key: PublicKey): XOnlyKey {
  if (key.length !== 33 && key.length !== 65) {
    throw new TapwrightError('invalid-public-key', `A public key is 33 or 65 bytes, not ${key.length}.`);
  }
  return key.slice(1, 33) as XOnlyKey;
}

/** The point with this x and an even y (BIP 340's lift_x). */
export function evenPoint(key: XOnlyKey): PublicKey {
  return concatBytes(Uint8Array.of(2), key) as PublicKey;
}

export function compressKey(key: PublicKey): PublicKey {
  if (key.length === 33) return key;
  const compressed = new Uint8Array(key.subarray(0, 33)) as PublicKey;
  compressed[0] = 2 + ((key[64] as number) & 1);
  return compressed;
}

/** `evenPoint` in 65 bytes. From a key in that form, it needs no square root. */
export function fullEvenPoint(key: PublicKey, curve: Curve): PublicKey {
  const full = key.length === 65 ? key : curve.convertPoint(key, false);
  if (!full) throw offCurve();
  if ((full[64] as number) % 2 === 0) return full as PublicKey;
  const negated = new Uint8Array(full) as PublicKey;
  negated.set(bigIntToBytes(FIELD_PRIME - bytesToBigInt(full.subarray(33)), 32), 33);
  return negated;
}

/** `curve.tweakPoint` for each, in one batch where the curve offers that. Results come in 33 or 65 bytes. */
export function tweakPublicPoints(tweaks: readonly PointTweak[], curve: Curve): (PublicKey | undefined)[] {
  const batch = testedCurve(curve).tweakPublicPoints?.(tweaks) ?? [];
  return tweaks.map(({ point, scalar }, at) => (batch[at] ?? curve.tweakPoint(point, scalar)) as PublicKey | undefined);
}

export function isCompressedPoint(bytes: Uint8Array, curve: Curve): boolean {
  return bytes.length === 33 && curve.isPoint(bytes);
}
