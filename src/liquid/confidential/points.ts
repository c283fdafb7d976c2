import type { WeierstrassPoint } from '@noble/curves/abstract/weierstrass.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { checkLength, concatBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import { type Curve, unlessInvalid } from '../../keys/curve.ts';
import { COMMITMENT_PREFIX, hasCommitmentForm } from '../fields.ts';
import { CheckCache } from './check-cache.ts';

// Commitments name a point by its x and by whether its y is a square, where keys say whether y is odd. Points are
// added with noble, and multiplied by the network's `Curve`, which is faster and fit for secrets.

export type Point = WeierstrassPoint<bigint>;
export const { Point } = secp256k1;
export const { Fp, Fn } = Point;

/** The root that is itself a square, as the power (p + 1) / 4 always is. Undefined when there is none. */
function squareRoot(value: bigint): bigint | undefined {
  return unlessInvalid(() => Fp.sqrt(value));
}

/** The point at `x` whose y is a square, or with `negate` the other. Undefined when `x` is not on the curve. */
export function liftX(x: bigint, negate: boolean): Point | undefined {
  const y = Fp.isValid(x) ? squareRoot(Fp.add(Fp.mul(Fp.sqr(x), x), 7n)) : undefined;
  return y === undefined ? undefined : Point.fromAffine({ x, y: negate ? Fp.neg(y) : y });
}

const decoded = /* @__PURE__ */ new CheckCache<Point>();

export function decodeCommitment(bytes: Uint8Array, field: 'asset' | 'value'): Point | undefined {
  if (!hasCommitmentForm(bytes, field)) return undefined;
  // The first byte tells the field, so the bytes are the whole question.
  return decoded.answer([bytes], () => liftX(bytesToBigInt(bytes.subarray(1)), bytes[0] !== COMMITMENT_PREFIX[field]));
}

export function encodeCommitment(point: Point, field: 'asset' | 'value'): Uint8Array {
  if (point.is0()) {
    throw new TapwrightError('invalid-blinder', 'An amount of zero cannot be committed to with a blinder of zero.');
  }
  const { x, y } = point.toAffine();
  const prefix = COMMITMENT_PREFIX[field] + (squareRoot(y) === undefined ? 1 : 0);
  return concatBytes(Uint8Array.of(prefix), Fp.toBytes(x));
}

/** A scalar from 32 big-endian bytes, or undefined from the curve order up. */
export function readScalar(bytes: Uint8Array): bigint | undefined {
  const scalar = bytesToBigInt(bytes);
  return Fn.isValid(scalar) ? scalar : undefined;
}

export function blinderScalar(blinder: Uint8Array): bigint {
  const scalar = readScalar(checkLength(blinder, 32, 'A blinder'));
  if (scalar !== undefined) return scalar;
  throw new TapwrightError('invalid-blinder', 'A blinder must be below the curve order.');
}

export function multiplyBase(scalar: bigint, curve: Curve): Point {
  return scalar === 0n ? Point.ZERO : Point.fromBytes(curve.publicKey(Fn.toBytes(scalar), false));
}

export function multiply(point: Point, scalar: bigint, curve: Curve): Point {
  const product = point.is0() ? undefined : curve.multiplyPoint(point.toBytes(false), Fn.toBytes(scalar));
  const uncompressed = product && curve.convertPoint(product, false);
  return uncompressed ? Point.fromBytes(uncompressed) : Point.ZERO;
}
