import { equalBytes } from '../bytes/bytes.ts';

/**
 * The secp256k1 operations that the library uses. The default is libsecp256k1 as WebAssembly under Node, and
 * `@noble/curves` elsewhere. Neither needs a bundler plugin or a copied file. To supply your own, use `{ ...bitcoin,
 * curve }` as the network. A curve is tested on known answers at its first use, and a wrong answer throws
 * `invalid-curve`.
 *
 * Points are SEC 1 bytes, and results are compressed unless the caller asks otherwise. Secrets and scalars are 32
 * big-endian bytes. A secret is always valid, since `PrivateKey` checks it, but points, scalars and signatures may be
 * invalid.
 */
export interface Curve {
  readonly name: string;
  /** Whether 33 or 65 bytes name a point. Hybrid keys (06, 07) do, as in libsecp256k1. */
  isPoint(point: Uint8Array): boolean;
  publicKey(secret: Uint8Array, compressed: boolean): Uint8Array;
  /** The same point in the other form, or undefined when it is none. */
  convertPoint(point: Uint8Array, compressed: boolean): Uint8Array | undefined;
  /** `a + b`; undefined for a bad point or infinity. */
  addPoints(a: Uint8Array, b: Uint8Array): Uint8Array | undefined;
  /** `point + scalar * G`; undefined for a bad point, a scalar past the order or infinity. */
  tweakPoint(point: Uint8Array, scalar: Uint8Array): Uint8Array | undefined;
  /**
   * Optional: `tweakPoint` for many at once, from and to 65 bytes. It may take variable time, and is given public data
   * only. It may leave any gaps, which `tweakPoint` then fills.
   */
  tweakPublicPoints?(tweaks: readonly PointTweak[]): (Uint8Array | undefined)[];
  /** `scalar * point`; undefined for a bad point, zero or a scalar past the order. The scalar may be secret. */
  multiplyPoint(point: Uint8Array, scalar: Uint8Array): Uint8Array | undefined;
  /** `secret + scalar`; undefined for a scalar past the order or a zero sum. */
  tweakSecret(secret: Uint8Array, scalar: Uint8Array): Uint8Array | undefined;
  negateSecret(secret: Uint8Array): Uint8Array;
  /** `r || s` with a low S, by RFC 6979 with 32 optional bytes of extra entropy. */
  signEcdsa(digest: Uint8Array, secret: Uint8Array, entropy?: Uint8Array): Uint8Array;
  /** Takes `r || s`. A high S verifies, as consensus has it. Never throws. */
  verifyEcdsa(digest: Uint8Array, point: Uint8Array, signature: Uint8Array): boolean;
  /** BIP 340, for a message of any length. */
  signSchnorr(message: Uint8Array, secret: Uint8Array, auxiliary: Uint8Array): Uint8Array;
  /** BIP 340, for a message of any length and a 32-byte key. Never throws. */
  verifySchnorr(message: Uint8Array, key: Uint8Array, signature: Uint8Array): boolean;
}

/** Reading a key takes a square root, and PSBTs name one key in field after field: the last good one is kept. */
export function rememberingLast(isPoint: Curve['isPoint']): Curve['isPoint'] {
  let last: Uint8Array | undefined;
  return (point) => {
    if (last && equalBytes(last, point)) return true;
    if (!isPoint(point)) return false;
    last = new Uint8Array(point);
    return true;
  };
}

/** A point, and the scalar whose multiple of the generator is to be added to it. */
export interface PointTweak {
  readonly point: Uint8Array;
  readonly scalar: Uint8Array;
}

export const CURVE_ORDER = 0xffffffff_ffffffff_ffffffff_fffffffe_baaedce6_af48a03b_bfd25e8c_d0364141n;

/** The backends throw on a bad point or scalar, where `Curve` answers undefined. */
export function unlessInvalid<Result>(operation: () => Result | null): Result | undefined {
  try {
    return operation() ?? undefined;
  } catch {
    return undefined;
  }
}
