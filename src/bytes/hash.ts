import { ripemd160 as nobleRipemd160 } from '@noble/hashes/legacy.js';
import { hmacSha256 as platformHmacSha256, hmacSha512 as platformHmacSha512, sha256 as platformSha256 } from '#hash';
import { checkBytes, concatBytes } from './bytes.ts';
import { utf8Bytes } from './text.ts';

export type HashFunction = (data: Uint8Array) => Uint8Array;

export function sha256(data: Uint8Array): Uint8Array {
  // Node would hash a string's characters, so hex passed by mistake would give a wrong answer in silence.
  return platformSha256(checkBytes(data, 'The data to hash'));
}

export function hmacSha256(key: Uint8Array, data: Uint8Array): Uint8Array {
  return platformHmacSha256(checkBytes(key, 'The HMAC key'), checkBytes(data, 'The data to hash'));
}

export function hmacSha512(key: Uint8Array, data: Uint8Array): Uint8Array {
  return platformHmacSha512(checkBytes(key, 'The HMAC key'), checkBytes(data, 'The data to hash'));
}

export function ripemd160(data: Uint8Array): Uint8Array {
  return nobleRipemd160(checkBytes(data, 'The data to hash'));
}

/** SHA-256 twice. */
export function hash256(data: Uint8Array): Uint8Array {
  return platformSha256(sha256(data));
}

/** RIPEMD-160 of SHA-256. */
export function hash160(data: Uint8Array): Uint8Array {
  return nobleRipemd160(sha256(data));
}

export type TaggedHash = (...parts: readonly Uint8Array[]) => Uint8Array;

/** The BIP 340 tagged hash for `tag`, as a function that hashes the tag once. */
export function taggedHash(tag: string): TaggedHash {
  let tagHash: Uint8Array | undefined;
  return (...parts) => {
    tagHash ??= sha256(utf8Bytes(tag));
    return platformSha256(concatBytes(tagHash, tagHash, ...parts));
  };
}
