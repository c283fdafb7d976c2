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

export function hmacSha512(key: Uint8Array, data: Uint8Array): Uint8Array {
  return digestBytes(createHmac('sha512', key).update(data).digest('binary'));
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
