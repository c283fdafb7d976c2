import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import type { PsbtInput } from '../../psbt/psbt.ts';
import type { TaprootOutput } from '../../taproot/output.ts';
import type { TapTree } from '../../taproot/tree.ts';
import type { AltLeaf } from '../asset/codec.ts';
import { anchorOutput } from '../commitment/anchor-output.ts';
import { type CommitmentOptions, commitAssets, type TapCommitment } from '../commitment/commitment.ts';
import type { AnchorKeyFields } from '../packet/packet.ts';
import type { AssetProof } from '../proof/proof.ts';

/** An asset on its way into an output, with the parts of its proof that do not depend on the transaction. */
export interface PlannedAsset extends Pick<AssetProof, 'asset' | 'previous' | 'genesis' | 'meta' | 'group'> {
  /** For a split: the output that anchors its root asset. */
  readonly rootIndex?: number | undefined;
}

interface OutputContents extends AnchorKeyFields {
  readonly anchorSibling?: TapTree | undefined;
  readonly assets: readonly PlannedAsset[];
  readonly altLeaves: readonly AltLeaf[];
}

export interface PlannedOutput extends OutputContents {
  readonly anchorKey: PublicKey;
  readonly commitment: TapCommitment;
  readonly taproot: TaprootOutput;
}

/**
 * Describes what the bitcoin transaction of a mint or a send must spend and pay. Keep the plan until you have made the
 * proofs.
 */
export interface AnchorPlan {
  readonly network: BitcoinNetwork;
  /** The outputs that anchor the assets spent. A minting has none. */
  readonly inputs: readonly PsbtInput<BitcoinTransaction>[];
  /** The transaction's first outputs. */
  readonly outputs: readonly PlannedOutput[];
  readonly locktime: number;
}

export function planOutput(
  contents: OutputContents,
  version: CommitmentOptions['version'],
  network: BitcoinNetwork,
): PlannedOutput {
  const { anchorKey, anchorSibling, assets, altLeaves } = contents;
  if (!anchorKey) throw new TapwrightError('no-anchor-key', 'It has no internal key.');
  const commitment = commitAssets(
    assets.map(({ asset }) => asset),
    { version, altLeaves },
  );
  return {
    ...contents,
    anchorKey,
    commitment,
    taproot: anchorOutput(commitment.root, { publicKey: anchorKey, tree: anchorSibling }, network),
  };
}
