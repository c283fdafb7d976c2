import { checkBytes, equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { taggedHash } from '../../bytes/hash.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Curve } from '../curve.ts';
import type { PrivateKey } from '../private-key.ts';
import { toXOnly } from '../public-key.ts';
import type { MusigKey } from './aggregate.ts';
import { aggregateNonces, type MusigNonce, nonceFromScalars, noncePoints, nonceSeed, takeScalars } from './nonce.ts';
import { hasOddY, scalarOf, scalars } from './points.ts';
import { keyFactor, type MusigSession, type MusigShare, musigSession, verifyPartialSignature } from './session.ts';

const hashMask = /* @__PURE__ */ taggedHash('tapwright/MuSig/mask');
const hashDeterministicNonce = /* @__PURE__ */ taggedHash('MuSig/deterministic/nonce');

function signingFault(): TapwrightError {
  return new TapwrightError('signing-fault', 'The partial signature failed its own check, so it was not returned.');
}

/**
 * The sum of each secret times its public factor. BigInt arithmetic takes variable time, so it sees a secret only
 * after the curve has added a mask to it. `entropy` is secret and never repeats.
 */
function weightedSum(terms: readonly (readonly [Uint8Array, bigint])[], entropy: Uint8Array, curve: Curve): bigint {
  let masked = 0n;
  let masks = 0n;
  for (const [at, [secret, factor]] of terms.entries()) {
    const mask = hashMask(entropy, Uint8Array.of(at));
    const hidden = curve.tweakSecret(secret, mask);
    if (!hidden) throw signingFault();
    masked = scalars().add(masked, scalars().mul(scalarOf(hidden), factor));
    masks = scalars().add(masks, scalars().mul(scalarOf(mask), factor));
  }
  return scalars().sub(masked, masks);
}

/**
 * Makes and verifies a signer's partial signature in the second round. It consumes the nonce, so a second call with
 * that nonce throws `nonce-used`.
 */
export function signPartial(session: MusigSession, signer: PrivateKey, nonce: MusigNonce): Uint8Array {
  const { publicKey } = signer;
  const factor = keyFactor(session, publicKey);
  if (!equalBytes(nonce.publicKey, publicKey)) {
    throw new TapwrightError('key-does-not-fit', 'The nonce was made for another key.');
  }
  const [first, second] = takeScalars(nonce);
  const sign = hasOddY(session.finalNonce) ? scalars().neg(1n) : 1n;
  const terms = [
    [first, sign],
    [second, scalars().mul(sign, session.nonceCoefficient)],
    [signer.reveal(), factor],
  ] as const;
  const signature = scalars().toBytes(weightedSum(terms, first, session.key.curve));
  for (const [secret] of terms) secret.fill(0);
  if (verifyPartialSignature(session, { publicKey, publicNonce: nonce.publicNonce, signature })) return signature;
  throw signingFault();
}

/** The argument of `signPartialLast`. */
export interface LastSignerRequest {
  readonly key: MusigKey;
  readonly message: Uint8Array;
  /** `aggregateNonces` of all the other participants. */
  readonly otherNonces: Uint8Array;
  /** 32 fresh bytes harden the nonce against side channels. */
  readonly auxiliary?: Uint8Array | undefined;
}

/**
 * Runs both rounds at once, without state or randomness (BIP 327's DeterministicSign). Only the last signer can use it,
 * because it needs the nonces of all the others.
 */
export function signPartialLast(request: LastSignerRequest, signer: PrivateKey): MusigShare {
  const { key, message, otherNonces, auxiliary } = request;
  noncePoints(otherNonces, key.curve, {});
  const length = BigInt(checkBytes(message, 'The message').length);
  const context = new Writer().bytes(otherNonces).bytes(toXOnly(key.publicKey)).u64be(length).bytes(message).view();
  const seed = nonceSeed(signer, auxiliary);
  const scalar = (half: number): Uint8Array => hashDeterministicNonce(seed, context, Uint8Array.of(half));
  const nonce = nonceFromScalars([scalar(0), scalar(1)], signer.publicKey, key.curve);
  seed.fill(0);
  const session = musigSession(key, aggregateNonces([nonce.publicNonce, otherNonces], key.curve), message);
  return { ...nonce, signature: signPartial(session, signer, nonce) };
}
