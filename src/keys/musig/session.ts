import { checkBytes, concatBytes, equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { taggedHash } from '../../bytes/hash.ts';
import { bytesToBigInt, toHex } from '../../bytes/text.ts';
import { toXOnly } from '../public-key.ts';
import type { MusigKey } from './aggregate.ts';
import { noncePoints } from './nonce.ts';
import { hasOddY, invalidContribution, multiply, multiplyGenerator, negate, scalarOf, scalars, sum } from './points.ts';

// The public side of round two (BIP 327): what all signers share, checking their parts, and adding them up.

/** The public values that all participants share while they sign one message. */
export interface MusigSession {
  readonly key: MusigKey;
  readonly message: Uint8Array;
  /** The signature's R, with its parity. */
  readonly finalNonce: Uint8Array;
  /** @internal */
  readonly nonceCoefficient: bigint;
  /** @internal */
  readonly challenge: bigint;
}

/** One participant's public key, public nonce and partial signature. */
export interface MusigShare {
  readonly publicKey: Uint8Array;
  readonly publicNonce: Uint8Array;
  readonly signature: Uint8Array;
}

const hashNonceCoefficient = /* @__PURE__ */ taggedHash('MuSig/noncecoef');
const hashChallenge = /* @__PURE__ */ taggedHash('BIP0340/challenge');

/** Starts the second round from the aggregate key, the result of `aggregateNonces` and the message. */
export function musigSession(key: MusigKey, aggregateNonce: Uint8Array, message: Uint8Array): MusigSession {
  const { curve } = key;
  const [first, second] = noncePoints(aggregateNonce, curve, { mayBeInfinite: true });
  const signed = concatBytes(toXOnly(key.publicKey), checkBytes(message, 'The message'));
  const nonceCoefficient = scalarOf(hashNonceCoefficient(aggregateNonce, signed));
  // With the generator in place of infinity the session goes on, and the partial signatures show who caused it.
  const finalNonce =
    sum([first, multiply(second, nonceCoefficient, curve)], curve) ?? curve.publicKey(scalars().toBytes(1n), true);
  const challenge = scalarOf(hashChallenge(finalNonce.subarray(1), signed));
  return { key, message, finalNonce, nonceCoefficient, challenge };
}

/** What a participant's private key is multiplied by in its partial signature. */
export function keyFactor(session: MusigSession, publicKey: Uint8Array): bigint {
  const { key, challenge } = session;
  const coefficient = key.coefficients.get(toHex(checkBytes(publicKey, 'A public key')));
  if (coefficient === undefined) {
    throw new TapwrightError('not-a-participant', `${toHex(publicKey)} is not a participant of the aggregate key.`);
  }
  const factor = scalars().mul(challenge, coefficient);
  return key.negated === hasOddY(key.publicKey) ? factor : scalars().neg(factor);
}

function scalarIn(signature: Uint8Array): bigint | undefined {
  const scalar = checkBytes(signature, 'A partial signature').length === 32 ? bytesToBigInt(signature) : undefined;
  return scalar !== undefined && scalars().isValid(scalar) ? scalar : undefined;
}

/**
 * Verifies one participant's partial signature. Use it to find who caused an invalid signature. A valid partial
 * signature does not prove that the participant signed (BIP 327).
 */
export function verifyPartialSignature(session: MusigSession, share: MusigShare): boolean {
  const { curve, participants } = session.key;
  const factor = keyFactor(session, share.publicKey);
  const signer = participants.findIndex((key) => equalBytes(key, share.publicKey));
  const [first, second] = noncePoints(share.publicNonce, curve, { signer });
  const scalar = scalarIn(share.signature);
  if (scalar === undefined) return false;
  const nonce = sum([first, multiply(second, session.nonceCoefficient, curve)], curve);
  const effectiveNonce = nonce && hasOddY(session.finalNonce) ? negate(nonce) : nonce;
  const expected = sum([effectiveNonce, multiply(share.publicKey, factor, curve)], curve);
  const found = multiplyGenerator(scalar, curve);
  return expected && found ? equalBytes(expected, found) : expected === found;
}

/**
 * Combines one partial signature from each participant into a BIP 340 signature. It throws `invalid-signature` if the
 * result does not verify.
 */
export function aggregatePartialSignatures(session: MusigSession, signatures: readonly Uint8Array[]): Uint8Array {
  const { key, message, finalNonce, challenge } = session;
  if (signatures.length !== key.participants.length) {
    const counts = `${key.participants.length} participants, and ${signatures.length} partial signatures`;
    throw new TapwrightError('missing-signatures', `There are ${counts}.`);
  }
  let total = scalars().mul(challenge, hasOddY(key.publicKey) ? scalars().neg(key.tweakSum) : key.tweakSum);
  for (const [signer, signature] of signatures.entries()) {
    const scalar = scalarIn(signature);
    if (scalar === undefined) throw invalidContribution('partial signature', signer);
    total = scalars().add(total, scalar);
  }
  const signature = concatBytes(finalNonce.subarray(1), scalars().toBytes(total));
  if (key.curve.verifySchnorr(message, toXOnly(key.publicKey), signature)) return signature;
  throw new TapwrightError('invalid-signature', 'The partial signatures do not add up to a valid signature.', {
    hint: 'verifyPartialSignature() finds the one at fault.',
  });
}
