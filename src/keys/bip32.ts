import { defaultCurve } from '#curve';
import { checkBytes } from '../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { hash160, hmacSha512 } from '../bytes/hash.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Curve } from './curve.ts';
import { testedCurve } from './curve-test.ts';
import { type DerivationPath, HARDENED, parsePath } from './path.ts';
import { PrivateKey } from './private-key.ts';
import { type PublicKey, tweakPublicPoints } from './public-key.ts';

/** A BIP 32 extended key, with or without its private key. Only its text form belongs to a network. */
export interface ExtendedKey {
  readonly depth: number;
  readonly parentFingerprint: Uint8Array;
  /** This key's index under its parent. */
  readonly index: number;
  readonly chainCode: Uint8Array;
  readonly publicKey: PublicKey;
  readonly privateKey?: PrivateKey;
}

/** A BIP 32 extended key that has its private key. */
export interface ExtendedPrivateKey extends ExtendedKey {
  readonly privateKey: PrivateKey;
}

/** Tells whether an extended key has its private key. */
export function hasPrivateKey(key: ExtendedKey): key is ExtendedPrivateKey {
  return key.privateKey !== undefined;
}

/** Derives the BIP 32 master key from a seed of 16 to 64 bytes. */
export function masterKeyFromSeed(seed: Uint8Array, curve: Curve = defaultCurve): ExtendedPrivateKey {
  checkInteger(checkBytes(seed, 'A seed').length, 16, 64, "A seed's length in bytes");
  const digest = hmacSha512(utf8Bytes('Bitcoin seed'), seed);
  const privateKey = new PrivateKey(digest.subarray(0, 32), { curve });
  const { publicKey } = privateKey;
  return {
    depth: 0,
    parentFingerprint: new Uint8Array(4),
    index: 0,
    chainCode: digest.slice(32),
    publicKey,
    privateKey,
  };
}

/** Returns a public key's BIP 32 fingerprint, which is the first four bytes of its `hash160`. */
export function keyFingerprint(key: PublicKey): Uint8Array {
  return hash160(key).slice(0, 4);
}

/** Returns a copy of an extended key without its private key. */
export function toExtendedPublicKey(key: ExtendedKey): ExtendedKey {
  const { privateKey: _, ...publicPart } = key;
  return publicPart;
}

/** BIP 32's HMAC for a child: the scalar to add to the parent, and the child's chain code. */
export function childTweak(parent: ExtendedKey, index: number): { tweak: Uint8Array; chainCode: Uint8Array } {
  const data = new Writer();
  if (checkInteger(index, 0, 0xffff_ffff, 'A child index') < HARDENED) data.bytes(parent.publicKey);
  else if (parent.privateKey) data.u8(0).bytes(parent.privateKey.reveal());
  else {
    throw new TapwrightError(
      'hardened-needs-private-key',
      `The hardened step ${index - HARDENED}h needs the private key.`,
      {
        hint: 'Start from the extended public key that follows the last hardened step.',
      },
    );
  }
  const digest = hmacSha512(parent.chainCode, data.u32be(index).finish());
  return { tweak: digest.slice(0, 32), chainCode: digest.slice(32) };
}

/**
 * Derives one child of an extended key. Add `HARDENED` to the index for a hardened child, which needs the private key.
 */
export function deriveChild(parent: ExtendedPrivateKey, index: number, curve?: Curve): ExtendedPrivateKey;
export function deriveChild(parent: ExtendedKey, index: number, curve?: Curve): ExtendedKey;
export function deriveChild(parent: ExtendedKey, index: number, curve: Curve = defaultCurve): ExtendedKey {
  if (parent.depth >= 255) throw new TapwrightError('path-too-deep', 'BIP 32 keys go at most 255 steps deep.');
  const { tweak, chainCode } = childTweak(parent, index);
  const node = { depth: parent.depth + 1, parentFingerprint: keyFingerprint(parent.publicKey), index, chainCode };
  const child = parent.privateKey
    ? testedCurve(curve).tweakSecret(parent.privateKey.reveal(), tweak)
    : testedCurve(curve).tweakPoint(parent.publicKey, tweak);
  if (!child) {
    throw new TapwrightError('invalid-child', `BIP 32 gives no key at index ${index}.`, {
      hint: 'Use the next index.',
    });
  }
  if (!parent.privateKey) return { ...node, publicKey: child as PublicKey };
  const privateKey = new PrivateKey(child, { curve });
  return { ...node, publicKey: privateKey.publicKey, privateKey };
}

/** The public keys of `count` consecutive unhardened children, each in 33 or 65 bytes. */
export function publicChildren(parent: ExtendedKey, curve: Curve): (from: number, count: number) => PublicKey[] {
  // Uncompressed, the point is read without taking a square root each time.
  const point = curve.convertPoint(parent.publicKey, false) ?? parent.publicKey;
  const publicParent = toExtendedPublicKey(parent);
  return (from, count) => {
    const tweaks = Array.from({ length: count }, (_, at) => ({
      point,
      scalar: childTweak(publicParent, from + at).tweak,
    }));
    // The plain path explains the rare index that has no key.
    return tweakPublicPoints(tweaks, curve).map(
      (child, at) => child ?? deriveChild(parent, from + at, curve).publicKey,
    );
  };
}

/** Derives the key at `path` below `key`. The path is a list of indexes, or text such as `m/84'/0'/0'`. */
export function derivePath(key: ExtendedPrivateKey, path: DerivationPath | string, curve?: Curve): ExtendedPrivateKey;
export function derivePath(key: ExtendedKey, path: DerivationPath | string, curve?: Curve): ExtendedKey;
export function derivePath(key: ExtendedKey, path: DerivationPath | string, curve: Curve = defaultCurve): ExtendedKey {
  const steps = typeof path === 'string' ? parsePath(path) : path;
  return steps.reduce((parent, index) => deriveChild(parent, index, curve), key);
}
