import { defaultCurve } from '#curve';
import { checkLength, concatBytes, partOf } from '../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { bigIntToBytes, bytesToBigInt } from '../bytes/text.ts';
import { Writer, writeAll } from '../bytes/writer.ts';
import { CURVE_ORDER, type Curve } from './curve.ts';
import { testedCurve } from './curve-test.ts';
import type { PrivateKey } from './private-key.ts';
import { SIGHASH } from './sighash-type.ts';

/** An ECDSA signature with its sighash type. */
export interface EcdsaSignature {
  readonly r: bigint;
  readonly s: bigint;
  readonly sighashType: number;
}

/** The options of `signEcdsa`. */
export interface EcdsaOptions {
  /** Default `SIGHASH.ALL`. It must be the type that the digest was made with. */
  readonly sighashType?: number;
  /** Whether to grind for a low R, which saves a byte, as Bitcoin Core does. The default is true. */
  readonly lowR?: boolean;
  readonly curve?: Curve;
}

/** The length of the DER integer at `offset`, if it is positive and unpadded. */
function integerLength(bytes: Uint8Array, offset: number): number | undefined {
  const length = bytes[offset + 1];
  const first = bytes[offset + 2] ?? 0x80;
  const second = bytes[offset + 3] ?? 0;
  if (bytes[offset] !== 0x02 || !length || first & 0x80) return undefined;
  return length > 1 && first === 0 && !(second & 0x80) ? undefined : length;
}

/** BIP 66: strict DER followed by a sighash byte, from 9 to 73 bytes in all. */
export function isStrictDerSignature(bytes: Uint8Array): boolean {
  if (bytes.length < 9 || bytes.length > 73 || bytes[0] !== 0x30 || bytes[1] !== bytes.length - 3) return false;
  const rLength = integerLength(bytes, 2);
  return rLength !== undefined && integerLength(bytes, 4 + rLength) === bytes.length - 7 - rLength;
}

/** Decodes a signature in strict DER followed by a sighash byte (BIP 66). Anything else throws `invalid-signature`. */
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

/** The big-endian number in `bytes` from `start` to `end`: unpadded, bar one zero that keeps the sign bit clear. */
function writeDerInteger(writer: Writer, bytes: Uint8Array, start: number, end: number): void {
  let first = start;
  while (first < end - 1 && bytes[first] === 0) first++;
  const padding = (bytes[first] as number) >> 7;
  writer.u8(0x02).u8(padding + end - first);
  if (padding) writer.u8(0);
  for (let at = first; at < end; at++) writer.u8(bytes[at] as number);
}

/** From `r || s` in two halves of equal length. */
function encodeHalves(halves: Uint8Array, sighashType: number): Uint8Array {
  const encoded = writeAll((writer) => {
    writeDerInteger(writer.u8(0x30).u8(0), halves, 0, halves.length / 2);
    writeDerInteger(writer, halves, halves.length / 2, halves.length);
    writer.u8(sighashType);
  });
  encoded[1] = checkInteger(encoded.length - 3, 0, 0x7f, "A DER signature's length");
  return encoded;
}

/** Encodes a signature as DER followed by its sighash byte, as it appears in a scriptSig or a witness. */
export function encodeEcdsaSignature(signature: EcdsaSignature): Uint8Array {
  const { r, s, sighashType } = signature;
  // A decoded signature may hold numbers past 32 bytes.
  const size = Math.ceil((r | s).toString(16).length / 2);
  return encodeHalves(concatBytes(bigIntToBytes(r, size), bigIntToBytes(s, size)), sighashType);
}

/**
 * Makes a signature from the 64 bytes `r || s` that HSMs and curve libraries return. It does not normalize a high S.
 */
export function ecdsaFromCompact(compact: Uint8Array, sighashType: number): EcdsaSignature {
  checkLength(compact, 64, 'A compact signature');
  return { r: bytesToBigInt(partOf(compact, 0, 32)), s: bytesToBigInt(partOf(compact, 32)), sighashType };
}

/** Tells whether a signature has a low S, which nodes require for relay (BIP 146). */
export function hasLowS(signature: Pick<EcdsaSignature, 's'>): boolean {
  return signature.s <= CURVE_ORDER >> 1n;
}

/** The equivalent signature that nodes relay (BIP 146). */
export function withLowS(signature: EcdsaSignature): EcdsaSignature {
  return hasLowS(signature) || signature.s >= CURVE_ORDER ? signature : { ...signature, s: CURVE_ORDER - signature.s };
}

function signCompact(digest: Uint8Array, key: Pick<PrivateKey, 'reveal'>, options: EcdsaOptions): Uint8Array {
  const { lowR = true, curve = defaultCurve } = options;
  const secret = key.reveal();
  let compact = testedCurve(curve).signEcdsa(checkLength(digest, 32, 'A digest'), secret);
  for (let counter = 1; lowR && (compact[0] as number) >= 0x80; counter++) {
    compact = curve.signEcdsa(digest, secret, new Writer().u32(counter).bytes(new Uint8Array(28)).finish());
  }
  secret.fill(0);
  return checkLength(compact, 64, 'A compact signature');
}

/** Signs a 32-byte digest. The signature is deterministic, has a low S, and has the same bytes as Bitcoin Core's. */
export function signEcdsa(digest: Uint8Array, key: PrivateKey, options: EcdsaOptions = {}): EcdsaSignature {
  return ecdsaFromCompact(signCompact(digest, key, options), options.sighashType ?? SIGHASH.ALL);
}

/** `signEcdsa` straight to the form that scripts carry. */
export function signEcdsaEncoded(
  digest: Uint8Array,
  key: Pick<PrivateKey, 'reveal'>,
  options: EcdsaOptions,
): Uint8Array {
  return encodeHalves(signCompact(digest, key, options), options.sighashType ?? SIGHASH.ALL);
}

/**
 * Verifies an ECDSA signature, and returns false for an invalid key. It accepts a high S, as consensus does, so check
 * `hasLowS` too if the transaction must be relayed.
 */
export function verifyEcdsa(
  digest: Uint8Array,
  key: Uint8Array,
  signature: Pick<EcdsaSignature, 'r' | 's'>,
  curve: Curve = defaultCurve,
): boolean {
  const { r, s } = signature;
  if (r <= 0n || s <= 0n || r >= CURVE_ORDER || s >= CURVE_ORDER) return false;
  return testedCurve(curve).verifyEcdsa(digest, key, concatBytes(bigIntToBytes(r, 32), bigIntToBytes(s, 32)));
}
