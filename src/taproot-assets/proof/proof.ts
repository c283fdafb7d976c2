import type { BlockHeader } from '../../bitcoin/block.ts';
import { bitcoinChain } from '../../bitcoin/chain.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { MerkleProof } from '../../chain/merkle.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import type { TapTree } from '../../taproot/tree.ts';
import { type Asset, type Genesis, prevIdOf } from '../asset/asset.ts';
import type { AltLeaf } from '../asset/codec.ts';
import type { GroupReveal } from '../asset/group.ts';
import type { AssetMeta } from '../asset/meta.ts';
import type { CommitmentProof } from '../commitment/commitment.ts';
import type { AssetInput } from '../commitment/split.ts';
import type { Extensible } from '../tlv/records.ts';

/** The same kind of proof for the marker of one spent input (an STXO proof). */
export interface MarkerProof {
  readonly scriptKey: Uint8Array;
  readonly proof: CommitmentProof;
}

/** For an output that has a commitment. */
export interface AnchorProof extends CommitmentProof {
  readonly sibling?: TapTree | undefined;
  readonly markers?: readonly MarkerProof[] | undefined;
}

/** For an output that has none: the top of its tree, or with `bip86` that it has no tree. */
export interface ScriptsProof extends Extensible {
  readonly first?: TapTree | undefined;
  readonly second?: TapTree | undefined;
  readonly bip86: boolean;
}

/** Reveals what one taproot output of the anchor transaction commits to. */
export interface OutputProof extends Extensible {
  readonly outputIndex: number;
  readonly internalKey: PublicKey;
  readonly commitment?: AnchorProof | undefined;
  readonly scripts?: ScriptsProof | undefined;
}

/** One step of an asset's history, and its place in a block. */
export interface AssetProof extends Extensible {
  /** Version 1 must have the proofs for spent-input markers, and version 0 may. */
  readonly version: number;
  /** The output that held the first input; in a minting, the genesis outpoint. */
  readonly previous: Outpoint;
  readonly header: BlockHeader;
  readonly height: number;
  readonly anchorTx: BitcoinTransaction;
  readonly merkleProof: MerkleProof;
  readonly asset: Asset;
  readonly inclusion: OutputProof;
  /** That no other taproot output holds the asset too. */
  readonly exclusions?: readonly OutputProof[] | undefined;
  /** For a split: that its root asset is anchored in the same transaction. */
  readonly splitRoot?: OutputProof | undefined;
  /** The histories of the inputs after the first. */
  readonly additionalInputs?: readonly ProofFile[] | undefined;
  readonly genesis?: Genesis | undefined;
  readonly meta?: AssetMeta | undefined;
  readonly group?: GroupReveal | undefined;
  /** The alt leaves of the asset's anchor output. */
  readonly altLeaves?: readonly AltLeaf[] | undefined;
  /** Spends the asset in a transfer that can never be anchored. */
  readonly ownershipWitness?: readonly Uint8Array[] | undefined;
}

/** The history of an asset, with one proof for its mint and one for each transfer. */
export interface ProofFile {
  readonly version: number;
  readonly proofs: readonly AssetProof[];
}

/** Returns the outpoint of the bitcoin output that holds the proof's asset. */
export function anchorOutpoint(proof: AssetProof): Outpoint {
  return { txid: bitcoinChain.txid(proof.anchorTx), vout: proof.inclusion.outputIndex };
}

/** Returns the proof's asset as an input for the next transfer. */
export function inputOf(proof: AssetProof): AssetInput {
  return { prevId: prevIdOf(proof.asset, anchorOutpoint(proof)), asset: proof.asset };
}

/** A proof is made with a blank header, which its block replaces. */
export function isUnconfirmed({ header, height }: AssetProof): boolean {
  return height === 0 && header.merkleRoot.every((byte) => byte === 0);
}

export function proofsIn(history: ProofFile | AssetProof): readonly AssetProof[] {
  return 'proofs' in history ? history.proofs : [history];
}

/** Returns the last proof of a history, which shows where the asset ended up. */
export function lastProof(history: ProofFile | AssetProof): AssetProof {
  const proof = proofsIn(history).at(-1);
  if (proof) return proof;
  throw new TapwrightError('empty-proof-file', 'The proof file holds no proof.');
}
