import type { BlockHash } from '../../bytes/ids.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import type { Psbt, PsbtInput, PsbtOutput } from '../../psbt/psbt.ts';
import type { AssetId } from '../fields.ts';
import type { LiquidTransaction } from '../shapes.ts';

// What Elements' doc/pset.mediawiki and ELIPs 100 and 101 add. All of it is optional in the types, so that any PSBT
// on a Liquid network is a `Pset`. A "range proof" goes into the transaction; a "proof" ties a stated number or asset
// to its commitment and stays in the PSET.

/** The fields that a PSET adds to a PSBT's input. */
export interface PsetInputFields {
  readonly issuanceValue?: bigint;
  readonly issuanceValueCommitment?: Uint8Array;
  readonly issuanceValueRangeProof?: Uint8Array;
  readonly issuanceValueProof?: Uint8Array;
  /** How many reissuance tokens ("inflation keys") are made. */
  readonly issuanceTokens?: bigint;
  readonly issuanceTokensCommitment?: Uint8Array;
  readonly issuanceTokensRangeProof?: Uint8Array;
  readonly issuanceTokensProof?: Uint8Array;
  /** Absent or zeros for a new asset; in a reissuance, the asset blinder of the token spent. */
  readonly issuanceBlindingNonce?: Uint8Array;
  /** The contract hash of a new asset, or in a reissuance the asset's entropy. */
  readonly issuanceEntropy?: Uint8Array;
  /**
   * Whether the issued amounts are to be blinded. Set it, because the token's id depends on it. Without it, the
   * issuance is blinded if any output is, unless an output pays the token of an unblinded issuance.
   */
  readonly blindedIssuance?: boolean;
  /** The parent chain's transaction, serialized. */
  readonly peginTransaction?: Uint8Array;
  readonly peginMerkleProof?: Uint8Array;
  readonly peginGenesisHash?: BlockHash;
  readonly peginClaimScript?: Uint8Array;
  readonly peginValue?: bigint;
  readonly peginWitness?: readonly Uint8Array[];
  /** The range proof of the spent output, which unblinding needs and `witnessUtxo` does not carry. */
  readonly utxoRangeProof?: Uint8Array;
  readonly explicitValue?: bigint;
  readonly explicitValueProof?: Uint8Array;
  readonly explicitAsset?: AssetId;
  readonly explicitAssetProof?: Uint8Array;
}

/**
 * An input of a PSET. A `witnessUtxo` without a nonce, as `listunspent` gives it, matches the same output with one, and
 * updating or combining fills the nonce in.
 *
 * It adds these optional fields to those of a PSBT's input:
 *
 * - `utxoRangeProof` is the range proof of the spent output, which unblinding needs.
 * - `explicitValue` and `explicitAsset` state what a blinded UTXO holds, and `explicitValueProof` and
 *   `explicitAssetProof` prove it.
 * - `issuanceValue` and `issuanceTokens` are the amounts that the input issues. Blinding gives each three more fields,
 *   whose names end in `Commitment`, `RangeProof` and `Proof`.
 * - `issuanceEntropy` is a new asset's contract hash, or a reissued asset's entropy. In a reissuance,
 *   `issuanceBlindingNonce` is the token's asset blinder.
 * - `blindedIssuance` says whether to blind the issued amounts. Set it, because the token's id depends on it.
 * - `peginTransaction`, `peginMerkleProof`, `peginGenesisHash`, `peginClaimScript`, `peginValue` and `peginWitness`
 *   describe a peg-in.
 */
export interface PsetInput extends PsbtInput<LiquidTransaction>, PsetInputFields {
  /** The issuance and peg-in bits, where the PSET's writer put them into the output index. `vout` never has them. */
  readonly voutFlags?: number;
  /** @internal The required lock times that the PSET's writer gave as 0, which stands for none. */
  readonly zeroLocktimes?: readonly ('requiredTimeLocktime' | 'requiredHeightLocktime')[];
}

/** The fields that a PSET adds to a PSBT's output. */
export interface PsetOutputFields {
  readonly asset?: AssetId;
  /** The receiver's public key. An output that has one is to be blinded. */
  readonly blindingKey?: Uint8Array;
  /** The input whose owner blinds this output. It goes with `blindingKey`. */
  readonly blinderIndex?: number;
  readonly valueCommitment?: Uint8Array;
  readonly assetCommitment?: Uint8Array;
  readonly rangeProof?: Uint8Array;
  readonly surjectionProof?: Uint8Array;
  /** The sender's one-time key: the output's nonce. */
  readonly ecdhKey?: Uint8Array;
  readonly valueProof?: Uint8Array;
  readonly assetProof?: Uint8Array;
}

/**
 * An output of a PSET, which has an `asset` beside its amount. If it has a `blindingKey`, the owner of the input at
 * `blinderIndex` blinds it. Blinding adds `valueCommitment`, `assetCommitment`, `rangeProof`, `surjectionProof` and the
 * nonce `ecdhKey`. It also adds `valueProof` and `assetProof`, which prove the stated amount and asset.
 */
export interface PsetOutput extends PsbtOutput, PsetOutputFields {
  /** The PSET's writer left the empty script of this fee output out. */
  readonly scriptOmitted?: boolean;
}

/** What one party's blinding leaves for the last blinder to cancel. */
export interface BlindingScalar {
  readonly scalar: Uint8Array;
  /** Older Elements wrote a zero byte for the empty value. */
  readonly padded?: boolean;
}

/**
 * An asset's contract and issuing outpoint (ELIP 100). A signer uses them to show the asset's name and to check it
 * against the id.
 */
export interface AssetMetadata {
  readonly asset: AssetId;
  /** The contract's JSON, in exactly the bytes that were hashed. */
  readonly contract: Uint8Array;
  readonly issuedFrom: Outpoint;
}

/** The link from a reissuance token to its asset (ELIP 100). */
export interface TokenMetadata {
  readonly token: AssetId;
  readonly issuanceBlinded: boolean;
  readonly asset: AssetId;
}

/** The global fields that a PSET adds to a PSBT. */
export interface PsetGlobalFields {
  readonly scalars?: readonly BlindingScalar[];
  /** Elements' own modifiable flags, of which none is in use. */
  readonly elementsModifiable?: number;
  /**
   * The chain's genesis hash (ELIP 101). Taproot signatures cover it, so updating or signing a taproot input adds it.
   */
  readonly genesisHash?: BlockHash;
  readonly assetMetadata?: readonly AssetMetadata[];
  readonly tokenMetadata?: readonly TokenMetadata[];
}

/**
 * A PSBT on Liquid. It is version 2, with the fields of Elements' `doc/pset.mediawiki` and of ELIPs 100 and 101. Its
 * `psbtId` follows BIP 370, with the stated amounts in place of commitments. Elements also zeroes the lock time when it
 * computes the id.
 *
 * Its further global fields are `scalars`, which unfinished blinding leaves behind, `genesisHash` (ELIP 101),
 * `assetMetadata` and `tokenMetadata` (ELIP 100), and the unused flags `elementsModifiable`.
 */
export interface Pset extends Psbt<LiquidTransaction>, PsetGlobalFields {
  readonly inputs: readonly PsetInput[];
  readonly outputs: readonly PsetOutput[];
}
