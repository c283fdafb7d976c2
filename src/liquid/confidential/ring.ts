import { concatBytes, equalBytes, joinBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { Reader } from '../../bytes/reader.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Curve } from '../../keys/curve.ts';
import { Fn, type Point, readScalar } from './points.ts';

/** One ring of a Borromean signature (Maxwell and Poelstra), as libsecp256k1-zkp hashes it. All of it is public. */
export interface Ring {
  /** The 32 bytes that the signature covers. */
  readonly message: Uint8Array;
  /** The hash that every ring of the signature starts from and, together, arrives at. */
  readonly start: Uint8Array;
  readonly index: number;
  /** 32 bytes a member. */
  readonly responses: Uint8Array;
}

export function responseAt({ responses }: Ring, position: number): Uint8Array {
  return responses.subarray(32 * position, 32 * (position + 1));
}

function challenge(
  { message, index }: Pick<Ring, 'message' | 'index'>,
  previous: Uint8Array,
  position: number,
): Uint8Array {
  return sha256(new Writer(80).bytes(previous).bytes(message).u32be(index).u32be(position).view());
}

/**
 * Goes round the ring's members from `first` on: each gives the point `response * G + challenge * key`. Undefined on a
 * bad one.
 */
function walk(ring: Ring, keys: readonly Point[], curve: Curve, first = 0): Uint8Array | undefined {
  let reached: Uint8Array | undefined = ring.start;
  for (const [position, key] of [...keys.entries()].slice(first)) {
    const response = responseAt(ring, position);
    if (key.is0() || !readScalar(response)) return undefined;
    const product = curve.multiplyPoint(key.toBytes(false), challenge(ring, reached, position));
    reached = product && curve.tweakPoint(product, response);
    if (!reached) return undefined;
  }
  return reached;
}

/** The challenge of the member that follows those with `keys`. */
export function challengeAfter(ring: Ring, keys: readonly Point[], curve: Curve): bigint | undefined {
  const reached = walk(ring, keys, curve);
  return reached && readScalar(challenge(ring, reached, keys.length));
}

/** Signs a ring whose member `real` is `secret` times G. Undefined if another member's key is zero. */
export function signRing(
  message: Uint8Array,
  keys: readonly Point[],
  { real, secret, seed }: { readonly real: number; readonly secret: bigint; readonly seed: Uint8Array },
  curve: Curve,
): Uint8Array | undefined {
  // A nonce that is used twice gives the secret away. With all that is signed in it, a seed that repeats does no harm.
  const source = sha256(joinBytes([Fn.toBytes(secret), message, ...keys.map((key) => key.toBytes(true)), seed]));
  const draws = keys.map((_, position) =>
    Fn.toBytes(Fn.create(bytesToBigInt(sha256(concatBytes(source, Uint8Array.of(position)))))),
  );
  const nonce = itemAt(draws, real);
  const ring = { message, index: 0, responses: joinBytes(draws) };
  const end = walk({ ...ring, start: curve.publicKey(nonce, true) }, keys, curve, real + 1);
  const start = end && sha256(concatBytes(end, message));
  const last = start && challengeAfter({ ...ring, start }, keys.slice(0, real), curve);
  if (!start || last === undefined) return undefined;
  return joinBytes([start, ...draws.with(real, Fn.toBytes(Fn.create(bytesToBigInt(nonce) - last * secret)))]);
}

/** Checks a signature: the start that its rings share, then a response for each key of each ring. */
export function verifyRings(
  signature: Uint8Array,
  message: Uint8Array,
  rings: readonly (readonly Point[])[],
  curve: Curve,
): boolean {
  if (signature.length !== 32 * (1 + rings.flat().length)) return false;
  const reader = new Reader(signature);
  const start = reader.bytes(32);
  const ends: Uint8Array[] = [];
  for (const [index, keys] of rings.entries()) {
    const end = walk({ message, start, index, responses: reader.bytes(32 * keys.length) }, keys, curve);
    if (!end || keys.length === 0) return false;
    ends.push(end);
  }
  return equalBytes(sha256(joinBytes([...ends, message])), start);
}

export function verifyRing(signature: Uint8Array, message: Uint8Array, keys: readonly Point[], curve: Curve): boolean {
  return verifyRings(signature, message, [keys], curve);
}
