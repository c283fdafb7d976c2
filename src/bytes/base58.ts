import { base58 } from '@scure/base';
import { concatBytes, equalBytes } from './bytes.ts';
import { TapwrightError } from './error.ts';
import { type HashFunction, hash256 } from './hash.ts';

/** Base 58 costs quadratic time, and the longest thing written in it, an extended key, has 112 characters. */
const MAX_BASE58_LENGTH = 512;

export function toBase58(bytes: Uint8Array): string {
  return base58.encode(bytes);
}

export function fromBase58(text: string): Uint8Array {
  if (text.length > MAX_BASE58_LENGTH) {
    throw new TapwrightError('invalid-base58', `Base58 text is limited to ${MAX_BASE58_LENGTH} characters.`);
  }
  const offset = text.search(/[^1-9A-HJ-NP-Za-km-z]/);
  if (offset < 0) return base58.decode(text);
  throw new TapwrightError('invalid-base58', `The character at offset ${offset} is not Base58.`, { offset });
}

/** Encodes bytes as Base58 with a four-byte checksum. The checksum's hash defaults to double SHA-256. */
export function toBase58Check(payload: Uint8Array, hash: HashFunction = hash256): string {
  return toBase58(concatBytes(payload, hash(payload).subarray(0, 4)));
}

/** Decodes Base58Check text and returns the payload. It throws `invalid-base58` or `bad-checksum`. */
export function fromBase58Check(text: string, hash: HashFunction = hash256): Uint8Array {
  const bytes = fromBase58(text);
  const payload = bytes.slice(0, -4);
  if (equalBytes(hash(payload).subarray(0, 4), bytes.subarray(-4))) return payload;
  throw new TapwrightError('bad-checksum', 'The Base58 checksum does not match.', {
    hint: 'A character is mistyped or missing: copy the text again from its source.',
  });
}
