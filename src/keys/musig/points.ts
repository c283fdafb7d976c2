import { secp256k1 } from '@noble/curves/secp256k1.js';
import { concatBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import type { Curve } from '../curve.ts';

// BIP 327's arithmetic on public values. Its sums may be infinity, which `Curve` has no bytes for.

/** Scalars modulo the curve order. The command loads the library when this is first called. */
export const scalars = (): typeof secp256k1.Point.Fn => secp256k1.Point.Fn;

/** A valid point in 33 bytes, or undefined for infinity. */
export type Point = Uint8Array | undefined;

export const scalarOf = (hash: Uint8Array): bigint => scalars().create(bytesToBigInt(hash));

export const hasOddY = (point: Uint8Array): boolean => point[0] === 3;

export function negate(point: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(hasOddY(point) ? 2 : 3), point.subarray(1));
}

export function sum(points: readonly Point[], curve: Curve): Point {
  return points.reduce((a, b) => (a && b ? curve.addPoints(a, b) : (a ?? b)), undefined);
}

export function multiply(point: Point, scalar: bigint, curve: Curve): Point {
  return scalar === 1n ? point : point && curve.multiplyPoint(point, scalars().toBytes(scalar));
}

export function multiplyGenerator(scalar: bigint, curve: Curve): Point {
  return scalar === 0n ? undefined : curve.publicKey(scalars().toBytes(scalar), true);
}

/** BIP 327 blames whoever sent a bad value: a signer by position, or without one the aggregator of the nonces. */
export function invalidContribution(
  contribution: 'public key' | 'nonce' | 'partial signature',
  signer?: number,
): TapwrightError {
  const whose = signer === undefined ? 'The aggregate' : `Signer ${signer}'s`;
  return new TapwrightError('invalid-contribution', `${whose} ${contribution} is not valid.`, { contribution, signer });
}
