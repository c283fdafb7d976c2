import { defaultCurve } from '#curve';
import { checkBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { fromBase64, fromHex } from '../bytes/text.ts';
import type { Curve } from './curve.ts';
import { compressKey, type PublicKey, parsePublicKey } from './public-key.ts';

/** RFC 5480: a sequence of the identifiers id-ecPublicKey and secp256k1. */
const ALGORITHM = '301006072a8648ce3d020106052b8104000a';
const HEADER_SIZE = 23;
const PEM_LINES = /-----(BEGIN|END) PUBLIC KEY-----|\s/g;

function notSpki(): TapwrightError {
  return new TapwrightError('invalid-public-key', 'This is not the SubjectPublicKeyInfo of a secp256k1 key.', {
    hint: 'Give the public key in DER or PEM, and check its curve: P-256, also called secp256r1, is another one.',
  });
}

function derOf(data: Uint8Array | string): Uint8Array {
  if (typeof data !== 'string') return checkBytes(data, 'A public key');
  try {
    return fromBase64(data.replace(PEM_LINES, ''));
  } catch {
    // The decoder's own error could quote a private key that was given by mistake.
    throw notSpki();
  }
}

/** Reads the compressed public key from a SubjectPublicKeyInfo, which a KMS or an HSM returns as DER, base64 or PEM. */
export function publicKeyFromSpki(data: Uint8Array | string, curve: Curve = defaultCurve): PublicKey {
  const der = derOf(data);
  const point = der.subarray(HEADER_SIZE);
  // DER has one encoding for each size of point: the sequence, the algorithm, and a bit string with no unused bits.
  const header = [0x30, der.length - 2, ...fromHex(ALGORITHM), 0x03, point.length + 1, 0];
  const isWhole = point.length === 33 || point.length === 65;
  if (!isWhole || !equalBytes(der.subarray(0, HEADER_SIZE), Uint8Array.from(header))) throw notSpki();
  return compressKey(parsePublicKey(point, curve));
}
