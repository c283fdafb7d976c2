import type { BlockHash } from '../../bytes/ids.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import type { Psbt, PsbtInput, PsbtOutput } from '../../psbt/psbt.ts';
import type { AssetId } from '../fields.ts';
import type { LiquidTransaction } from '../shapes.ts';

// What Elements' doc/pset.mediawiki and ELIPs 100 and 101 add. All of it is optional in the types, so that any PSBT
// on a Liquid network is a `Pset`. A "range proof" goes into the transaction; a "proof" ties a stated number or asset
// to its commitment and stays in the PSET.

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
  /** Whether the blinder is to hide the issued amounts. */
  readonly blindedIssuance?: boolean;
  /** The parent chain's transaction, serialized. */
  readonly peginTransaction?: Uint8Array;
  readonly peginMerkleProof?: Uint8Array;
  readonly peginGenesisHash?: BlockHash;
  readonly peginClaimScript?: Uint8Array;
  readonly peginValue?: bigint;
  readonly peginWitness?: readonly Uint8Array[];
  /** Neither UTXO field carries it, and the blinder needs it to open the coin. */
  readonly utxoRangeProof?: Uint8Array;
  readonly explicitValue?: bigint;
  readonly explicitValueProof?: Uint8Array;
  readonly explicitAsset?: AssetId;
  readonly explicitAssetProof?: Uint8Array;
}

export interface PsetInput extends PsbtInput<LiquidTransaction>, PsetInputFields {
  /** The issuance and peg-in bits, where the PSET's writer put them into the output index. `vout` never has them. */
  readonly voutFlags?: number;
  /** @internal The required lock times that the PSET's writer gave as 0, which stands for none. */
  readonly zeroLocktimes?: readonly ('requiredTimeLocktime' | 'requiredHeightLocktime')[];
}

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

/** ELIP 100: what a signer needs to show an asset by name, and to check that name against the id. */
export interface AssetMetadata {
  readonly asset: AssetId;
  /** JSON, in the very bytes that were hashed. */
  readonly contract: Uint8Array;
  readonly issuedFrom: Outpoint;
}

export interface TokenMetadata {
  readonly token: AssetId;
  readonly issuanceBlinded: boolean;
  readonly asset: AssetId;
}

export interface PsetGlobalFields {
  readonly scalars?: readonly BlindingScalar[];
  /** Elements' own modifiable flags, of which none is in use. */
  readonly elementsModifiable?: number;
  /** ELIP 101. Taproot signatures cover it. */
  readonly genesisHash?: BlockHash;
  readonly assetMetadata?: readonly AssetMetadata[];
  readonly tokenMetadata?: readonly TokenMetadata[];
}

export interface Pset extends Psbt<LiquidTransaction>, PsetGlobalFields {
  readonly inputs: readonly PsetInput[];
  readonly outputs: readonly PsetOutput[];
}
