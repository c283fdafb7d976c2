import { equalBytes } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { type PublicKey, toXOnly, type XOnlyKey } from '../keys/public-key.ts';
import { encodeControlBlock, isProvableVersion } from './control-block.ts';
import { branchHash, foldTree, type HiddenNode, type TapLeaf, type TapTree, treeHash } from './tree.ts';
import { p2trScript, type TweakedKey, tweakPublicKey, tweakPublicKeys } from './tweak.ts';

/** A taproot output, with the internal key and the tree that it commits to. */
export interface TaprootOutput extends TweakedKey {
  readonly internalKey: XOnlyKey;
  readonly tree: TapTree | undefined;
  readonly merkleRoot: Uint8Array | undefined;
  /** The scriptPubKey. */
  readonly script: Uint8Array;
}

/** A leaf with the control block that a witness needs to spend it. */
export interface LeafProof extends TapLeaf {
  readonly hash: Uint8Array;
  readonly depth: number;
  readonly controlBlock: Uint8Array;
}

/**
 * Computes the output key and the scriptPubKey for an internal key and a tree. Without a tree, the key is still
 * tweaked, which proves that it hides no script (BIP 86).
 */
export function taprootOutput(internalKey: XOnlyKey, tree: TapTree | undefined, network: Network): TaprootOutput {
  const merkleRoot = tree && treeHash(tree, network);
  const { outputKey, parity } = tweakPublicKey(internalKey, merkleRoot, network);
  return { outputKey, parity, internalKey, tree, merkleRoot, script: p2trScript(outputKey) };
}

/** `taprootOutput` for many at once. */
export function taprootOutputs(
  items: readonly { readonly key: PublicKey; readonly tree: TapTree | undefined }[],
  network: Network,
): TaprootOutput[] {
  const hashed = items.map(({ key, tree }) => ({ key, tree, merkleRoot: tree && treeHash(tree, network) }));
  return tweakPublicKeys(hashed, network).map(({ outputKey, parity }, at) => {
    const { key, tree, merkleRoot } = itemAt(hashed, at);
    return { outputKey, parity, internalKey: toXOnly(key), tree, merkleRoot, script: p2trScript(outputKey) };
  });
}

interface Subtree {
  readonly hash: Uint8Array;
  readonly leaves: readonly { readonly leaf: TapLeaf; readonly hash: Uint8Array; readonly path: Uint8Array[] }[];
}

/**
 * Returns the control block of every visible leaf, in depth-first order. A script that appears twice is listed twice.
 */
export function leafProofs(output: TaprootOutput, network: Network): LeafProof[] {
  const { tree, internalKey, parity } = output;
  if (!tree) return [];
  const root = foldTree<TapLeaf | HiddenNode, Subtree>(
    tree,
    (leaf) => {
      const hash = treeHash(leaf, network);
      return {
        hash,
        leaves: leaf.kind === 'leaf' && isProvableVersion(leaf.version) ? [{ leaf, hash, path: [] }] : [],
      };
    },
    (left, right) => {
      for (const { path } of left.leaves) path.push(right.hash);
      for (const { path } of right.leaves) path.push(left.hash);
      return { hash: branchHash(left.hash, right.hash, network), leaves: left.leaves.concat(right.leaves) };
    },
  );
  return root.leaves.map(({ leaf, hash, path }) => ({
    ...leaf,
    hash,
    depth: path.length,
    controlBlock: encodeControlBlock({ leafVersion: leaf.version, parity, internalKey, path }),
  }));
}

/** Returns the shortest proof for a leaf, or undefined if the leaf is not visible in the tree. */
export function findLeafProof(output: TaprootOutput, leaf: TapLeaf, network: Network): LeafProof | undefined {
  return leafProofs(output, network)
    .filter(({ script, version }) => version === leaf.version && equalBytes(script, leaf.script))
    .sort((a, b) => a.depth - b.depth)[0];
}
