import { blake2b } from '@noble/hashes/blake2.js';
import { ripemd160 } from '../bytes/index.ts';

export function blake2b256(data: Uint8Array): Uint8Array {
  return blake2b(data, { dkLen: 32 });
}

/** Where Bitcoin has double SHA-256: ids, merkle trees and address checksums. */
export function doubleBlake2b(data: Uint8Array): Uint8Array {
  return blake2b256(blake2b256(data));
}

/** The hash of a key or script in an address. */
export function blakeHash160(data: Uint8Array): Uint8Array {
  return ripemd160(blake2b256(data));
}
