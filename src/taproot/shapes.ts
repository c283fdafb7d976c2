import { checkInteger, itemAt, TapwrightError } from '../bytes/error.ts';
import type { Kinded } from './tree.ts';
import { type Branch, type LeafAtDepth, MAX_TREE_DEPTH, type Tree, treeLeaves, treeTooDeep } from './tree.ts';

function branch<Leaf extends Kinded>(left: Tree<Leaf>, right: Tree<Leaf>): Branch<Leaf> {
  return { kind: 'branch', left, right };
}

function checkNotEmpty(leaves: readonly unknown[]): void {
  if (leaves.length === 0) throw new TapwrightError('invalid-tree', 'A tree needs at least one leaf.');
}

/** Returns the tree if it keeps to the depth limit. */
export function checkDepth<Leaf extends Kinded>(tree: Tree<Leaf>): Tree<Leaf> {
  treeLeaves(tree);
  return tree;
}

/**
 * Builds a tree from its leaves and their depths in depth-first order, as a PSBT lists them (BIP 371). It is the
 * inverse of `treeLeaves`.
 */
export function treeFromDepths<Leaf extends Kinded>(leaves: readonly LeafAtDepth<Leaf>[]): Tree<Leaf> {
  checkNotEmpty(leaves);
  // Left subtrees that wait for their right sibling, the deepest last.
  const waiting: LeafAtDepth<Tree<Leaf>>[] = [];
  for (const [index, next] of leaves.entries()) {
    if (next.depth > MAX_TREE_DEPTH) throw treeTooDeep();
    let depth = checkInteger(next.depth, 0, MAX_TREE_DEPTH, "A leaf's depth");
    let node: Tree<Leaf> = next.leaf;
    const last = waiting.at(-1);
    if (last && (last.depth > depth || last.depth === 0)) {
      throw new TapwrightError('invalid-tree', `The tree has no free place for leaf ${index} at depth ${depth}.`, {
        index,
      });
    }
    for (let left = last; left?.depth === depth; left = waiting.at(-1)) {
      waiting.pop();
      node = branch(left.leaf, node);
      depth--;
    }
    waiting.push({ leaf: node, depth });
  }
  const root = itemAt(waiting, waiting.length - 1);
  if (root.depth === 0) return root.leaf;
  throw new TapwrightError('invalid-tree', `The tree is incomplete: a node at depth ${root.depth} has no sibling.`);
}

/**
 * Builds the Huffman tree, in which the likeliest leaves have the shortest control blocks. A leaf's `weight` says how
 * often it is spent relative to the others.
 */
export function treeFromWeights<Leaf extends Kinded>(
  leaves: readonly { readonly leaf: Tree<Leaf>; readonly weight: number }[],
): Tree<Leaf> {
  checkNotEmpty(leaves);
  if (leaves.some(({ weight }) => !Number.isFinite(weight) || weight < 0)) {
    throw new TapwrightError('invalid-tree', "A leaf's weight must be a finite number, zero or more.");
  }
  // Merged nodes arise in order of weight, so two queues do a heap's work. Ties take the leaf: the tree stays shallow.
  const sorted = [...leaves].sort((a, b) => a.weight - b.weight);
  const merged: typeof sorted = [];
  let nextLeaf = 0;
  let nextMerged = 0;
  const lightest = (): (typeof sorted)[number] => {
    const leaf = sorted[nextLeaf];
    const node = merged[nextMerged];
    return leaf && (!node || leaf.weight <= node.weight) ? itemAt(sorted, nextLeaf++) : itemAt(merged, nextMerged++);
  };
  while (merged.length < leaves.length - 1) {
    const [a, b] = [lightest(), lightest()];
    merged.push({ leaf: branch(a.leaf, b.leaf), weight: a.weight + b.weight });
  }
  return checkDepth(lightest().leaf);
}

/**
 * Builds the same tree as btcd's AssembleTaprootScriptTree, which Ark and Lightning software use. It pairs neighbouring
 * leaves, and joins an odd last leaf to the last pair. It then merges the first two subtrees onto the end of the queue
 * until one is left.
 */
export function treeInBtcdShape<Leaf extends Kinded>(leaves: readonly Leaf[]): Tree<Leaf> {
  checkNotEmpty(leaves);
  const queue: Tree<Leaf>[] = [];
  for (let index = 0; index < leaves.length; index += 2) {
    const left = itemAt(leaves, index);
    const right = leaves[index + 1];
    const lastPair = right ? undefined : queue.pop();
    queue.push(right ? branch(left, right) : lastPair ? branch(lastPair, left) : left);
  }
  for (let front = 0; front + 1 < queue.length; front += 2) {
    queue.push(branch(itemAt(queue, front), itemAt(queue, front + 1)));
  }
  return itemAt(queue, queue.length - 1);
}
