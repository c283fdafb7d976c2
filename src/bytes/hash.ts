import {
  hmacSha256 as platformHmacSha256,
  hmacSha512 as platformHmacSha512,
  ripemd160 as platformRipemd160,
  sha256 as platformSha256,
} from '#hash';
import { checkBytes } from './bytes.ts';
import { utf8Bytes } from './text.ts';
import { type Writer, withWriter } from './writer.ts';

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
  return platformRipemd160(checkBytes(data, 'The data to hash'));
}

/** SHA-256 twice. */
export function hash256(data: Uint8Array): Uint8Array {
  return platformSha256(sha256(data));
}

/** RIPEMD-160 of SHA-256. */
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

export type TaggedHash = (...parts: readonly Uint8Array[]) => Uint8Array;

/** The BIP 340 tagged hash for `tag`, as a function that hashes the tag once. */
export function taggedHash(tag: string): TaggedHash {
  let prefix: Uint8Array | undefined;
  return (...parts) => {
    prefix ??= sha256(utf8Bytes(tag));
    const start = prefix;
    return hashWritten((writer) => parts.reduce((each, part) => each.bytes(part), writer.bytes(start).bytes(start)));
  };
}
