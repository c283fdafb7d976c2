import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { concatBytes, equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { toXOnly } from '../../keys/public-key.ts';
import {
  type Asset,
  newAsset,
  type PrevId,
  tapAssetIdOf,
  withoutSplitProof,
  ZERO_HASH,
  ZERO_OUTPOINT,
} from '../asset/asset.ts';
import { type AltLeaf, assetLeaf } from '../asset/codec.ts';
import { burnKey } from '../asset/keys.ts';
import { refusal } from '../refusal.ts';
import type { Extensible } from '../tlv/records.ts';
import type { SumLeaf, SumNode, SumRoot } from '../tree/node.ts';
import { type SumProof, sumProofRoot } from '../tree/sum-proof.ts';
import {
  EMPTY_SUM_TREE,
  findLeaf,
  insertLeaf,
  proveLeaf,
  type SumTree,
  sumTreeOf,
  sumTreeRoot,
} from '../tree/sum-tree.ts';

// A tree of trees. The outer one has a leaf for each group and for each asset id outside a group; under that leaf,
// an inner tree has one for each script key.

/** The root of the asset tree that an anchor output commits to. */
export interface CommitmentRoot extends SumNode {
  /** 2, or in the first format the highest version among the assets. */
  readonly version: number;
}

interface InnerTree {
  readonly key: Uint8Array;
  /** The highest version among its assets. */
  readonly version: number;
  readonly type: number;
  readonly tree: SumTree;
}

/** The assets of one anchor output, in a two-level Merkle-sum tree. */
export interface TapCommitment {
  readonly root: CommitmentRoot;
  /** @internal */
  readonly outer: SumTree;
  /** @internal */
  readonly inner: ReadonlyMap<string, InnerTree>;
  /** @internal By place, and whole: a leaf leaves out split proofs, and in version 1 witnesses. */
  readonly assets: ReadonlyMap<string, Asset>;
}

export interface InnerProof extends Extensible {
  readonly version: number;
  readonly key: Uint8Array;
  readonly proof: SumProof;
}

export interface OuterProof extends Extensible {
  readonly version: number;
  readonly proof: SumProof;
}

/**
 * A proof that an asset is, or is not, in a commitment. `inner` is absent if the commitment has no asset of that id or
 * group.
 */
export interface CommitmentProof extends Extensible {
  readonly inner?: InnerProof | undefined;
  readonly outer: OuterProof;
}

/** What decides an asset's place in a commitment. */
type Placed = Pick<Asset, 'genesis' | 'groupKey' | 'scriptKey'>;

function outerKey({ groupKey, genesis }: Placed): Uint8Array {
  return groupKey ? sha256(toXOnly(groupKey)) : tapAssetIdOf(genesis);
}

function innerKey({ groupKey, genesis, scriptKey }: Placed): Uint8Array {
  return sha256(groupKey ? concatBytes(tapAssetIdOf(genesis), toXOnly(scriptKey)) : toXOnly(scriptKey));
}

/** Equal for assets that would take the same leaf of a commitment. */
export function placeOf(asset: Placed): string {
  return toHex(outerKey(asset)) + toHex(innerKey(asset));
}

function outerLeaf(version: number, key: Uint8Array, { left, right, sum }: SumRoot): SumLeaf {
  const digest = sha256(new Writer(104).bytes(key).bytes(left).bytes(right).u64be(sum).view());
  return { value: new Writer().u8(version).bytes(digest).u64be(sum).finish(), sum };
}

/** An alt leaf is committed as an asset that has no genesis and no amount. */
export function altLeafAsset(leaf: AltLeaf): Asset {
  const genesis = { outpoint: ZERO_OUTPOINT, name: '', metaHash: ZERO_HASH, outputIndex: 0, type: 0 };
  const { witnesses, scriptVersion, scriptKey, unknown } = leaf;
  return newAsset({ genesis, amount: 0n, witnesses, scriptVersion, scriptKey, unknown });
}

/** Marks an input as spent in one output alone, so that it cannot be spent again in another of the same transaction. */
export function spentMarker(input: PrevId, network: BitcoinNetwork): AltLeaf {
  return { witnesses: [], scriptVersion: 0, scriptKey: burnKey(input, network) };
}

function withAsset(inner: InnerTree, asset: Asset): InnerTree {
  const key = innerKey(asset);
  if (inner.type !== asset.genesis.type)
    throw refusal('asset-type-mismatch', 'A group holds normal assets or collectibles, never both.');
  if (findLeaf(inner.tree, key))
    throw refusal('duplicate-script-key', 'Two assets of one id have the same script key.');
  const tree = insertLeaf(inner.tree, key, assetLeaf(withoutSplitProof(asset)));
  return { ...inner, version: Math.max(inner.version, asset.version), tree };
}

/** The options of `commitAssets`. */
export interface CommitmentOptions {
  /** The default is 2. `first` is the format of tapd 0.3, which takes the highest version among the assets. */
  readonly version?: 0 | 1 | 2 | 'first' | undefined;
  readonly altLeaves?: readonly AltLeaf[] | undefined;
}

/** Builds the commitment to a set of assets for one anchor output. */
export function commitAssets(assets: readonly Asset[], options: CommitmentOptions = {}): TapCommitment {
  const { version = 2, altLeaves = [] } = options;
  const inner = new Map<string, InnerTree>();
  let highest = 0;
  for (const asset of [...assets, ...altLeaves.map(altLeafAsset)]) {
    const key = outerKey(asset);
    const known = inner.get(toHex(key)) ?? { key, version: 0, type: asset.genesis.type, tree: EMPTY_SUM_TREE };
    inner.set(toHex(key), withAsset(known, asset));
    highest = Math.max(highest, asset.version);
  }
  const outer = sumTreeOf(
    [...inner.values()].map((each) => [each.key, outerLeaf(each.version, each.key, sumTreeRoot(each.tree))]),
  );
  const { hash, sum } = sumTreeRoot(outer);
  const root = { version: version === 'first' ? highest : version, hash, sum };
  return { root, outer, inner, assets: new Map(assets.map((asset) => [placeOf(asset), asset])) };
}

/** Finds an asset in a commitment by its genesis, group key and script key. */
export function findAsset(
  commitment: TapCommitment,
  place: Pick<Asset, 'genesis' | 'groupKey' | 'scriptKey'>,
): Asset | undefined {
  return commitment.assets.get(placeOf(place));
}

/**
 * Returns an inclusion proof if the commitment has an asset with the same id and keys as `asset`. Otherwise it returns
 * an exclusion proof.
 */
export function proveCommitment(commitment: TapCommitment, asset: Asset): CommitmentProof {
  const { root, outer, inner } = commitment;
  const key = outerKey(asset);
  const found = inner.get(toHex(key));
  return {
    ...(found && { inner: { version: found.version, key, proof: proveLeaf(found.tree, innerKey(asset)) } }),
    outer: { version: root.version, proof: proveLeaf(outer, key) },
  };
}

export type Presence = 'included' | 'excluded';

/**
 * Computes the commitment root that a proof implies, with the asset either included or excluded. Compare the result
 * with a root that you trust.
 */
export function provenRoot(proof: CommitmentProof, asset: Asset, presence: Presence): CommitmentRoot {
  const { inner, outer } = proof;
  const key = outerKey(asset);
  if (!inner && presence === 'included')
    throw new TapwrightError('invalid-commitment-proof', "It has no proof for the asset's inner tree.");
  // tapd follows the key that the proof names. Under another key, any asset can be shown to be absent.
  if (inner && !equalBytes(inner.key, key))
    throw new TapwrightError('invalid-commitment-proof', 'It is about another asset id or group.');
  const leaf = presence === 'included' ? assetLeaf(withoutSplitProof(asset)) : undefined;
  const subtree = inner && outerLeaf(inner.version, key, sumProofRoot(inner.proof, innerKey(asset), leaf));
  const { hash, sum } = sumProofRoot(outer.proof, key, subtree);
  return { version: outer.version, hash, sum };
}
