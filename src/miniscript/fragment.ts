import { fold, walk } from './fold.ts';

/**
 * Says where a script runs: in P2SH (`legacy`), in P2WSH (`segwitV0`) or in a taproot leaf (`tapscript`). Keys take 33
 * or 65 bytes in `legacy`, 33 in `segwitV0` and 32 in `tapscript`.
 *
 * BIP 379 does not cover `legacy`. There, `or_i` and `d:` are malleable, because any true value can steer their OP_IF.
 * A `0`, which `l:`, `u:` and `and_n` contain, is unsafe (`not-relayed`), because nodes do not relay a spend whose
 * empty signature also appears in the script. In such a script, a path that skips a key is taken only with
 * `allowMalleable`.
 *
 * A descriptor may have Miniscript in `sh()` only with `allowUnsafe`, and never beyond the limits of `legacy`. It may
 * then also spell an outermost `pk()` or `pkh()` as `c:pk_k()` or `c:pk_h()`, as rust-miniscript does.
 */
export type MiniscriptContext = 'legacy' | 'segwitV0' | 'tapscript';

/** The hash functions that a hashlock can use. */
export type HashKind = 'sha256' | 'hash256' | 'ripemd160' | 'hash160';
export type WrapperKind = 'a' | 's' | 'c' | 'd' | 'v' | 'j' | 'n';
export type BinaryKind = 'and_v' | 'and_b' | 'or_b' | 'or_c' | 'or_d' | 'or_i';

/**
 * One node of a Miniscript expression (BIP 379), as plain data. Aliases are expanded, so `pk(K)` is a `c` around
 * `pk_k`, and `t:`, `l:`, `u:` and `and_n` are combinators with a `1` or `0`.
 *
 * `txtmpl(H)` is an addition for BIP 119. It encodes as `<H> OP_CHECKTEMPLATEVERIFY OP_DROP`, and has the type `Vzfsm`.
 * It fixes the spending transaction, so it counts as a signature.
 */
export type Fragment<Key> =
  | { readonly kind: '0' | '1' }
  | { readonly kind: 'pk_k' | 'pk_h'; readonly key: Key }
  | { readonly kind: 'older' | 'after'; readonly value: number }
  | { readonly kind: HashKind | 'txtmpl'; readonly hash: Uint8Array }
  | { readonly kind: 'multi' | 'multi_a'; readonly threshold: number; readonly keys: readonly Key[] }
  | { readonly kind: WrapperKind; readonly subs: readonly [Fragment<Key>] }
  | { readonly kind: BinaryKind; readonly subs: readonly [Fragment<Key>, Fragment<Key>] }
  | { readonly kind: 'andor'; readonly subs: readonly [Fragment<Key>, Fragment<Key>, Fragment<Key>] }
  | { readonly kind: 'thresh'; readonly threshold: number; readonly subs: readonly Fragment<Key>[] };

/** A well-typed expression with its context. `Key` can be any type, such as a name, a key expression or bytes. */
export interface Miniscript<Key> {
  readonly context: MiniscriptContext;
  readonly root: Fragment<Key>;
}

export const FALSE: Fragment<never> = { kind: '0' };
export const TRUE: Fragment<never> = { kind: '1' };

const NONE: readonly never[] = [];

export function subsOf<Key>(fragment: Fragment<Key>): readonly Fragment<Key>[] {
  return 'subs' in fragment ? fragment.subs : NONE;
}

/** The keys that this node itself names. */
export function ownKeys<Key>(fragment: Fragment<Key>): readonly Key[] {
  return 'keys' in fragment ? fragment.keys : 'key' in fragment ? [fragment.key] : NONE;
}

/**
 * Computes a result for each node from the results of its children, and returns that of the root. It does not recurse,
 * so a deep tree cannot overflow the call stack.
 */
export function foldMiniscript<Key, Result>(
  miniscript: Miniscript<Key>,
  combine: (fragment: Fragment<Key>, subs: Result[]) => Result,
): Result {
  return fold(miniscript.root, subsOf, combine);
}

/** Yields every node in the order of the text, with each parent before its children. */
export function miniscriptFragments<Key>(miniscript: Miniscript<Key>): Generator<Fragment<Key>> {
  return walk(miniscript.root, subsOf);
}

/** Lists the keys of a script in the order of its text, including repeats. */
export function miniscriptKeys<Key>(miniscript: Miniscript<Key>): Key[] {
  return [...miniscriptFragments(miniscript)].flatMap(ownKeys);
}

/** The callbacks that replace keys and hashes in `mapMiniscript`, `mapPolicy` and `mapDescriptor`. */
export interface Translation<From, To> {
  key(key: From): To;
  hash?: ((hash: Uint8Array, kind: HashKind) => Uint8Array) | undefined;
  template?: ((hash: Uint8Array) => Uint8Array) | undefined;
}

/** The hash of a lock or a template in translation. */
export function translatedHash(
  { kind, hash }: { readonly kind: HashKind | 'txtmpl'; readonly hash: Uint8Array },
  to: Omit<Translation<never, unknown>, 'key'>,
): Uint8Array {
  return (kind === 'txtmpl' ? to.template?.(hash) : to.hash?.(hash, kind)) ?? hash;
}

/**
 * Returns a copy of a script with its keys replaced, and optionally its hashes. The callbacks run in the order of the
 * text.
 */
export function mapMiniscript<From, To>(miniscript: Miniscript<From>, to: Translation<From, To>): Miniscript<To> {
  const root = foldMiniscript<From, Fragment<To>>(miniscript, (fragment, subs) => {
    if ('subs' in fragment) return { ...fragment, subs } as Fragment<To>;
    if ('key' in fragment) return { ...fragment, key: to.key(fragment.key) };
    if ('keys' in fragment) return { ...fragment, keys: fragment.keys.map((key) => to.key(key)) };
    return 'hash' in fragment ? { ...fragment, hash: translatedHash(fragment, to) } : fragment;
  });
  return { context: miniscript.context, root };
}
