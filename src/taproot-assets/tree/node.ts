import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { Writer } from '../../bytes/writer.ts';

// Hashing in the Merkle-sum sparse tree: 256 levels, one for each bit of a key, with a sum in every node.

export const TREE_DEPTH = 256;

/** A node of a Merkle-sum tree, with its hash and the total of the leaves below it. */
export interface SumNode {
  readonly hash: Uint8Array;
  readonly sum: bigint;
}

/** A leaf of a Merkle-sum tree, with its data and the amount that it adds to the total. */
export interface SumLeaf {
  readonly value: Uint8Array;
  readonly sum: bigint;
}

/** A root with the hashes of its two children, which an asset commitment hashes again. */
export interface SumRoot extends SumNode {
  readonly left: Uint8Array;
  readonly right: Uint8Array;
}

export const EMPTY_LEAF: SumLeaf = { value: /* @__PURE__ */ new Uint8Array(0), sum: 0n };

export function addSums(a: bigint, b: bigint): bigint {
  if (a + b <= 0xffff_ffff_ffff_ffffn) return a + b;
  throw new TapwrightError('sum-overflow', 'The amounts add up to more than 64 bits hold.');
}

/** Keys are read from the lowest bit of the first byte. A one leads right. */
export function keyBit(key: Uint8Array, depth: number): number {
  return ((key[depth >> 3] as number) >> (depth & 7)) & 1;
}

export function leafNode({ value, sum }: SumLeaf): SumNode {
  return { hash: sha256(new Writer().bytes(value).u64be(sum).view()), sum };
}

const preimage = /* @__PURE__ */ new Uint8Array(72);
const preimageView = /* @__PURE__ */ new DataView(preimage.buffer);

export function branchNode(left: SumNode, right: SumNode): SumRoot {
  const sum = left.sum === 0n ? right.sum : right.sum === 0n ? left.sum : addSums(left.sum, right.sum);
  preimage.set(left.hash);
  preimage.set(right.hash, 32);
  preimageView.setBigUint64(64, sum);
  return { hash: sha256(preimage), sum, left: left.hash, right: right.hash };
}

/** By height above the leaves, filled on first use. */
const emptyNodes: SumNode[] = [];

/** The subtree at `depth` that holds nothing. */
export function emptyNode(depth: number): SumNode {
  while (emptyNodes.length <= TREE_DEPTH - depth) {
    const below = emptyNodes.at(-1);
    emptyNodes.push(below ? branchNode(below, below) : leafNode(EMPTY_LEAF));
  }
  return emptyNodes[TREE_DEPTH - depth] as SumNode;
}

/** The parent of `node`, which stands at `depth` on the path of `key`. */
export function parentNode(node: SumNode, sibling: SumNode, key: Uint8Array, depth: number): SumRoot {
  return keyBit(key, depth - 1) === 0 ? branchNode(node, sibling) : branchNode(sibling, node);
}
