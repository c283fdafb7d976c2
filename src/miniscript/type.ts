import { decodeLocktime, decodeSequence } from '../script/locktime.ts';
import type { BinaryKind, Fragment, MiniscriptContext, WrapperKind } from './fragment.ts';

/** The type system of BIP 379. A type is a set of the bits below; 0 means ill-typed. */
export type Type = number;

const LETTERS = 'BVKWzondufesm';

export const B = 1 << 0;
export const V = 1 << 1;
export const K = 1 << 2;
export const W = 1 << 3;
export const ZERO_ARG = 1 << 4;
export const ONE_ARG = 1 << 5;
export const NONZERO = 1 << 6;
const DISSATISFIABLE = 1 << 7;
export const UNIT = 1 << 8;
export const FORCED = 1 << 9;
export const EXPRESSIVE = 1 << 10;
export const SIGNED = 1 << 11;
export const NON_MALLEABLE = 1 << 12;
export const BASIC = B | V | K | W;

/** The script ends in an opcode that has a VERIFY form, so `v:` adds no byte. */
export const FREE_VERIFY = 1 << 13;
/** One path needs both a height and a time in the same field of the transaction: the opposite of BIP 379's `k`. */
export const MIXED_LOCKS = 1 << 14;

// Each lock in blocks has its counterpart in seconds one bit higher.
const OLDER_BLOCKS = 1 << 15;
const AFTER_HEIGHT = 1 << 17;
const IN_BLOCKS = OLDER_BLOCKS | AFTER_HEIGHT;
const LOCKS = MIXED_LOCKS | IN_BLOCKS | (IN_BLOCKS << 1);

const BDU = B | DISSATISFIABLE | UNIT;
const SAFE = EXPRESSIVE | SIGNED | NON_MALLEABLE;
const MALLEABILITY = FORCED | SAFE;

export function has(type: Type, properties: Type): boolean {
  return (type & properties) === properties;
}

function when(condition: boolean, properties: Type): Type {
  return condition ? properties : 0;
}

/** The letters of BIP 379, such as `Bonduesm`. */
export function formatType(type: Type): string {
  return [...LETTERS].filter((_, bit) => type & (1 << bit)).join('');
}

/** The lock bits of `older(value)` or `after(value)`. */
export function lockBits(kind: 'older' | 'after', value: number): Type {
  if (kind === 'after') return decodeLocktime(value).unit === 'height' ? AFTER_HEIGHT : AFTER_HEIGHT << 1;
  return decodeSequence(value)?.unit === 'blocks' ? OLDER_BLOCKS : OLDER_BLOCKS << 1;
}

/** The lock bits of a path that needs both sides. */
export function locksOfBoth(x: Type, y: Type): Type {
  return ((x | y) & LOCKS) | when((((x & (y >> 1)) | (y & (x >> 1))) & IN_BLOCKS) !== 0, MIXED_LOCKS);
}

/** What the argument at `index` must be. Where no basic type is given, it is B, K or V. */
export function requiredType(kind: Fragment<unknown>['kind'], index: number): Type {
  switch (kind) {
    case 's':
      return B | ONE_ARG;
    case 'c':
      return K;
    case 'd':
      return V | ZERO_ARG;
    case 'j':
      return B | NONZERO;
    case 'and_v':
      return index === 0 ? V : 0;
    case 'and_b':
      return index === 0 ? B : W;
    case 'or_b':
      return (index === 0 ? B : W) | DISSATISFIABLE;
    case 'or_c':
      return index === 0 ? BDU : V;
    case 'or_d':
      return index === 0 ? BDU : B;
    case 'or_i':
      return 0;
    case 'andor':
      return index === 0 ? BDU : 0;
    case 'thresh':
      return (index === 0 ? B : W) | DISSATISFIABLE | UNIT;
    default:
      return B;
  }
}

export function fits(kind: Fragment<unknown>['kind'], index: number, type: Type): boolean {
  const required = requiredType(kind, index);
  return required === 0 ? (type & (B | K | V)) !== 0 : has(type, required);
}

/** Before segwit, any true value steers an IF, so whoever relays a spend can swap one for another. */
function steered(type: Type, context: MiniscriptContext): Type {
  return context === 'legacy' ? type & ~NON_MALLEABLE : type;
}

export function wrapperType(kind: WrapperKind, x: Type, context: MiniscriptContext): Type {
  if (!fits(kind, 0, x)) return 0;
  const kept = x & (LOCKS | SIGNED | NON_MALLEABLE);
  switch (kind) {
    case 'a':
      return W | kept | (x & (DISSATISFIABLE | UNIT | MALLEABILITY));
    case 's':
      return W | kept | (x & (DISSATISFIABLE | UNIT | MALLEABILITY | FREE_VERIFY));
    case 'c':
      return B | UNIT | SIGNED | FREE_VERIFY | kept | (x & (ONE_ARG | NONZERO | DISSATISFIABLE | MALLEABILITY));
    case 'd': {
      // Only tapscript makes the minimal IF argument a consensus rule.
      const unit = when(context === 'tapscript', UNIT);
      return steered(B | ONE_ARG | NONZERO | DISSATISFIABLE | EXPRESSIVE | unit | kept, context);
    }
    case 'v':
      return V | FORCED | kept | (x & (ZERO_ARG | ONE_ARG | NONZERO));
    case 'j':
      return B | NONZERO | DISSATISFIABLE | kept | (x & (ONE_ARG | UNIT)) | when(has(x, FORCED), EXPRESSIVE);
    case 'n':
      return (x | UNIT) & ~FREE_VERIFY;
  }
}

/** `z` and `o` of two scripts that both run. */
function argumentsOfBoth(x: Type, y: Type): Type {
  return (x & y & ZERO_ARG) | when(has(x | y, ZERO_ARG), (x | y) & ONE_ARG);
}

function conjunctionType(kind: 'and_v' | 'and_b', x: Type, y: Type): Type {
  const nonzero = (has(x, ZERO_ARG) ? y : x) & NONZERO;
  const shared = argumentsOfBoth(x, y) | nonzero | ((x | y) & SIGNED) | (x & y & NON_MALLEABLE) | locksOfBoth(x, y);
  if (kind === 'and_v') return shared | (y & (BASIC | UNIT | FORCED | FREE_VERIFY)) | when(has(x, SIGNED), FORCED);
  const forced = has(x & y, FORCED) || has(x, SIGNED | FORCED) || has(y, SIGNED | FORCED);
  const expressive = has(x & y, SIGNED | EXPRESSIVE);
  return B | UNIT | shared | (x & y & DISSATISFIABLE) | when(forced, FORCED) | when(expressive, EXPRESSIVE);
}

function disjunctionType(kind: 'or_b' | 'or_c' | 'or_d' | 'or_i', x: Type, z: Type, context: MiniscriptContext): Type {
  const shared = (x & z & SIGNED) | ((x | z) & LOCKS);
  const nonMalleable = when(has(x | z, SIGNED), x & z & NON_MALLEABLE);
  if (kind === 'or_i') {
    if ((x & z & BASIC) === 0) return 0;
    const dissatisfaction = ((x | z) & DISSATISFIABLE) | when(has(x | z, FORCED), (x | z) & EXPRESSIVE);
    const oneArg = when(has(x & z, ZERO_ARG), ONE_ARG);
    return steered(shared | nonMalleable | dissatisfaction | oneArg | (x & z & (BASIC | UNIT | FORCED)), context);
  }
  if (kind === 'or_b') {
    return BDU | EXPRESSIVE | shared | argumentsOfBoth(x, z) | when(has(x & z, EXPRESSIVE), nonMalleable);
  }
  const args = when(has(z, ZERO_ARG), x & (ZERO_ARG | ONE_ARG));
  const ofLast = z & (BASIC | DISSATISFIABLE | UNIT | FORCED | EXPRESSIVE);
  return shared | args | ofLast | when(has(x, EXPRESSIVE), nonMalleable);
}

export function binaryType(kind: BinaryKind, x: Type, y: Type, context: MiniscriptContext): Type {
  if (!fits(kind, 0, x) || !fits(kind, 1, y)) return 0;
  return kind === 'and_v' || kind === 'and_b' ? conjunctionType(kind, x, y) : disjunctionType(kind, x, y, context);
}

export function andOrType(x: Type, y: Type, z: Type): Type {
  if (!has(x, BDU) || (y & z & (B | K | V)) === 0) return 0;
  return (
    (y & z & (BASIC | UNIT)) |
    argumentsOfBoth(x, y & z) |
    (z & DISSATISFIABLE) |
    (z & (x | y) & SIGNED) |
    when(has(x, SIGNED) || has(y, FORCED), z & (FORCED | EXPRESSIVE)) |
    when(has(x, EXPRESSIVE) && has(x | y | z, SIGNED), x & y & z & NON_MALLEABLE) |
    locksOfBoth(x, y) |
    (z & LOCKS)
  );
}

export function threshType(threshold: number, subs: readonly Type[]): Type {
  let all = ~0;
  let locks = 0;
  let unsigned = 0;
  let args = ZERO_ARG;
  for (const [index, sub] of subs.entries()) {
    if (!fits('thresh', index, sub)) return 0;
    all &= sub;
    locks = threshold > 1 ? locksOfBoth(locks, sub) : locks | (sub & LOCKS);
    args = argumentsOfBoth(args, sub);
    if (!has(sub, SIGNED)) unsigned++;
  }
  const expressive = when(has(all, EXPRESSIVE | SIGNED), EXPRESSIVE);
  const nonMalleable = when(has(all, EXPRESSIVE) && unsigned <= threshold, all & NON_MALLEABLE);
  return BDU | FREE_VERIFY | args | locks | expressive | nonMalleable | when(unsigned < threshold, SIGNED);
}

/** The type of a node, given those of its children. */
export function typeOf(fragment: Fragment<unknown>, subs: readonly Type[], context: MiniscriptContext): Type {
  const [x = 0, y = 0, z = 0] = subs;
  switch (fragment.kind) {
    case '0':
      return BDU | ZERO_ARG | SAFE;
    case '1':
      return B | ZERO_ARG | UNIT | FORCED | NON_MALLEABLE;
    case 'pk_k':
      return K | ONE_ARG | NONZERO | DISSATISFIABLE | UNIT | SAFE;
    case 'pk_h':
      return K | NONZERO | DISSATISFIABLE | UNIT | SAFE;
    case 'older':
    case 'after':
      return B | ZERO_ARG | FORCED | NON_MALLEABLE | lockBits(fragment.kind, fragment.value);
    case 'sha256':
    case 'hash256':
    case 'ripemd160':
    case 'hash160':
      return BDU | ONE_ARG | NONZERO | NON_MALLEABLE | FREE_VERIFY;
    case 'txtmpl':
      // A template fixes the spending transaction as a signature does, so it counts as one.
      return V | ZERO_ARG | FORCED | SIGNED | NON_MALLEABLE;
    case 'multi':
      return BDU | NONZERO | SAFE | FREE_VERIFY;
    case 'multi_a':
      return BDU | SAFE | FREE_VERIFY;
    case 'andor':
      return andOrType(x, y, z);
    case 'thresh':
      return threshType(fragment.threshold, subs);
    case 'and_v':
    case 'and_b':
    case 'or_b':
    case 'or_c':
    case 'or_d':
    case 'or_i':
      return binaryType(fragment.kind, x, y, context);
    default:
      return wrapperType(fragment.kind, x, context);
  }
}
