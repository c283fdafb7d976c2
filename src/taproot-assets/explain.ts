import { headerHash } from '../bitcoin/block.ts';
import type { BitcoinNetwork } from '../bitcoin/networks.ts';
import { formatId } from '../bytes/ids.ts';
import type { JsonObject } from '../bytes/json.ts';
import { toHex, utf8Text } from '../bytes/text.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { type AssetAddress, formatAssetAddress } from './address.ts';
import {
  ASSET_TYPE,
  type Asset,
  isGenesisAsset,
  isTombstone,
  type PrevId,
  rootAssetOf,
  splitOf,
  tapAssetIdOf,
} from './asset/asset.ts';
import { isBurned } from './asset/keys.ts';
import { type AssetMeta, assetDecimals, META_TYPE } from './asset/meta.ts';
import { siblingCodec } from './commitment/anchor-output.ts';
import { type AssetProof, anchorOutpoint } from './proof/proof.ts';
import type { Extensible } from './tlv/records.ts';
import { encodeWith } from './tlv/values.ts';

// The protocol's data as JSON. Nothing here is verified.

const hexOf = (bytes: Uint8Array | undefined): string | undefined => bytes && toHex(bytes);

function explainUnknown({ unknown }: Extensible): JsonObject[] | undefined {
  return unknown?.map(({ type, value }) => ({ type: String(type), value: toHex(value) }));
}

export function explainPrevId({ outpoint, assetId, scriptKey }: PrevId): JsonObject {
  return { outpoint: formatOutpoint(outpoint), assetId: toHex(assetId), scriptKey: toHex(scriptKey) };
}

export function assetTypeName({ genesis: { type } }: Asset): string {
  return type === ASSET_TYPE.NORMAL ? 'normal' : type === ASSET_TYPE.COLLECTIBLE ? 'collectible' : `type ${type}`;
}

export type AssetEvent = 'mint' | 'transfer' | 'split' | 'split-root' | 'tombstone' | 'burn';

/** How the asset came to be. */
export function assetEvent(asset: Asset, network: BitcoinNetwork): AssetEvent {
  if (isGenesisAsset(asset)) return 'mint';
  if (isTombstone(asset)) return 'tombstone';
  if (isBurned(asset, network)) return 'burn';
  return splitOf(asset) ? 'split' : asset.splitRoot ? 'split-root' : 'transfer';
}

export function explainAsset(asset: Asset, network: BitcoinNetwork): JsonObject {
  const { genesis, locktime, relativeLocktime } = asset;
  const root = rootAssetOf(asset);
  const inputs = root.witnesses.map(({ prevId, stack }) => ({
    ...(prevId && explainPrevId(prevId)),
    signed: stack.length > 0,
  }));
  return {
    assetId: toHex(tapAssetIdOf(genesis)),
    name: genesis.name,
    type: assetTypeName(asset),
    amount: String(asset.amount),
    scriptKey: toHex(asset.scriptKey),
    groupKey: hexOf(asset.groupKey),
    event: assetEvent(asset, network),
    version: asset.version,
    genesisOutpoint: formatOutpoint(genesis.outpoint),
    metaHash: toHex(genesis.metaHash),
    locktime: locktime === 0n ? undefined : String(locktime),
    relativeLocktime: relativeLocktime === 0n ? undefined : String(relativeLocktime),
    splitTotal: root.splitRoot?.sum.toString(),
    inputs: isGenesisAsset(asset) ? undefined : inputs,
    unknown: explainUnknown(asset),
  };
}

/** Metadata may be an image of a megabyte. */
const MOST_META_SHOWN = 1024;

export function explainMeta(meta: AssetMeta): JsonObject {
  const { type, data } = meta;
  const shown = data.length <= MOST_META_SHOWN ? data : undefined;
  const text = shown && utf8Text(shown);
  return {
    type: type === META_TYPE.JSON ? 'json' : type === META_TYPE.OPAQUE ? 'opaque' : `type ${type}`,
    size: data.length,
    text,
    data: text === undefined ? hexOf(shown) : undefined,
    decimals: assetDecimals(meta),
    supplyCommitments: meta.supplyCommitments || undefined,
    universes: meta.universes?.length ? meta.universes : undefined,
    delegationKey: hexOf(meta.delegationKey),
    unknown: explainUnknown(meta),
  };
}

export function explainProof(proof: AssetProof, network: BitcoinNetwork): JsonObject {
  return {
    version: proof.version,
    outpoint: formatOutpoint(anchorOutpoint(proof)),
    previous: formatOutpoint(proof.previous),
    height: proof.height,
    block: formatId(headerHash(proof.header)),
    internalKey: toHex(proof.inclusion.internalKey),
    commitmentVersion: proof.inclusion.commitment?.outer.version,
    exclusionProofs: proof.exclusions?.length,
    stxoProofs: proof.inclusion.commitment?.markers?.length,
    altLeaves: proof.altLeaves?.length,
    additionalInputs: proof.additionalInputs?.length,
    hasOwnershipWitness: proof.ownershipWitness ? true : undefined,
    asset: explainAsset(proof.asset, network),
    meta: proof.meta && explainMeta(proof.meta),
    group: proof.group && {
      version: proof.group.version,
      internalKey: toHex(proof.group.internalKey),
      merkleRoot: hexOf(proof.group.merkleRoot),
    },
    unknown: explainUnknown(proof),
  };
}

export function explainAssetAddress(address: AssetAddress, network: BitcoinNetwork): JsonObject {
  return {
    address: formatAssetAddress(address, network),
    version: address.version,
    assetVersion: address.assetVersion,
    assetId: hexOf(address.assetId),
    groupKey: hexOf(address.groupKey),
    amount: String(address.amount),
    scriptKey: toHex(address.scriptKey),
    internalKey: toHex(address.internalKey),
    sibling: address.sibling && toHex(encodeWith(siblingCodec, address.sibling)),
    courier: address.courier,
    unknown: explainUnknown(address),
  };
}
