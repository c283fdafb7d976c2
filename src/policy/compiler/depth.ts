import { varBytesLength } from '../../bytes/writer.ts';
import { treeFromWeights } from '../../taproot/shapes.ts';
import { type Tree, treeLeaves } from '../../taproot/tree.ts';

/** Each level of the tree adds one hash to the control block. */
const BYTES_PER_LEVEL = 32;
/** No leaf counts as rarer than this, which keeps a Huffman tree well within 128 levels. */
const LEAST_CHANCE = 1e-15;

/** The witness bytes of a control block, its length included (BIP 341). */
export function controlBlockBytes(depth: number): number {
  return varBytesLength(33 + BYTES_PER_LEVEL * depth);
}

export type Numbered = { readonly kind: 'numbered'; readonly index: number };

/** The Huffman tree over the positions of these chances. */
export function treeByChance(chances: readonly number[]): Tree<Numbered> {
  return treeFromWeights<Numbered>(
    chances.map((chance, index) => ({ leaf: { kind: 'numbered', index }, weight: Math.max(chance, LEAST_CHANCE) })),
  );
}

/** The control block bytes of leaves with these chances, averaged over all spends. */
export type ProofCost = (chances: readonly number[]) => number;

/** When the leaves make up the whole tree. */
export const proofCostAlone: ProofCost = (chances) =>
  treeLeaves(treeByChance(chances)).reduce(
    (sum, { leaf, depth }) => sum + (chances[leaf.index] as number) * controlBlockBytes(depth),
    0,
  );

/** At best, when other leaves fill every gap in the tree: the entropy. */
export const proofCostAmongOthers: ProofCost = (chances) =>
  chances.reduce(
    (sum, chance) => sum - (chance > 0 ? BYTES_PER_LEVEL * chance * Math.log2(chance) : 0),
    controlBlockBytes(0),
  );
