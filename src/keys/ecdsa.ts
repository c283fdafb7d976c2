import { defaultCurve } from '#curve';
import { checkLength, concatBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { bigIntToBytes, bytesToBigInt } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import { CURVE_ORDER, type Curve } from './curve.ts';
import type { PrivateKey } from './private-key.ts';
import { SIGHASH } from './sighash-type.ts';

/** An ECDSA signature as scripts carry it: with the byte that says what it covers. */
export interface EcdsaSignature {
  readonly r: bigint;
  readonly s: bigint;
  readonly sighashType: number;
}

export interface EcdsaOptions {
  /** Default `SIGHASH.ALL`. It must be the type that the digest was made with. */
  readonly sighashType?: number;
  /** Whether to try nonces until R saves a byte, as Core does. Default true. */
  readonly lowR?: boolean;
  readonly curve?: Curve;
}

/** The length of the DER integer at `offset`, if it is positive and unpadded. */
function integerLength(bytes: Uint8Array, offset: number): number | undefined {
  const [tag, length, first = 0x80, second = 0] = bytes.subarray(offset, offset + 4);
  if (tag !== 0x02 || !length || first & 0x80) return undefined;
  return length > 1 && first === 0 && !(second & 0x80) ? undefined : length;
}

/** BIP 66: strict DER followed by a sighash byte, from 9 to 73 bytes in all. */
export function isStrictDerSignature(bytes: Uint8Array): boolean {
  if (bytes.length < 9 || bytes.length > 73 || bytes[0] !== 0x30 || bytes[1] !== bytes.length - 3) return false;
  const rLength = integerLength(bytes, 2);
  return rLength !== undefined && integerLength(bytes, 4 + rLength) === bytes.length - 7 - rLength;
}

export function decodeEcdsaSignature(bytes: Uint8Array): EcdsaSignature {
  if (!isStrictDerSignature(bytes)) {
    throw new TapwrightError('invalid-signature', 'The signature is not strict DER followed by a sighash byte.');
  }
  const rEnd = 4 + (bytes[3] as number);
  return {
    r: bytesToBigInt(bytes.subarray(4, rEnd)),
    s: bytesToBigInt(bytes.subarray(rEnd + 2, -1)),
    sighashType: bytes.at(-1) as number,
  };
}

function derInteger(value: bigint): Uint8Array {
  // One bit more than the value needs keeps the sign bit clear.
  return bigIntToBytes(value, (value.toString(2).length >> 3) + 1);
}

export function encodeEcdsaSignature({ r, s, sighashType }: EcdsaSignature): Uint8Array {
  const body = new Writer().u8(0x02).varBytes(derInteger(r)).u8(0x02).varBytes(derInteger(s)).finish();
  return new Writer().u8(0x30).varBytes(body).u8(sighashType).finish();
}

/** From the 64 bytes `r || s` that HSMs and curve libraries give. */
export function ecdsaFromCompact(compact: Uint8Array, sighashType: number): EcdsaSignature {
  checkLength(compact, 64, 'A compact signature');
  return { r: bytesToBigInt(compact.subarray(0, 32)), s: bytesToBigInt(compact.subarray(32)), sighashType };
}

export function hasLowS({ s }: Pick<EcdsaSignature, 's'>): boolean {
  return s <= CURVE_ORDER >> 1n;
}

/** The equivalent signature that nodes relay (BIP 146). */
export function withLowS(signature: EcdsaSignature): EcdsaSignature {
  return hasLowS(signature) || signature.s >= CURVE_ORDER ? signature : { ...signature, s: CURVE_ORDER - signature.s };
}

/** Deterministic, with a low S; the same bytes as Core gives. */
export function signEcdsa(digest: Uint8Array, key: PrivateKey, options: EcdsaOptions = {}): EcdsaSignature {
  const { sighashType = SIGHASH.ALL, lowR = true, curve = defaultCurve } = options;
  const secret = key.reveal();
  let compact = curve.signEcdsa(checkLength(digest, 32, 'A digest'), secret);
  for (let counter = 1; lowR && (compact[0] as number) >= 0x80; counter++) {
    compact = curve.signEcdsa(digest, secret, new Writer().u32(counter).bytes(new Uint8Array(28)).finish());
  }
  secret.fill(0);
  return ecdsaFromCompact(compact, sighashType);
}

/** False for a bad key too. A high S verifies, as in consensus; relay also wants `hasLowS`. */
export function verifyEcdsa(
  digest: Uint8Array,
  key: Uint8Array,
  { r, s }: Pick<EcdsaSignature, 'r' | 's'>,
  curve: Curve = defaultCurve,
): boolean {
  if (r <= 0n || s <= 0n || r >= CURVE_ORDER || s >= CURVE_ORDER) return false;
  return curve.verifyEcdsa(digest, key, concatBytes(bigIntToBytes(r, 32), bigIntToBytes(s, 32)));
}
