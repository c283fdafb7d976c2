import { checkLength, equalBytes } from '../../bytes/bytes.ts';
import { attempt, checkInteger, checkLimit, TapwrightError } from '../../bytes/error.ts';
import { ownBytes } from '../../bytes/text.ts';
import { type Codec, decodeWith, encodeWith, hash, sequence, u16, u64 } from '../tlv/values.ts';
import {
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

export interface SumProofStep extends SumNode {
  /** From 256 beside the leaf to 1 beside the root's child. */
  readonly depth: number;
}

/** A Merkle-sum proof, which lists the non-empty siblings on a key's path from the leaf upwards. */
export type SumProof = readonly SumProofStep[];

export const sumNodeCodec: Codec<SumNode> = sequence<SumNode>({ hash, sum: u64 });

function malformed(why: string): TapwrightError {
  return new TapwrightError('invalid-sum-proof', `The tree proof ${why}.`);
}

function checkSteps(proof: SumProof): SumProof {
  let below = TREE_DEPTH + 1;
  for (const step of proof) {
    below = checkInteger(step.depth, 1, below - 1, "The depth of a tree proof's next step");
    checkLength(step.hash, 32, 'A hash');
    if (equalBytes(step.hash, emptyNode(step.depth).hash)) throw malformed('spells out an empty subtree');
  }
  return proof;
}

/** A count, the nodes, then one bit for each level from the leaf upwards: set where the sibling is empty. */
export const sumProofCodec: Codec<SumProof> = {
  read(reader) {
    const length = u16.read(reader);
    checkLimit(length, TREE_DEPTH, 'nodes');
    const nodes = Array.from({ length }, () => sumNodeCodec.read(reader));
    const isEmpty = reader.bytes(TREE_DEPTH / 8);
    const depths: number[] = [];
    for (let level = 0; level < TREE_DEPTH; level++) if (keyBit(isEmpty, level) === 0) depths.push(TREE_DEPTH - level);
    if (depths.length !== nodes.length) throw malformed(`has ${nodes.length} nodes and places for ${depths.length}`);
    return checkSteps(nodes.map((node, at) => ({ depth: depths[at] as number, ...node })));
  },
  write(writer, proof) {
    const isEmpty = new Uint8Array(TREE_DEPTH / 8).fill(0xff);
    u16.write(writer, proof.length);
    for (const step of checkSteps(proof)) {
      const level = TREE_DEPTH - step.depth;
      (isEmpty[level >> 3] as number) ^= 1 << (level & 7);
      sumNodeCodec.write(writer, step);
    }
    writer.bytes(isEmpty);
  },
};

/** Decodes a Merkle-sum proof from tapd's compressed format, given as bytes or hex. */
export function decodeSumProof(data: Uint8Array | string): SumProof {
  return decodeWith(sumProofCodec, ownBytes(data));
}

/** Encodes a Merkle-sum proof in tapd's compressed format. */
export function encodeSumProof(proof: SumProof): Uint8Array {
  return encodeWith(sumProofCodec, proof);
}

/** The root that `proof` gives with `leaf` at `key`, or with nothing there. */
export function sumProofRoot(proof: SumProof, key: Uint8Array, leaf: SumLeaf | undefined): SumRoot {
  checkLength(key, 32, "A leaf's key");
  const siblings = new Map(checkSteps(proof).map((step) => [step.depth, step]));
  const climb = (node: SumNode, depth: number): SumRoot =>
    parentNode(node, siblings.get(depth) ?? emptyNode(depth), key, depth);
  // Below its first sibling, an exclusion proof passes through empty subtrees, whose hashes are known.
  const start = leaf ? TREE_DEPTH : (proof[0]?.depth ?? 1);
  let node = start === TREE_DEPTH ? leafNode(leaf ?? EMPTY_LEAF) : emptyNode(start);
  for (let depth = start; depth > 1; depth--) node = climb(node, depth);
  return climb(node, 1);
}

/**
 * Says whether the proof shows that the tree with this root has `leaf` at `key`. Pass undefined as `leaf` to check that
 * the key is absent.
 */
export function verifySumProof(proof: SumProof, key: Uint8Array, leaf: SumLeaf | undefined, root: SumNode): boolean {
  const found = attempt(() => sumProofRoot(proof, key, leaf));
  return !(found instanceof TapwrightError) && found.sum === root.sum && equalBytes(found.hash, root.hash);
}
