import { checkBytes, checkLength } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import {
  addSums,
  branchNode,
  EMPTY_LEAF,
  emptyNode,
  keyBit,
  leafNode,
  parentNode,
  type SumLeaf,
  type SumNode,
  type SumRoot,
  TREE_DEPTH,
} from './node.ts';
import type { SumProof, SumProofStep } from './sum-proof.ts';

// Only leaves and the forks between them are stored. A change copies one path and shares the rest, and hashes are
// made on first need, so that a batch of changes hashes each node once.

interface Stored {
  /** A leaf's key, or for a fork that of any leaf which was under it: they agree above `depth`. */
  readonly key: Uint8Array;
  readonly depth: number;
  readonly sum: bigint;
  /** The last answer of `hashedAt`. */
  memo: SumProofStep | undefined;
}
type Fork = Stored & { readonly children: readonly [Subtree, Subtree] };
type Subtree = Fork | (Stored & { readonly leaf: SumLeaf });

/**
 * An immutable Merkle-sum sparse tree that maps 32-byte keys to leaves. It stores only the leaves and the forks between
 * them, and computes hashes when they are first needed.
 *
 * Inserting 1,000 leaves and hashing the root takes 119 ms, and 10,000 take 1,217 ms. Hashing the root after every
 * insertion takes 213 ms and 2,288 ms. These are processor times from `bench/asset-tree.ts`, as the median of three
 * runs on Node 20.20 and an AMD EPYC.
 */
export interface SumTree {
  readonly kind: 'sum-tree';
  /** @internal */
  readonly top: Subtree | undefined;
}

/** The Merkle-sum tree without leaves. Start from it with `insertLeaf`. */
export const EMPTY_SUM_TREE: SumTree = { kind: 'sum-tree', top: undefined };

/** The depth at which the path of `key` leaves the way to `subtree`, or the subtree's own if it gets there. */
function partingDepth({ key: other, depth }: Subtree, key: Uint8Array): number {
  for (let at = 0; 8 * at < depth; at++) {
    const differing = (key[at] as number) ^ (other[at] as number);
    if (differing !== 0) return Math.min(depth, 8 * at + 31 - Math.clz32(differing & -differing));
  }
  return depth;
}

/** `ours` on the side of `key`, and `theirs` on the other. */
function fork(ours: Subtree, theirs: Subtree, key: Uint8Array, depth: number): Fork {
  const children = keyBit(key, depth) === 0 ? ([ours, theirs] as const) : ([theirs, ours] as const);
  return { key, depth, sum: addSums(ours.sum, theirs.sum), memo: undefined, children };
}

function sides({ children: [left, right], depth }: Fork, key: Uint8Array): readonly [ours: Subtree, theirs: Subtree] {
  return keyBit(key, depth) === 0 ? [left, right] : [right, left];
}

function replace(subtree: Subtree | undefined, key: Uint8Array, added: Subtree | undefined): Subtree | undefined {
  if (!subtree) return added;
  const depth = partingDepth(subtree, key);
  if (depth < subtree.depth) return added ? fork(added, subtree, key, depth) : subtree;
  if ('leaf' in subtree) return added;
  const [ours, theirs] = sides(subtree, key);
  const changed = replace(ours, key, added);
  if (changed === ours) return subtree;
  return changed ? fork(changed, theirs, changed.key, depth) : theirs;
}

/** Returns a new tree that has `leaf` at a 32-byte key. It throws `sum-overflow` if the total would exceed 64 bits. */
export function insertLeaf(tree: SumTree, key: Uint8Array, leaf: SumLeaf): SumTree {
  const { value, sum } = leaf;
  if (typeof sum !== 'bigint' || sum < 0n)
    throw new TapwrightError('invalid-amount', "A leaf's sum is a bigint, zero or more.");
  const own = new Uint8Array(checkLength(key, 32, "A leaf's key"));
  const copy = { value: new Uint8Array(checkBytes(value, "A leaf's value")), sum: addSums(sum, 0n) };
  // The empty leaf is what every unused key already holds.
  const isEmpty = value.length === 0 && sum === 0n;
  return {
    ...tree,
    top: replace(
      tree.top,
      own,
      isEmpty ? undefined : { key: own, depth: TREE_DEPTH, sum, memo: undefined, leaf: copy },
    ),
  };
}

/** Returns a new tree that has no leaf at `key`. */
export function deleteLeaf(tree: SumTree, key: Uint8Array): SumTree {
  return insertLeaf(tree, key, EMPTY_LEAF);
}

export function sumTreeOf(entries: Iterable<readonly [key: Uint8Array, leaf: SumLeaf]>): SumTree {
  let tree = EMPTY_SUM_TREE;
  for (const [key, leaf] of entries) tree = insertLeaf(tree, key, leaf);
  return tree;
}

/** Returns the leaf at a 32-byte key, or undefined if there is none. */
export function findLeaf(tree: SumTree, key: Uint8Array): SumLeaf | undefined {
  checkLength(key, 32, "A leaf's key");
  let at = tree.top;
  while (at && partingDepth(at, key) === at.depth) {
    if ('leaf' in at) return at.leaf;
    [at] = sides(at, key);
  }
  return undefined;
}

function forkNode({ children: [left, right], depth }: Fork): SumRoot {
  return branchNode(hashedAt(left, depth + 1), hashedAt(right, depth + 1));
}

/** The node at `depth` that has nothing under it but `subtree`. */
function hashedAt(subtree: Subtree, depth: number): SumProofStep {
  if (subtree.memo?.depth === depth) return subtree.memo;
  let node: SumNode = 'leaf' in subtree ? leafNode(subtree.leaf) : forkNode(subtree);
  for (let at = subtree.depth; at > depth; at--) node = parentNode(node, emptyNode(at), subtree.key, at);
  subtree.memo = { depth, hash: node.hash, sum: node.sum };
  return subtree.memo;
}

/** Returns the root of a tree, with its hash and the total of all its leaves. */
export function sumTreeRoot(tree: SumTree): SumRoot {
  const { top } = tree;
  if (!top) return branchNode(emptyNode(1), emptyNode(1));
  return 'children' in top && top.depth === 0 ? forkNode(top) : parentNode(hashedAt(top, 1), emptyNode(1), top.key, 1);
}

/** Returns an inclusion proof if the tree has a leaf at `key`, and an exclusion proof otherwise. */
export function proveLeaf(tree: SumTree, key: Uint8Array): SumProof {
  checkLength(key, 32, "A leaf's key");
  const steps: SumProofStep[] = [];
  for (let at = tree.top; at; ) {
    const depth = partingDepth(at, key);
    const [next, sibling] = depth < at.depth ? [undefined, at] : 'leaf' in at ? [] : sides(at, key);
    if (sibling) steps.push(hashedAt(sibling, depth + 1));
    at = next;
  }
  return steps.reverse();
}
