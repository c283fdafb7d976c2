import { fold, walk } from './fold.ts';

/** Where a script runs: in P2SH, in P2WSH, or in a taproot leaf. */
export type MiniscriptContext = 'legacy' | 'segwitV0' | 'tapscript';

export type HashKind = 'sha256' | 'hash256' | 'ripemd160' | 'hash160';
export type WrapperKind = 'a' | 's' | 'c' | 'd' | 'v' | 'j' | 'n';
export type BinaryKind = 'and_v' | 'and_b' | 'or_b' | 'or_c' | 'or_d' | 'or_i';

/**
 * One node of an expression (BIP 379), as plain data. Aliases are expanded: `pk(K)` is `c` around `pk_k`, and `t:`,
 * `l:`, `u:` and `and_n` are combinators with a `1` or `0`. `txtmpl` is a BIP 119 template.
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

/** A well-typed expression in its context. `Key` is anything: a name, a key expression, the bytes of a key. */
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

/** Works out a result for each node from those of its children, at any depth. */
export function foldMiniscript<Key, Result>(
  miniscript: Miniscript<Key>,
  combine: (fragment: Fragment<Key>, subs: Result[]) => Result,
): Result {
  return fold(miniscript.root, subsOf, combine);
}

/** Every node in the order of the text, parents first. */
export function miniscriptFragments<Key>(miniscript: Miniscript<Key>): Generator<Fragment<Key>> {
  return walk(miniscript.root, subsOf);
}

/** Every key in the order of the text, repeats included. */
export function miniscriptKeys<Key>(miniscript: Miniscript<Key>): Key[] {
  return [...miniscriptFragments(miniscript)].flatMap(ownKeys);
}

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

/** The same expression with other keys, and optionally other hashes. The callbacks run in the order of the text. */
export function mapMiniscript<From, To>(miniscript: Miniscript<From>, to: Translation<From, To>): Miniscript<To> {
  const root = foldMiniscript<From, Fragment<To>>(miniscript, (fragment, subs) => {
    if ('subs' in fragment) return { ...fragment, subs } as Fragment<To>;
    if ('key' in fragment) return { ...fragment, key: to.key(fragment.key) };
    if ('keys' in fragment) return { ...fragment, keys: fragment.keys.map((key) => to.key(key)) };
    return 'hash' in fragment ? { ...fragment, hash: translatedHash(fragment, to) } : fragment;
  });
  return { context: miniscript.context, root };
}
