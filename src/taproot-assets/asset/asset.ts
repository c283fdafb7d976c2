import { writeOutpoint } from '../../bitcoin/transaction.ts';
import type { Brand } from '../../bytes/brand.ts';
import { checkLength, equalBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import type { Txid } from '../../bytes/ids.ts';
import { fromHex, toHex, utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { refusal } from '../refusal.ts';
import type { Extensible } from '../tlv/records.ts';
import type { SumNode } from '../tree/node.ts';
import type { SumProof } from '../tree/sum-proof.ts';

/** The 32-byte id of a Taproot Asset. Unlike a txid or a Liquid asset id, it is not reversed for display. */
export type TapAssetId = Brand<Uint8Array, 'TapAssetId'>;

/** The types of asset. A collectible is a single unit that cannot be split. */
export const ASSET_TYPE = { NORMAL: 0, COLLECTIBLE: 1 } as const;

/** The facts about an asset's mint, whose hash is the asset id. */
export interface Genesis {
  /** A UTXO that the minting transaction spends, which makes the id unique. */
  readonly outpoint: Outpoint;
  readonly name: string;
  /** Zeros for an asset without metadata. */
  readonly metaHash: Uint8Array;
  /** The output of the minting transaction that holds the asset. */
  readonly outputIndex: number;
  readonly type: number;
}

/** Identifies a spent asset by its anchor output, its id and its script key. */
export interface PrevId {
  readonly outpoint: Outpoint;
  readonly assetId: TapAssetId;
  readonly scriptKey: Uint8Array;
}

/** The evidence that an asset may spend one of its inputs. */
export interface AssetWitness extends Extensible {
  readonly prevId?: PrevId | undefined;
  /** As in a taproot input. Empty until it is signed, and in a split. */
  readonly stack: readonly Uint8Array[];
  /** In a split: its place in the split tree, and the root asset, which holds the transfer's signatures. */
  readonly split?: { readonly proof: SumProof; readonly rootAsset: Asset } | undefined;
}

/** An amount of one asset under one script key. */
export interface Asset extends Extensible {
  /** Version 1 leaves its witness stacks out of its leaf, as segwit leaves them out of a txid. */
  readonly version: number;
  readonly genesis: Genesis;
  readonly amount: bigint;
  /** The lock time and the sequence of the virtual transaction that makes this asset. */
  readonly locktime: bigint;
  readonly relativeLocktime: bigint;
  readonly witnesses: readonly AssetWitness[];
  /** In the root asset of a split. */
  readonly splitRoot?: SumNode | undefined;
  readonly scriptVersion: number;
  /** The taproot output key that a spend must satisfy. */
  readonly scriptKey: PublicKey;
  readonly groupKey?: PublicKey | undefined;
}

export const ZERO_HASH: Uint8Array = /* @__PURE__ */ new Uint8Array(32);
export const ZERO_OUTPOINT: Outpoint = { txid: ZERO_HASH as Txid, vout: 0 };
export const NO_PREV_ID: PrevId = {
  outpoint: ZERO_OUTPOINT,
  assetId: ZERO_HASH as TapAssetId,
  scriptKey: /* @__PURE__ */ new Uint8Array(33),
};
/** The witnesses of a new asset, and of a split in its split tree. */
export const NO_INPUTS: readonly AssetWitness[] = [{ prevId: NO_PREV_ID, stack: [] }];

/** A point whose private key nobody knows. A tombstone, the change of a send that has none, is paid to it. */
export const TOMBSTONE_KEY = /* @__PURE__ */ fromHex(
  '027c79b9b26e463895eef5679d8558942c86c4ad2233adef01bc3e6d540b3653fe',
) as PublicKey;

export const MAX_NAME_BYTES = 64;

/** Computes an asset's id from its genesis. */
export function tapAssetIdOf(genesis: Genesis): TapAssetId {
  const { outpoint, name, metaHash, outputIndex, type } = genesis;
  const writer = writeOutpoint(new Writer(105), outpoint).bytes(sha256(utf8Bytes(name)));
  return sha256(writer.fixed(metaHash, 32, 'A metadata hash').u32be(outputIndex).u8(type).view()) as TapAssetId;
}

/** Parses an asset id from 64 hex digits, in the order that tapd shows. */
export function parseTapAssetId(text: string): TapAssetId {
  return checkLength(fromHex(text), 32, 'An asset id') as TapAssetId;
}

/** Printable as Go's `unicode.IsPrint` has it, and not all spaces. */
export function checkAssetName(name: string): string {
  const isPrintable = /^[\p{L}\p{M}\p{N}\p{P}\p{S} ]+$/u.test(name) && /[^ ]/.test(name);
  if (isPrintable && utf8Bytes(name).length <= MAX_NAME_BYTES) return name;
  throw refusal('invalid-asset-name', `An asset's name is printable text of 1 to ${MAX_NAME_BYTES} bytes.`);
}

/** An asset as it is minted, and as an address expects it. */
export function newAsset(fields: Pick<Asset, 'genesis' | 'amount' | 'scriptKey'> & Partial<Asset>): Asset {
  return {
    locktime: 0n,
    relativeLocktime: 0n,
    witnesses: NO_INPUTS,
    scriptVersion: 0,
    ...fields,
    version: fields.version ?? 0,
  };
}

export function prevIdOf({ genesis, scriptKey }: Asset, outpoint: Outpoint): PrevId {
  return { outpoint, assetId: tapAssetIdOf(genesis), scriptKey };
}

/** What the input tree and burn keys hash. The key is x-only here. */
export function prevIdPreimage({ outpoint, assetId, scriptKey }: PrevId): Uint8Array {
  const xOnly = checkLength(scriptKey, 33, 'A script key').subarray(1);
  return writeOutpoint(new Writer(100), outpoint).fixed(assetId, 32, 'An asset id').bytes(xOnly).finish();
}

/** Equal for equal ids, to serve as a map's key. */
export function prevIdText({ outpoint, assetId, scriptKey }: PrevId): string {
  return `${formatOutpoint(outpoint)}:${toHex(assetId)}:${toHex(scriptKey)}`;
}

function onlyWitness({ witnesses }: Asset): AssetWitness | undefined {
  return witnesses.length === 1 ? witnesses[0] : undefined;
}

/** Whether the asset is newly minted. Only in a group does it then have a witness stack: the group key's consent. */
export function isGenesisAsset(asset: Asset): boolean {
  const witness = onlyWitness(asset);
  if (!witness?.prevId || witness.split || prevIdText(witness.prevId) !== prevIdText(NO_PREV_ID)) return false;
  return witness.stack.length === 0 || asset.groupKey !== undefined;
}

/** Defined for an asset that was split off. */
export function splitOf(asset: Asset): AssetWitness['split'] {
  const witness = onlyWitness(asset);
  return witness?.prevId && witness.stack.length === 0 ? witness.split : undefined;
}

/** The asset that holds the inputs and the signatures of the transfer that made this one. */
export function rootAssetOf(asset: Asset): Asset {
  return splitOf(asset)?.rootAsset ?? asset;
}

/** A split as trees commit to it. Its root asset commits to the split, so the split cannot commit to that in turn. */
export function withoutSplitProof(asset: Asset): Asset {
  if (!splitOf(asset)) return asset;
  return { ...asset, witnesses: asset.witnesses.map((witness) => ({ ...witness, split: undefined })) };
}

export function withoutStacks(asset: Asset): Asset {
  return { ...asset, witnesses: asset.witnesses.map((witness) => ({ ...witness, stack: [] })) };
}

/** The start of an asset that spends this one: its own split and locks do not carry over. */
export function successorOf(asset: Asset): Asset {
  return { ...asset, splitRoot: undefined, locktime: 0n, relativeLocktime: 0n };
}

export function isTombstone({ amount, scriptKey }: Pick<Asset, 'amount' | 'scriptKey'>): boolean {
  return amount === 0n && equalBytes(scriptKey, TOMBSTONE_KEY);
}

/** Whether both have one id and one group. */
export function isSameKind(a: Asset, b: Asset): boolean {
  const sameGroup = a.groupKey && b.groupKey ? equalBytes(a.groupKey, b.groupKey) : a.groupKey === b.groupKey;
  return sameGroup && equalBytes(tapAssetIdOf(a.genesis), tapAssetIdOf(b.genesis));
}
