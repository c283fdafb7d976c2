import type { Destination, Network } from '../chain/chain.ts';
import {
  type Fragment,
  type Miniscript,
  type MiniscriptContext,
  mapMiniscript,
  miniscriptFragments,
  miniscriptKeys,
  type Translation,
} from '../miniscript/fragment.ts';
import { mapTree, type Tree, treeLeaves } from '../taproot/tree.ts';
import type { Blinding } from './blinding.ts';
import type { DescriptorKey } from './keys/key.ts';

/** An output descriptor (BIP 380) as plain, public data. `Key` may also be a name that stands for a key. */
export interface Descriptor<Key = DescriptorKey> {
  readonly network: Network;
  readonly root: OutputExpression<Key>;
  /** Set by a wrapper, on a chain with confidential addresses. */
  readonly blinding?: Blinding | undefined;
  /** What the text had before the outermost script function. Default: the chain's own prefix, if it has one. */
  readonly prefix?: string | undefined;
}

/**
 * A script in a descriptor that states spending conditions. It stands alone, in `sh()` or `wsh()`, or as a taproot
 * leaf.
 */
export type ScriptExpression<Key = DescriptorKey> =
  | { readonly kind: 'pk' | 'pkh'; readonly key: Key }
  | {
      readonly kind: 'multi' | 'multi_a';
      readonly threshold: number;
      readonly keys: readonly Key[];
      /** The script holds the keys in byte order (BIP 67). */
      readonly sorted: boolean;
    }
  | { readonly kind: 'miniscript'; readonly miniscript: Miniscript<Key> };

/** A `wpkh()` or `wsh()` in a descriptor. */
export type SegwitExpression<Key = DescriptorKey> =
  { readonly kind: 'wpkh'; readonly key: Key } | { readonly kind: 'wsh'; readonly inner: ScriptExpression<Key> };

/** The outermost function of a descriptor, with everything inside it. */
export type OutputExpression<Key = DescriptorKey> =
  | ScriptExpression<Key>
  | SegwitExpression<Key>
  | { readonly kind: 'sh'; readonly inner: ScriptExpression<Key> | SegwitExpression<Key> }
  | { readonly kind: 'tr'; readonly key: Key; readonly tree?: Tree<ScriptExpression<Key>> | undefined }
  | { readonly kind: 'rawtr'; readonly key: Key }
  | { readonly kind: 'combo'; readonly key: Key }
  | ({ readonly kind: 'addr'; readonly address: string } & Destination)
  | { readonly kind: 'raw'; readonly script: Uint8Array };

/** The kind of output that a descriptor gives, such as `wpkh`, `tr` or `sh(wsh)`. */
export type DescriptorType = OutputExpression['kind'] | 'sh(wpkh)' | 'sh(wsh)';

/** Returns the kind of output that a descriptor gives, such as `wpkh`, `tr` or `sh(wsh)`. */
export function descriptorType(descriptor: Descriptor<unknown>): DescriptorType {
  const { root } = descriptor;
  if (root.kind !== 'sh') return root.kind;
  return root.inner.kind === 'wpkh' || root.inner.kind === 'wsh' ? `sh(${root.inner.kind})` : 'sh';
}

function scriptsOf<Key>(expression: OutputExpression<Key>): ScriptExpression<Key>[] {
  switch (expression.kind) {
    case 'sh':
    case 'wsh':
      return scriptsOf(expression.inner);
    case 'tr':
      return expression.tree ? treeLeaves(expression.tree).map(({ leaf }) => leaf) : [];
    case 'wpkh':
    case 'rawtr':
    case 'combo':
    case 'addr':
    case 'raw':
      return [];
    default:
      return [expression];
  }
}

/** The one script, or the taproot leaves in the order of the text. `wpkh()` and a key path have none. */
export function descriptorScripts<Key>({ root }: Descriptor<Key>): ScriptExpression<Key>[] {
  return scriptsOf(root);
}

export function scriptKeys<Key>(script: ScriptExpression<Key>): readonly Key[] {
  return script.kind === 'miniscript'
    ? miniscriptKeys(script.miniscript)
    : 'key' in script
      ? [script.key]
      : script.keys;
}

function keysOf<Key>(expression: OutputExpression<Key>): Key[] {
  if ('inner' in expression) return keysOf(expression.inner);
  if (expression.kind === 'tr') return [expression.key, ...scriptsOf(expression).flatMap(scriptKeys)];
  return 'key' in expression ? [expression.key] : scriptsOf(expression).flatMap(scriptKeys);
}

/** Lists a descriptor's keys in the order of its text, including repeats. A blinding key is not listed. */
export function descriptorKeys<Key>(descriptor: Descriptor<Key>): Key[] {
  return keysOf(descriptor.root);
}

/** Every Miniscript node of every script: the place to find locks and hashes. */
export function descriptorFragments<Key>(descriptor: Descriptor<Key>): Fragment<Key>[] {
  return descriptorScripts(descriptor).flatMap((script) =>
    script.kind === 'miniscript' ? [...miniscriptFragments(script.miniscript)] : [],
  );
}

/** The same conditions as Miniscript. Sorted keys stay in the order of the text. */
export function asMiniscript<Key>(script: ScriptExpression<Key>, context: MiniscriptContext): Miniscript<Key> {
  if (script.kind === 'miniscript') return script.miniscript;
  if ('keys' in script) return { context, root: { kind: script.kind, threshold: script.threshold, keys: script.keys } };
  return { context, root: { kind: 'c', subs: [{ kind: script.kind === 'pk' ? 'pk_k' : 'pk_h', key: script.key }] } };
}

function mapExpression<From, To>(expression: OutputExpression<From>, to: Translation<From, To>): OutputExpression<To> {
  if (expression.kind === 'tr') {
    const key = to.key(expression.key);
    const tree = expression.tree && mapTree(expression.tree, (leaf) => mapExpression(leaf, to) as ScriptExpression<To>);
    return { kind: 'tr', key, tree };
  }
  if (expression.kind === 'miniscript')
    return { kind: 'miniscript', miniscript: mapMiniscript(expression.miniscript, to) };
  if ('inner' in expression)
    return { kind: expression.kind, inner: mapExpression(expression.inner, to) } as OutputExpression<To>;
  if ('keys' in expression) return { ...expression, keys: expression.keys.map((key) => to.key(key)) };
  return 'key' in expression ? { ...expression, key: to.key(expression.key) } : expression;
}

/**
 * Returns a copy of a descriptor with its keys replaced, and optionally its hashes. The callbacks run in the order of
 * the text.
 */
export function mapDescriptor<From, To>(descriptor: Descriptor<From>, to: Translation<From, To>): Descriptor<To> {
  return { ...descriptor, root: mapExpression(descriptor.root, to) };
}
