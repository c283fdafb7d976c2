import { defaultCurve } from '#curve';
import { checkBytes, checkLength } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { Writer } from '../bytes/writer.ts';
import type { Curve } from './curve.ts';
import { testedCurve } from './curve-test.ts';
import type { PrivateKey } from './private-key.ts';
import { SIGHASH } from './sighash-type.ts';

/** A BIP 340 signature of 64 bytes with its sighash type. */
export interface SchnorrSignature {
  readonly bytes: Uint8Array;
  readonly sighashType: number;
}

/** The options of `signSchnorr`. */
export interface SchnorrOptions {
  /** Default `SIGHASH.DEFAULT`. It must be the type that the digest was made with. */
  readonly sighashType?: number;
  /** 32 random bytes that protect the nonce against side channels. The default is zeros, as in Bitcoin Core. */
  readonly auxiliary?: Uint8Array;
  readonly curve?: Curve;
}

/** Decodes a taproot signature, which has 64 bytes, or 65 with a sighash type other than the default (BIP 341). */
export function decodeSchnorrSignature(encoded: Uint8Array): SchnorrSignature {
  // BIP 341 forbids spelling out the default type: anyone could otherwise append a zero and change the wtxid.
  if (encoded.length !== 64 && (encoded.length !== 65 || encoded[64] === SIGHASH.DEFAULT)) {
    const message = 'A taproot signature is 64 bytes, or 65 ending in a sighash type other than zero.';
    throw new TapwrightError('invalid-signature', message);
  }
  return { bytes: encoded.subarray(0, 64), sighashType: encoded[64] ?? SIGHASH.DEFAULT };
}

/** Encodes a signature as it appears in a witness. The default sighash type adds no byte. */
export function encodeSchnorrSignature(signature: SchnorrSignature): Uint8Array {
  const { bytes, sighashType } = signature;
  const writer = new Writer().fixed(bytes, 64, 'A Schnorr signature');
  return (sighashType === SIGHASH.DEFAULT ? writer : writer.u8(sighashType)).finish();
}

export function checkAuxiliary(auxiliary: Uint8Array): Uint8Array {
  return checkLength(auxiliary, 32, 'Auxiliary randomness');
}

function sign(message: Uint8Array, key: Pick<PrivateKey, 'reveal'>, options: SchnorrOptions): SchnorrSignature {
  const { sighashType = SIGHASH.DEFAULT, auxiliary = new Uint8Array(32), curve = defaultCurve } = options;
  checkAuxiliary(auxiliary);
  const secret = key.reveal();
  const bytes = testedCurve(curve).signSchnorr(checkBytes(message, 'The message'), secret, auxiliary);
  secret.fill(0);
  return { bytes, sighashType };
}

/** Signs a message with BIP 340. It does not tweak the key, so use `tweakPrivateKey` first for a key path spend. */
export function signSchnorr(message: Uint8Array, key: PrivateKey, options: SchnorrOptions = {}): SchnorrSignature {
  return sign(message, key, options);
}

/** `signSchnorr` straight to the form that scripts carry. */
export function signSchnorrEncoded(
  message: Uint8Array,
  key: Pick<PrivateKey, 'reveal'>,
  options: SchnorrOptions,
): Uint8Array {
  return encodeSchnorrSignature(sign(message, key, options));
}

/** Verifies a BIP 340 signature against an x-only key. It returns false for an invalid key. */
export function verifySchnorr(
  message: Uint8Array,
  key: Uint8Array,
  signature: Pick<SchnorrSignature, 'bytes'>,
  curve: Curve = defaultCurve,
): boolean {
  return testedCurve(curve).verifySchnorr(message, key, signature.bytes);
}
