import {
  hmacSha256 as platformHmacSha256,
  hmacSha512 as platformHmacSha512,
  ripemd160 as platformRipemd160,
  sha256 as platformSha256,
} from '#hash';
import { checkBytes } from './bytes.ts';
import { utf8Bytes } from './text.ts';
import { type Writer, withWriter } from './writer.ts';

/** A function that hashes bytes. */
export type HashFunction = (data: Uint8Array) => Uint8Array;

/** Returns the SHA-256 hash of the bytes. */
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

/** Returns the RIPEMD-160 hash of the bytes. */
export function ripemd160(data: Uint8Array): Uint8Array {
  return platformRipemd160(checkBytes(data, 'The data to hash'));
}

/** Applies SHA-256 twice, as txids and block hashes do. */
export function hash256(data: Uint8Array): Uint8Array {
  return platformSha256(sha256(data));
}

/** Applies SHA-256 and then RIPEMD-160, as key hashes and P2SH script hashes do. */
export function hash160(data: Uint8Array): Uint8Array {
  return platformRipemd160(sha256(data));
}

/** The hash of what `write` produces. */
export function hashWritten(write: (writer: Writer) => unknown, hash: HashFunction = platformSha256): Uint8Array {
  return withWriter((writer) => {
    write(writer);
    return hash(writer.view());
  });
}

/** A function that hashes the concatenation of its arguments under a fixed tag. */
export type TaggedHash = (...parts: readonly Uint8Array[]) => Uint8Array;

/** Returns the BIP 340 tagged hash function for `tag`, as in `taggedHash('TapLeaf')(data)`. */
export function taggedHash(tag: string): TaggedHash {
  let prefix: Uint8Array | undefined;
  return (...parts) => {
    prefix ??= sha256(utf8Bytes(tag));
    const start = prefix;
    return hashWritten((writer) => parts.reduce((each, part) => each.bytes(part), writer.bytes(start).bytes(start)));
  };
}
