import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { checkDepth } from './shapes.ts';
import type { Kinded } from './tree.ts';
import { type Branch, isBranch, type TapTree, type Tree, treeHash } from './tree.ts';

/** One of the two children of a branch. */
export type Side = 'left' | 'right';

/** The turns from the root to a node. The empty path is the root. */
export type TreePath = readonly Side[];

function checkSide(side: Side): Side {
  if (side === 'left' || side === 'right') return side;
  throw new TapwrightError('invalid-tree-path', "A turn in a tree is 'left' or 'right'.");
}

/** The nodes along `path`, from the root to its end. */
function descend<Leaf extends Kinded>(tree: Tree<Leaf>, path: TreePath): { above: Branch<Leaf>[]; node: Tree<Leaf> } {
  const above: Branch<Leaf>[] = [];
  let node = tree;
  for (const side of path) {
    if (!isBranch(node)) {
      const message = `The path has ${path.length} turns, and the tree ends after ${above.length}.`;
      throw new TapwrightError('invalid-tree-path', message, { depth: above.length });
    }
    above.push(node);
    node = node[checkSide(side)];
  }
  return { above, node };
}

/** Returns the node at `path`. It throws `invalid-tree-path` if the tree ends before the path does. */
export function nodeAt<Leaf extends Kinded>(tree: Tree<Leaf>, path: TreePath): Tree<Leaf> {
  return descend(tree, path).node;
}

/** Lists every node with its path. A parent comes before its children, and a left child before the right. */
export function treeNodes<Leaf extends Kinded>(tree: Tree<Leaf>): { path: TreePath; node: Tree<Leaf> }[] {
  const nodes: { path: TreePath; node: Tree<Leaf> }[] = [];
  const visit = (node: Tree<Leaf>, path: TreePath): void => {
    nodes.push({ path, node });
    if (isBranch(node)) for (const side of ['left', 'right'] as const) visit(node[side], [...path, side]);
  };
  visit(checkDepth(tree), []);
  return nodes;
}

/** Returns a tree in which `node` replaces the node at `path`. */
export function replaceNode<Leaf extends Kinded>(tree: Tree<Leaf>, path: TreePath, node: Tree<Leaf>): Tree<Leaf> {
  const rebuilt = descend(tree, path).above.reduceRight<Tree<Leaf>>(
    (child, parent, depth) => ({ ...parent, [path[depth] as Side]: child }),
    node,
  );
  return checkDepth(rebuilt);
}

/** Joins two trees under a new root. */
export function joinTrees<Leaf extends Kinded>(left: Tree<Leaf>, right: Tree<Leaf>): Tree<Leaf> {
  return checkDepth<Leaf>({ kind: 'branch', left, right });
}

/** Returns the two subtrees of the root. It throws `invalid-tree-path` if the root is not a branch. */
export function splitTree<Leaf extends Kinded>(tree: Tree<Leaf>): [left: Tree<Leaf>, right: Tree<Leaf>] {
  if (isBranch(tree)) return [tree.left, tree.right];
  throw new TapwrightError('invalid-tree-path', 'A tree of one node has no halves.');
}

/** Adds `graft` as the sibling of the node at `path`, by default on the right. That node moves one level down. */
export function graftTree<Leaf extends Kinded>(
  tree: Tree<Leaf>,
  path: TreePath,
  graft: Tree<Leaf>,
  side: Side = 'right',
): Tree<Leaf> {
  const node = nodeAt(tree, path);
  return replaceNode(tree, path, checkSide(side) === 'left' ? joinTrees(graft, node) : joinTrees(node, graft));
}

/**
 * Removes the node at `path` and moves its sibling one level up. It returns the remaining tree and the removed node.
 */
export function cutTree<Leaf extends Kinded>(tree: Tree<Leaf>, path: TreePath): { rest: Tree<Leaf>; cut: Tree<Leaf> } {
  const { above, node } = descend(tree, path);
  const parent = above.at(-1);
  if (!parent) throw new TapwrightError('invalid-tree-path', 'Cutting the root would leave no tree.');
  return { rest: replaceNode(tree, path.slice(0, -1), path.at(-1) === 'left' ? parent.right : parent.left), cut: node };
}

/** Replaces the node at `path` with its hash. The Merkle root and the address stay the same. */
export function hideNode(tree: TapTree, path: TreePath, network: Network): TapTree {
  return replaceNode(tree, path, { kind: 'hidden', hash: treeHash(nodeAt(tree, path), network) });
}
