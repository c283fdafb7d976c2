import { TapwrightError, within } from '../../bytes/error.ts';
import { ownBytes } from '../../bytes/text.ts';
import { records } from '../tlv/records.ts';
import * as tlv from '../tlv/values.ts';
import type { SumLeaf } from '../tree/node.ts';
import { sumNodeCodec, sumProofCodec } from '../tree/sum-proof.ts';
import {
  type Asset,
  type AssetWitness,
  type Genesis,
  MAX_NAME_BYTES,
  type PrevId,
  type TapAssetId,
  withoutStacks,
} from './asset.ts';

const MAX_ASSET_SIZE = 4_000_000;

export const genesisCodec: tlv.Codec<Genesis> = tlv.sequence<Genesis>({
  outpoint: tlv.outpoint,
  name: tlv.sized(tlv.limited(tlv.text, MAX_NAME_BYTES)),
  metaHash: tlv.hash,
  outputIndex: tlv.u32,
  type: tlv.u8,
});

export const assetIdCodec: tlv.Codec<TapAssetId> = tlv.fixed<TapAssetId>(32, 'An asset id');

const keyOrZeros = tlv.mapped<Uint8Array, Uint8Array>(
  tlv.fixed(33, 'A script key'),
  (key) => (key.some((byte) => byte !== 0) ? tlv.decodeWith(tlv.publicKey, key) : key),
  (key) => key,
);

export const prevIdCodec: tlv.Codec<PrevId> = tlv.sequence<PrevId>({
  outpoint: tlv.outpoint,
  assetId: assetIdCodec,
  scriptKey: keyOrZeros,
});

/** The root of a split is never itself a split. Refusing one as it is read also bounds the recursion. */
const noSplit: tlv.Codec<never> = { read: nestedSplit, write: nestedSplit };

function nestedSplit(): never {
  throw new TapwrightError('nested-split', 'The root asset of a split is itself a split.');
}

/** tapd drops such records before it hashes the asset, so no commitment can cover them. */
function withoutUnknown(witness: AssetWitness): AssetWitness {
  if (witness.unknown?.length) throw tlv.notCanonical('A witness has a record of an unknown type.');
  return witness;
}

type Split = NonNullable<AssetWitness['split']>;

function assetRows(split: tlv.Codec<Split>) {
  const witness = records<AssetWitness>({
    prevId: { type: 1, codec: prevIdCodec, optional: true },
    stack: { type: 3, codec: tlv.witnessStack, optional: true, absent: [] },
    split: { type: 5, codec: split, optional: true },
  });
  const witnesses = tlv.list(
    tlv.sized(tlv.limited(tlv.mapped(witness, withoutUnknown, withoutUnknown), tlv.MAX_RECORD_SIZE)),
    0xffff,
  );
  return {
    version: { type: 0, codec: tlv.u8 },
    genesis: { type: 2, codec: genesisCodec },
    type: { type: 4, codec: tlv.u8 },
    amount: { type: 6, codec: tlv.bigSize },
    locktime: { type: 7, codec: tlv.bigSize, optional: true, absent: 0n },
    relativeLocktime: { type: 9, codec: tlv.bigSize, optional: true, absent: 0n },
    witnesses: { type: 11, codec: witnesses, optional: true, absent: [] },
    splitRoot: { type: 13, codec: sumNodeCodec, optional: true },
    scriptVersion: { type: 14, codec: tlv.u16 },
    scriptKey: { type: 16, codec: tlv.publicKey },
    groupKey: { type: 17, codec: tlv.publicKey, optional: true },
  };
}

/** The type is written twice: in the genesis, and in a record of its own. */
type WireAsset = Asset & { readonly type: number };

function fromWire({ type, ...asset }: WireAsset): Asset {
  if (type === asset.genesis.type) return asset;
  throw tlv.notCanonical('The type of the asset is not that of its genesis.');
}

function assetWith(split: tlv.Codec<Split>): tlv.Codec<Asset> {
  const wire = tlv.limited(records<WireAsset>(assetRows(split)), MAX_ASSET_SIZE);
  return tlv.mapped(wire, fromWire, (asset) => ({ ...asset, type: asset.genesis?.type }));
}

const splitCodec = tlv.sequence<Split>({ proof: tlv.sized(sumProofCodec), rootAsset: tlv.sized(assetWith(noSplit)) });

export const assetCodec: tlv.Codec<Asset> = assetWith(splitCodec);

/** Data that an anchor output commits to beside its assets, such as the mark of a spent input. */
export type AltLeaf = Pick<Asset, 'witnesses' | 'scriptVersion' | 'scriptKey' | 'unknown'>;

const { witnesses, scriptVersion, scriptKey } = assetRows(splitCodec);

export const altLeavesCodec: tlv.Codec<readonly AltLeaf[]> = tlv.limited(
  tlv.list(tlv.sized(records<AltLeaf>({ witnesses, scriptVersion, scriptKey })), 0xffff),
  tlv.MAX_RECORD_SIZE,
);

/** Decodes an asset from tapd's TLV format, given as bytes or hex. */
export function decodeAsset(data: Uint8Array | string): Asset {
  return within('Asset', {}, () => tlv.decodeWith(assetCodec, ownBytes(data)));
}

/** Encodes an asset in tapd's TLV format. */
export function encodeAsset(asset: Asset): Uint8Array {
  return within('Asset', {}, () => tlv.encodeWith(assetCodec, asset));
}

/** The asset as a leaf of a tree. */
export function assetLeaf(asset: Asset): SumLeaf {
  if (asset.version !== 0 && asset.version !== 1) {
    throw new TapwrightError('unknown-asset-version', `Asset version ${asset.version} is not known.`);
  }
  return { value: encodeAsset(asset.version === 1 ? withoutStacks(asset) : asset), sum: asset.amount };
}
