import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import type { Derivation, Psbt, PsbtInput, PsbtMap, PsbtOutput, TapDerivation } from '../../psbt/psbt.ts';
import type { TapTree } from '../../taproot/tree.ts';
import type { AssetAddress } from '../address.ts';
import type { Asset, PrevId } from '../asset/asset.ts';
import type { AltLeaf } from '../asset/codec.ts';
import type { AssetProof } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';

// A virtual packet is a PSBT about one asset. Its ordinary fields describe script keys, and its `anchor` fields the
// bitcoin outputs under them.

export interface AnchorKeyFields {
  /** The anchor output's internal key. */
  readonly anchorKey?: PublicKey | undefined;
  readonly anchorDerivations?: readonly Derivation[] | undefined;
  readonly anchorTapDerivations?: readonly TapDerivation[] | undefined;
}

export interface AssetInputFields extends AnchorKeyFields {
  /** In a template, only the asset id is set. */
  readonly prevId: PrevId;
  /** In satoshis. */
  readonly anchorAmount?: bigint | undefined;
  readonly anchorScript?: Uint8Array | undefined;
  readonly anchorSighashType?: number | undefined;
  readonly anchorMerkleRoot?: Uint8Array | undefined;
  /** Encoded, and empty where there is none. */
  readonly anchorSibling?: Uint8Array | undefined;
  readonly asset?: Asset | undefined;
  /** The asset's last proof, encoded. tapd 0.3 puts the whole proof file here. */
  readonly proof?: Uint8Array | undefined;
}

/**
 * The types of a packet's outputs. The last three come from tapd 0.3, which marked the output that takes the passive
 * assets.
 */
export const OUTPUT_TYPE = {
  SIMPLE: 0,
  SPLIT_ROOT: 1,
  PASSIVE_ONLY: 2,
  PASSIVE_SPLIT_ROOT: 3,
  SIMPLE_PASSIVE: 4,
} as const;

export interface AssetOutputFields extends AnchorKeyFields {
  readonly type: number;
  /** Whether the recipient takes part in the send. One who gave an address of version 0 or 1 does not. */
  readonly interactive: boolean;
  readonly anchorIndex: number;
  readonly asset?: Asset | undefined;
  /** In the root of a split: its own share, as the split tree has it. */
  readonly splitAsset?: Asset | undefined;
  readonly anchorSibling?: TapTree | undefined;
  readonly assetVersion?: number | undefined;
  readonly courier?: string | undefined;
  readonly proof?: AssetProof | undefined;
  readonly locktime?: bigint | undefined;
  readonly relativeLocktime?: bigint | undefined;
  readonly altLeaves?: readonly AltLeaf[] | undefined;
  readonly address?: AssetAddress | undefined;
}

/** A packet holds amounts in a signed field, so no larger one could ever be sent. */
export const MAX_PACKET_AMOUNT = 0x7fff_ffff_ffff_ffffn;

/** An input of a packet: the asset to spend, its anchor output, and the usual PSBT fields for signing. */
export interface VirtualInput extends Partial<PsbtInput>, AssetInputFields {}

/** An output of a packet: an amount of the asset, its script key, and the anchor output that will hold it. */
export interface VirtualOutput extends Omit<PsbtOutput, 'script' | 'amount'>, AssetOutputFields {
  readonly amount: bigint;
  readonly scriptKey: PublicKey;
}

/** A transfer of one asset, which tapd calls a virtual PSBT. One bitcoin transaction can anchor several packets. */
export interface VirtualPacket
  extends PsbtMap,
    Partial<Pick<Psbt, 'txVersion' | 'fallbackLocktime' | 'xpubs' | 'versionStated'>> {
  readonly network: BitcoinNetwork;
  /** 0 makes commitments in the first format, and 1 in the current one. */
  readonly version: number;
  readonly inputs: readonly VirtualInput[];
  readonly outputs: readonly VirtualOutput[];
}

export function isSplitRoot({ type }: VirtualOutput): boolean {
  return type === OUTPUT_TYPE.SPLIT_ROOT || type === OUTPUT_TYPE.PASSIVE_SPLIT_ROOT;
}

/** The outputs that take some of the packet's own asset. */
export function assetOutputs({ outputs }: VirtualPacket): VirtualOutput[] {
  return outputs.filter(({ type }) => type !== OUTPUT_TYPE.PASSIVE_ONLY);
}

const takesPassiveAssets = ({ type }: VirtualOutput): boolean =>
  type >= OUTPUT_TYPE.PASSIVE_ONLY && type <= OUTPUT_TYPE.SIMPLE_PASSIVE;

/**
 * Finds the packet's split root, or the output that tapd 0.3 marked for passive assets. It throws `ambiguous-output` if
 * there are two.
 */
export function findVirtualOutput(packet: VirtualPacket, role: 'split-root' | 'passive'): VirtualOutput | undefined {
  if (role !== 'split-root' && role !== 'passive')
    throw new TapwrightError('unknown-output-type', "The role is 'split-root' or 'passive'.");
  const [found, second] = packet.outputs.filter(role === 'passive' ? takesPassiveAssets : isSplitRoot);
  if (second) throw refusal('ambiguous-output', `The packet has more than one ${role} output.`);
  return found;
}
