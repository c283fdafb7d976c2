import { hash160, hash256, ripemd160, sha256 } from '../bytes/hash.ts';
import { fromHex, isHex } from '../bytes/text.ts';
import { type Expression, errorAt } from './expression.ts';
import type { HashKind } from './fragment.ts';

/** BIP 379 fixes the size of every preimage. */
export const PREIMAGE_SIZE = 32;

export function hashSize(kind: HashKind | 'txtmpl'): number {
  return kind === 'ripemd160' || kind === 'hash160' ? 20 : 32;
}

/** The hash that `preimage` opens in a lock of this kind. */
export function hashPreimage(kind: HashKind, preimage: Uint8Array): Uint8Array {
  return { sha256, hash256, ripemd160, hash160 }[kind](preimage);
}

/** The hash that a word spells, in the byte order of the script. */
export function hashAt(expression: Expression, kind: HashKind | 'txtmpl'): Uint8Array {
  const digits = 2 * hashSize(kind);
  if (expression.length === digits && isHex(expression.text)) return fromHex(expression.text);
  throw errorAt(expression, 'invalid-hash', `${kind}() takes a hash of ${digits} hex digits.`);
}
