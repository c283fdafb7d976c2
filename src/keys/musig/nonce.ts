import { defaultCurve } from '#curve';
import { checkBytes, checkLength, concatBytes, EMPTY } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { taggedHash } from '../../bytes/hash.ts';
import { type Random, secureRandom } from '../../bytes/random.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Curve } from '../curve.ts';
import { PrivateKey } from '../private-key.ts';
import { isCompressedPoint } from '../public-key.ts';
import { invalidContribution, type Point, sum } from './points.ts';

/**
 * One signer's nonce for one signature. Two signatures with the same nonce reveal the private key, so this object is
 * only a handle. You cannot read or copy its secret, and signing destroys it.
 */
export interface MusigNonce {
  /** The 66 bytes to send to the other signers. */
  readonly publicNonce: Uint8Array;
  /** The signer that it was made for. */
  readonly publicKey: Uint8Array;
}

/** The options of `generateNonce`. Each value that you already know adds protection against a weak random generator. */
export interface NonceOptions {
  /** The x-only key that the signature will be for. */
  readonly aggregateKey?: Uint8Array | undefined;
  readonly message?: Uint8Array | undefined;
  readonly extra?: Uint8Array | undefined;
  /** A generator that is used only on a platform without `crypto.getRandomValues`. It must never repeat its output. */
  readonly random?: Random | undefined;
  readonly curve?: Curve | undefined;
}

type NonceScalars = readonly [Uint8Array, Uint8Array];

const unusedSecrets = /* @__PURE__ */ new WeakMap<MusigNonce, NonceScalars>();
const hashAuxiliary = /* @__PURE__ */ taggedHash('MuSig/aux');
const hashNonce = /* @__PURE__ */ taggedHash('MuSig/nonce');

/** Takes the two scalars over. A hash past the curve order, one in 2^128, is refused where BIP 327 reduces it. */
export function nonceFromScalars(scalars: NonceScalars, publicKey: Uint8Array, curve: Curve): MusigNonce {
  const publicNonce = concatBytes(...scalars.map((scalar) => new PrivateKey(scalar, { curve }).publicKey));
  const nonce = Object.freeze({ publicNonce, publicKey: new Uint8Array(publicKey) });
  unusedSecrets.set(nonce, scalars);
  return nonce;
}

/** The only way to a nonce's secret, and it works once. */
export function takeScalars(nonce: MusigNonce): NonceScalars {
  const scalars = unusedSecrets.get(nonce);
  if (scalars && unusedSecrets.delete(nonce)) return scalars;
  throw new TapwrightError('nonce-used', 'The nonce has been used, or is a copy of one.', {
    hint: 'Start the signature again, with a new nonce from every signer.',
  });
}

/** The private key, masked with hashed random bytes if there are any. */
export function nonceSeed(key: PrivateKey, randomBytes: Uint8Array | undefined): Uint8Array {
  const secret = key.reveal();
  const mask = randomBytes && hashAuxiliary(checkLength(randomBytes, 32, 'The random bytes'));
  for (const [at, byte] of mask?.entries() ?? []) secret[at] = (secret[at] as number) ^ byte;
  return secret;
}

/** A caller's generator may repeat itself, which other signatures survive, so it serves only where there is no other. */
export function freshBytes(fallback: Random | undefined): Uint8Array {
  const bytes = attempt(() => secureRandom(32));
  if (!(bytes instanceof TapwrightError)) return bytes;
  if (fallback) return fallback(32);
  throw bytes;
}

/** BIP 327's NonceGen. The same `fresh` bytes give the same nonce, so this is not public. */
export function nonceFromBytes(fresh: Uint8Array, signer: PrivateKey | Uint8Array, options: NonceOptions): MusigNonce {
  const { aggregateKey, message, extra = EMPTY, curve = defaultCurve } = options;
  const publicKey = checkLength(signer instanceof PrivateKey ? signer.publicKey : signer, 33, "A signer's public key");
  checkLength(fresh, 32, 'The random bytes');
  const seed = signer instanceof PrivateKey ? nonceSeed(signer, fresh) : new Uint8Array(fresh);
  const context = new Writer()
    .varBytes(publicKey)
    .varBytes(aggregateKey ? checkLength(aggregateKey, 32, 'The x-only aggregate key') : EMPTY)
    .u8(message ? 1 : 0);
  if (message) context.u64be(BigInt(checkBytes(message, 'The message').length)).bytes(message);
  context.u32be(checkBytes(extra, 'The extra input').length).bytes(extra);
  const scalar = (half: number): Uint8Array => hashNonce(seed, context.view(), Uint8Array.of(half));
  const nonce = nonceFromScalars([scalar(0), scalar(1)], publicKey, curve);
  seed.fill(0);
  return nonce;
}

/**
 * Generates a signer's nonce for the first round. `signer` may be the public key if the private key is not available
 * yet.
 */
export function generateNonce(signer: PrivateKey | Uint8Array, options: NonceOptions = {}): MusigNonce {
  return nonceFromBytes(freshBytes(options.random), signer, options);
}

/** The two points of a nonce. Only an aggregate of all nonces may hold infinity, as 33 zero bytes. */
export function noncePoints(
  nonce: Uint8Array,
  curve: Curve,
  { signer, mayBeInfinite = false }: { readonly signer?: number; readonly mayBeInfinite?: boolean },
): [Point, Point] {
  const read = (bytes: Uint8Array): Point => {
    if (isCompressedPoint(bytes, curve)) return bytes;
    if (mayBeInfinite && bytes.length === 33 && bytes.every((byte) => byte === 0)) return undefined;
    throw invalidContribution('nonce', signer);
  };
  return [read(checkBytes(nonce, 'A public nonce').subarray(0, 33)), read(nonce.subarray(33))];
}

/** Combines one public nonce from each participant into the aggregate nonce. It needs no secrets. */
export function aggregateNonces(publicNonces: readonly Uint8Array[], curve: Curve = defaultCurve): Uint8Array {
  if (publicNonces.length === 0) throw new TapwrightError('missing-nonce', 'There are no nonces to aggregate.');
  const pairs = publicNonces.map((nonce, signer) => noncePoints(nonce, curve, { signer }));
  const total = (half: 0 | 1): Uint8Array => {
    const points = pairs.map((pair) => pair[half]);
    return sum(points, curve) ?? new Uint8Array(33);
  };
  return concatBytes(total(0), total(1));
}
