import { checkLength, compareBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network, TaprootRules } from '../chain/chain.ts';

/** A leaf of any type, told from a branch by its `kind`. */
export type Kinded = { readonly kind: string };

/** BIP 341: a control block holds at most 128 hashes. */
export const MAX_TREE_DEPTH = 128;

/** In the text and binary forms. It bounds the memory that reading one takes. */
export const MAX_STORED_NODES = 1_000_000;

/**
 * A binary tree with any type of leaf, such as scripts or descriptor expressions. A leaf's `kind` is never `branch`.
 */
export type Tree<Leaf extends Kinded> = Leaf | Branch<Leaf>;

/** A node with two children. */
export interface Branch<Leaf extends Kinded> {
  readonly kind: 'branch';
  readonly left: Tree<Leaf>;
  readonly right: Tree<Leaf>;
}

/** A script with its leaf version. */
export interface TapLeaf {
  readonly kind: 'leaf';
  readonly script: Uint8Array;
  readonly version: number;
}

/** A subtree of which only the hash is known. */
export interface HiddenNode {
  readonly kind: 'hidden';
  readonly hash: Uint8Array;
}

/** A taproot tree of scripts, parts of which may be hidden. */
export type TapTree = Tree<TapLeaf | HiddenNode>;

export function taprootRules(network: Network): TaprootRules {
  if (network.chain.taproot) return network.chain.taproot;
  throw new TapwrightError('no-taproot', `${network.name} has no taproot.`);
}

/** BIP 341: an even byte other than 0x50, which marks the annex. */
export function checkLeafVersion(version: number): number {
  if (Number.isInteger(version) && (version & 0xfe) === version && version !== 0x50) return version;
  throw new TapwrightError('invalid-leaf-version', `A leaf version is an even byte other than 0x50, not ${version}.`);
}

/** Makes a leaf from a script. The version defaults to the network's tapscript version. */
export function tapLeaf(script: Uint8Array, network: Network, version?: number): TapLeaf {
  return { kind: 'leaf', script, version: checkLeafVersion(version ?? taprootRules(network).leafVersion) };
}

export function isBranch<Leaf extends Kinded>(tree: Tree<Leaf>): tree is Branch<Leaf> {
  return tree.kind === 'branch';
}

export function treeTooDeep(): TapwrightError {
  return new TapwrightError('tree-too-deep', `A taproot tree is at most ${MAX_TREE_DEPTH} levels deep.`);
}

/** The one walk over a tree, leaves from left to right. The depth limit also bounds its recursion. */
export function foldTree<Leaf extends Kinded, Result>(
  tree: Tree<Leaf>,
  onLeaf: (leaf: Leaf, depth: number) => Result,
  onBranch: (left: Result, right: Result) => Result,
): Result {
  const visit = (node: Tree<Leaf>, depth: number): Result => {
    if (depth > MAX_TREE_DEPTH) throw treeTooDeep();
    if (!isBranch(node)) return onLeaf(node, depth);
    return onBranch(visit(node.left, depth + 1), visit(node.right, depth + 1));
  };
  return visit(tree, 0);
}

/** The same shape with each leaf replaced. */
export function mapTree<From extends Kinded, To extends Kinded>(
  tree: Tree<From>,
  convert: (leaf: From, depth: number) => Tree<To>,
): Tree<To> {
  return foldTree<From, Tree<To>>(tree, convert, (left, right) => ({ kind: 'branch', left, right }));
}

/** A leaf with its distance from the root. */
export interface LeafAtDepth<Leaf> {
  readonly leaf: Leaf;
  readonly depth: number;
}

/** Lists a tree's leaves and their depths in depth-first order, as a PSBT does (BIP 371). */
export function treeLeaves<Leaf extends Kinded>(tree: Tree<Leaf>): LeafAtDepth<Leaf>[] {
  const leaves: LeafAtDepth<Leaf>[] = [];
  foldTree<Leaf, unknown>(
    tree,
    (leaf, depth) => leaves.push({ leaf, depth }),
    () => undefined,
  );
  return leaves;
}

/** Computes a leaf's TapLeaf hash, which script path signatures commit to. */
export function leafHash(leaf: Pick<TapLeaf, 'script' | 'version'>, network: Network): Uint8Array {
  return taprootRules(network).hashLeaf(new Writer().u8(leaf.version).varBytes(leaf.script).view());
}

/** BIP 341 sorts the two hashes, so left and right do not change the result. */
export function branchHash(a: Uint8Array, b: Uint8Array, network: Network): Uint8Array {
  const { hashBranch } = taprootRules(network);
  return compareBytes(a, b) <= 0 ? hashBranch(a, b) : hashBranch(b, a);
}

/** Computes the hash of any node. The hash of a whole tree is its Merkle root. */
export function treeHash(tree: TapTree, network: Network): Uint8Array {
  return foldTree<TapLeaf | HiddenNode, Uint8Array>(
    tree,
    (node) => (node.kind === 'leaf' ? leafHash(node, network) : checkLength(node.hash, 32, "A hidden node's hash")),
    (left, right) => branchHash(left, right, network),
  );
}
