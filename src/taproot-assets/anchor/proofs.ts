import type { BlockHeader } from '../../bitcoin/block.ts';
import { itemAt } from '../../bytes/error.ts';
import type { BlockHash } from '../../bytes/ids.ts';
import { unsignedTransaction } from '../../psbt/transaction.ts';
import { type Asset, rootAssetOf, ZERO_HASH } from '../asset/asset.ts';
import type { AltLeaf } from '../asset/codec.ts';
import { altLeafAsset, proveCommitment } from '../commitment/commitment.ts';
import { decodeProof, encodeProof } from '../proof/codec.ts';
import type { AssetProof, OutputProof } from '../proof/proof.ts';
import type { BitcoinPsbt } from '../send/virtual-psbt.ts';
import { spentMarkers } from '../verify/outputs.ts';
import { checkProofAlone } from '../verify/step.ts';
import type { AnchorPlan } from './plan.ts';
import { checkAnchorPsbt, plainOutputProofs } from './psbt.ts';

const NO_HEADER: BlockHeader = {
  version: 0,
  previous: ZERO_HASH as BlockHash,
  merkleRoot: ZERO_HASH,
  time: 0,
  bits: 0,
  nonce: 0,
};

function outputProof(
  { outputs }: AnchorPlan,
  outputIndex: number,
  asset: Asset,
  markers: readonly AltLeaf[],
): OutputProof {
  const { anchorKey, anchorSibling, commitment } = itemAt(outputs, outputIndex, 'anchor output');
  const proofs = markers.map((leaf) => ({
    scriptKey: leaf.scriptKey,
    proof: proveCommitment(commitment, altLeafAsset(leaf)),
  }));
  return {
    outputIndex,
    internalKey: anchorKey,
    commitment: { ...proveCommitment(commitment, asset), sibling: anchorSibling, markers: nonEmpty(proofs) },
  };
}

function nonEmpty<Item>(items: readonly Item[]): readonly Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** The options of `anchorProofs`. */
export interface AnchorProofOptions {
  /** The proof version, which is 0 by default as in tapd. Both versions are written with STXO proofs. */
  readonly version?: 0 | 1 | undefined;
  /** Whether each proof is written, read back and checked. Default true. */
  readonly verify?: boolean | undefined;
}

/**
 * Makes a proof for each asset of the plan, in output order. The proofs have no block until you call `confirmProof`.
 *
 * Store them before you broadcast, because an asset cannot be spent without its proof. Make them again if a fee bump
 * changes the transaction.
 */
export function anchorProofs(plan: AnchorPlan, psbt: BitcoinPsbt, options: AnchorProofOptions = {}): AssetProof[] {
  const { version = 0, verify = true } = options;
  checkAnchorPsbt(plan, psbt);
  const unconfirmed = {
    version,
    header: NO_HEADER,
    height: 0,
    anchorTx: unsignedTransaction(psbt),
    merkleProof: { index: 0, siblings: [] },
  };
  const plain = plainOutputProofs(plan, psbt);
  const proofs = plan.outputs.flatMap(({ assets, altLeaves }, index) =>
    assets.map(({ rootIndex, ...planned }) => {
      const { asset } = planned;
      const markers = spentMarkers(asset, plan.network);
      const others = [...plan.outputs.keys()].filter((other) => other !== index);
      return {
        ...unconfirmed,
        ...planned,
        inclusion: outputProof(plan, index, asset, markers),
        exclusions: nonEmpty([...others.map((other) => outputProof(plan, other, asset, markers)), ...plain]),
        splitRoot: rootIndex === undefined ? undefined : outputProof(plan, rootIndex, rootAssetOf(asset), []),
        altLeaves: nonEmpty(altLeaves),
      };
    }),
  );
  for (const proof of verify ? proofs : []) checkProofAlone(decodeProof(encodeProof(proof)), plan.network);
  return proofs;
}
