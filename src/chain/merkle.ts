import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import { type HashFunction, hash256 } from '../bytes/hash.ts';

/**
 * The Merkle branch from one transaction to the root. Electrum and Esplora servers give its hashes in display order, so
 * reverse their bytes first.
 */
export interface MerkleProof {
  /** The transaction's position in its block. */
  readonly index: number;
  /** From the leaf upwards, in wire order. */
  readonly siblings: readonly Uint8Array[];
}

/** A level's last hash pairs with itself when it has no neighbour. */
function parentLevel(level: readonly Uint8Array[], hash: HashFunction): Uint8Array[] {
  return Array.from({ length: Math.ceil(level.length / 2) }, (_, index) => {
    const left = itemAt(level, 2 * index);
    return hash(concatBytes(left, level[2 * index + 1] ?? left));
  });
}

/** Every level of the tree, from the leaves to the root. */
export function merkleLevels(leaves: readonly Uint8Array[], hash: HashFunction = hash256): (readonly Uint8Array[])[] {
  const levels = [leaves];
  for (let level = leaves; level.length > 1; levels.push(level)) level = parentLevel(level, hash);
  return levels;
}

/** Computes the Merkle root of txids in wire order. It returns 32 zero bytes for an empty list. */
export function merkleRoot(leaves: readonly Uint8Array[], hash: HashFunction = hash256): Uint8Array {
  return merkleLevels(leaves, hash).at(-1)?.[0] ?? new Uint8Array(32);
}

/** Builds the Merkle branch for the leaf at `index`. */
export function merkleProof(leaves: readonly Uint8Array[], index: number, hash: HashFunction = hash256): MerkleProof {
  itemAt(leaves, index, 'leaf');
  const siblings = merkleLevels(leaves, hash)
    .slice(0, -1)
    .map((level, height) => level[(index >> height) ^ 1] ?? itemAt(level, index >> height));
  return { index, siblings };
}

/** Tells whether the proof places `leaf` at its index under the Merkle root `root`. */
export function verifyMerkleProof(
  leaf: Uint8Array,
  proof: MerkleProof,
  root: Uint8Array,
  hash: HashFunction = hash256,
): boolean {
  if (!Number.isSafeInteger(proof.index) || [leaf, ...proof.siblings].some(({ length }) => length !== 32)) return false;
  let node = leaf;
  let at = proof.index;
  for (const sibling of proof.siblings) {
    const onRight = at % 2 === 1;
    // A right child equal to its sibling is the padding of an odd level, not a position in the block.
    if (onRight && equalBytes(node, sibling)) return false;
    node = hash(onRight ? concatBytes(sibling, node) : concatBytes(node, sibling));
    at = Math.floor(at / 2);
  }
  return at === 0 && equalBytes(node, root);
}
