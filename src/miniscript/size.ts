import type { BinaryKind, Fragment, WrapperKind } from './fragment.ts';
import { hashSize } from './hashes.ts';
import { FREE_VERIFY, has, type Type } from './type.ts';

/** The opcodes that a wrapper or combinator adds to its children. Each is one byte. */
export const GLUE: Readonly<Record<Exclude<WrapperKind, 'v'> | BinaryKind | 'andor', number>> = {
  a: 2,
  s: 1,
  c: 1,
  d: 3,
  j: 4,
  n: 1,
  and_v: 0,
  and_b: 1,
  or_b: 1,
  or_c: 2,
  or_d: 3,
  or_i: 3,
  andor: 3,
};

/** The bytes that push a number from 0 to 2^31 - 1. */
export function numberSize(value: number): number {
  return value <= 16 ? 1 : value < 0x80 ? 2 : value < 0x8000 ? 3 : value < 0x80_0000 ? 4 : 5;
}

/** The opcodes of a node, its children and pushes aside. `first` is the type of its first child. */
export function ownOps(fragment: Fragment<unknown>, first: Type): number {
  switch (fragment.kind) {
    case '0':
    case '1':
    case 'pk_k':
      return 0;
    case 'older':
    case 'after':
    case 'multi':
      return 1;
    case 'txtmpl':
      return 2;
    case 'pk_h':
      return 3;
    case 'sha256':
    case 'hash256':
    case 'ripemd160':
    case 'hash160':
      return 4;
    case 'multi_a':
      return fragment.keys.length + 1;
    case 'thresh':
      return fragment.subs.length;
    case 'v':
      return has(first, FREE_VERIFY) ? 0 : 1;
    default:
      return GLUE[fragment.kind];
  }
}

/** The bytes of the pushes of a node, its children aside. */
export function ownPushBytes<Key>(fragment: Fragment<Key>, keySize: (key: Key) => number): number {
  if ('key' in fragment) return 1 + (fragment.kind === 'pk_k' ? keySize(fragment.key) : 20);
  if ('value' in fragment) return numberSize(fragment.value);
  if ('hash' in fragment) return 1 + hashSize(fragment.kind) + (fragment.kind === 'txtmpl' ? 0 : numberSize(32));
  if ('keys' in fragment) {
    const numbers = numberSize(fragment.threshold) + (fragment.kind === 'multi' ? numberSize(fragment.keys.length) : 0);
    return fragment.keys.reduce((sum, key) => sum + 1 + keySize(key), numbers);
  }
  if (fragment.kind === 'thresh') return numberSize(fragment.threshold);
  return 'subs' in fragment ? 0 : 1;
}
