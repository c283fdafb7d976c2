import { bigIntToBytes, bytesToBigInt } from '../bytes/text.ts';
import { CURVE_ORDER, type Curve } from '../keys/curve.ts';
import { sum } from '../keys/musig/points.ts';

// Arithmetic on points that are known to be valid, with undefined for infinity.
//
// Nearly every scalar here is a secret, or would link a payment to its payee. So they go only to `publicKey` and
// `multiplyPoint`, and never to `tweakPoint` or `tweakPublicPoints`, which may take variable time.

export function scalarBytes(scalar: bigint): Uint8Array {
  return bigIntToBytes(((scalar % CURVE_ORDER) + CURVE_ORDER) % CURVE_ORDER, 32);
}

export function isScalar(bytes: Uint8Array): boolean {
  const scalar = bytesToBigInt(bytes);
  return scalar > 0n && scalar < CURVE_ORDER;
}

export function multiply(point: Uint8Array, scalar: bigint, curve: Curve): Uint8Array | undefined {
  return scalar % CURVE_ORDER === 0n ? undefined : curve.multiplyPoint(point, scalarBytes(scalar));
}

/** In 33 bytes. A sum may pass through infinity on its way. */
export function sumPoints(points: readonly (Uint8Array | undefined)[], curve: Curve): Uint8Array | undefined {
  const total = sum(points, curve);
  return total?.length === 65 ? curve.convertPoint(total, true) : total;
}
