import { createHmac, hash } from 'node:crypto';
import { ripemd160 as nobleRipemd160 } from '@noble/hashes/legacy.js';

// Digests come back as latin1 text because a Buffer costs more to allocate than a short input costs to hash.
function digestBytes(digest: string): Uint8Array {
  const bytes = new Uint8Array(digest.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = digest.charCodeAt(i);
  return bytes;
}

export function sha256(data: Uint8Array): Uint8Array {
  return digestBytes(hash('sha256', data, 'binary'));
}

const SHA512_BLOCK = 128;
const SHA512_SIZE = 64;
/** A padded key, and room for a digest or for data as short as BIP 32's. */
const scratch = new Uint8Array(SHA512_BLOCK + SHA512_SIZE);

function hashAfterKey(key: Uint8Array, pad: number, data: Uint8Array): Uint8Array {
  for (let at = 0; at < SHA512_BLOCK; at++) scratch[at] = at < key.length ? pad ^ (key[at] as number) : pad;
  scratch.set(data, SHA512_BLOCK);
  const digest = hash('sha512', scratch.subarray(0, SHA512_BLOCK + data.length), 'binary');
  scratch.fill(0);
  return digestBytes(digest);
}

/** Each derived key takes one. RFC 2104's two hashes leave no native state behind for the collector, as an Hmac does. */
export function hmacSha512(key: Uint8Array, data: Uint8Array): Uint8Array {
  return key.length <= SHA512_BLOCK && data.length <= SHA512_SIZE
    ? hashAfterKey(key, 0x5c, hashAfterKey(key, 0x36, data))
    : digestBytes(createHmac('sha512', key).update(data).digest('binary'));
}

export function hmacSha256(key: Uint8Array, data: Uint8Array): Uint8Array {
  return digestBytes(createHmac('sha256', key).update(data).digest('binary'));
}

let hasRipemd160 = true;

/** OpenSSL lacks it under FIPS and before 3.0.7, and so do some other runtimes that pass for Node. */
export function ripemd160(data: Uint8Array): Uint8Array {
  try {
    if (hasRipemd160) return digestBytes(hash('ripemd160', data, 'binary'));
  } catch {
    hasRipemd160 = false;
  }
  return nobleRipemd160(data);
}
