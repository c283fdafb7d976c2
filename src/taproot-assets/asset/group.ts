import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { OP } from '../../script/opcodes.ts';
import { type TapLeaf, type TapTree, tapLeaf, treeHash } from '../../taproot/tree.ts';
import { refusal } from '../refusal.ts';
import { type Extensible, records } from '../tlv/records.ts';
import * as tlv from '../tlv/values.ts';
import { type TapAssetId, ZERO_HASH } from './asset.ts';
import { type AssetKey, outputPoint, pedersenLeaf, reducedScalar, shiftPoint } from './keys.ts';

// A group key lets its holder mint more. It commits to the id of the group's first asset, so no two groups share one.

/** A group of assets, whose key can mint more assets into it later. */
export interface AssetGroup {
  /** Version 0 adds the first id to the key. Version 1 puts it in a leaf, so that any taproot signer can sign. */
  readonly version: 0 | 1;
  readonly key: AssetKey;
  readonly firstAssetId: TapAssetId;
}

interface RevealV1 extends Extensible {
  /** The kind of leaf that holds the id: 1 for OP_RETURN, 2 for a Pedersen commitment. */
  readonly leafKind: number;
  readonly internalKey: PublicKey;
  readonly merkleRoot: Uint8Array;
  /** The hash of the holder's own scripts. */
  readonly scriptsRoot?: Uint8Array | undefined;
}

/** The parts of a group key, as the proof of the group's first asset reveals them. */
export type GroupReveal =
  | { readonly version: 0; readonly internalKey: PublicKey; readonly merkleRoot?: Uint8Array | undefined }
  | ({ readonly version: 1 } & RevealV1);

const LEAF_KIND = { OP_RETURN: 1, PEDERSEN: 2 } as const;
const LONGEST_V0_REVEAL = 33 + 32;

const revealV1 = records<RevealV1>({
  leafKind: { type: 0, codec: tlv.u8 },
  internalKey: { type: 2, codec: tlv.publicKey },
  merkleRoot: { type: 4, codec: tlv.hash },
  scriptsRoot: { type: 7, codec: tlv.hash, optional: true },
});

/** Only the length tells the versions apart. */
export const groupRevealCodec: tlv.Codec<GroupReveal> = {
  read(reader) {
    if (reader.remaining > LONGEST_V0_REVEAL) return { version: 1, ...revealV1.read(reader) };
    const internalKey = tlv.publicKey.read(reader);
    return reader.remaining > 0
      ? { version: 0, internalKey, merkleRoot: reader.bytes(32) }
      : { version: 0, internalKey };
  },
  write(writer, reveal) {
    if (reveal.version === 1) return revealV1.write(writer, reveal);
    tlv.publicKey.write(writer, reveal.internalKey);
    return reveal.merkleRoot && tlv.hash.write(writer, reveal.merkleRoot);
  },
};

function unspendableLeaf(kind: number, id: TapAssetId | undefined, network: BitcoinNetwork): TapLeaf {
  if (kind === LEAF_KIND.PEDERSEN) return pedersenLeaf(id ?? ZERO_HASH, network);
  if (kind === LEAF_KIND.OP_RETURN)
    return tapLeaf(Uint8Array.of(OP.RETURN, ...(id ? [id.length, ...id] : [])), network);
  throw refusal('group-key-mismatch', `The group key's reveal has the unknown kind of leaf ${kind}.`);
}

/** The holder's scripts hang beside an empty leaf, so that they cannot stand in for the leaf with the id. */
function groupTree(kind: number, id: TapAssetId, scripts: TapTree | undefined, network: BitcoinNetwork): TapTree {
  const left = unspendableLeaf(kind, id, network);
  if (!scripts) return left;
  return {
    kind: 'branch',
    left,
    right: { kind: 'branch', left: unspendableLeaf(kind, undefined, network), right: scripts },
  };
}

/** The internal key and the tree of the group key, taken as a taproot output. */
export function groupSpendKey({ version, key, firstAssetId }: AssetGroup, network: BitcoinNetwork): AssetKey {
  if (version === 1) return { ...key, tree: groupTree(LEAF_KIND.PEDERSEN, firstAssetId, key.tree, network) };
  if (version === 0) return { publicKey: shiftPoint(key.publicKey, firstAssetId, network), tree: key.tree };
  throw new TapwrightError('unknown-group-version', `A group key has version 0 or 1, not ${version}.`);
}

/** The private key that signs for the group, given that of `group.key`. */
export function groupPrivateKey(key: PrivateKey, group: AssetGroup, { curve }: BitcoinNetwork): PrivateKey {
  if (group.version === 1) return key;
  const secret = curve.tweakSecret(key.reveal(), reducedScalar(group.firstAssetId));
  if (secret) return new PrivateKey(secret, { curve });
  throw new TapwrightError('invalid-private-key', 'This key and asset id give no valid group key.');
}

export function groupKeyOf(group: AssetGroup, network: BitcoinNetwork): PublicKey {
  const { publicKey, tree } = groupSpendKey(group, network);
  return outputPoint(publicKey, tree && treeHash(tree, network), network);
}

export function groupRevealOf(group: AssetGroup, network: BitcoinNetwork): GroupReveal {
  const { publicKey: internalKey, tree } = group.key;
  const scriptsRoot = tree && treeHash(tree, network);
  if (group.version === 0) return { version: 0, internalKey, merkleRoot: scriptsRoot };
  const merkleRoot = treeHash(groupTree(LEAF_KIND.PEDERSEN, group.firstAssetId, tree, network), network);
  return { version: 1, leafKind: LEAF_KIND.PEDERSEN, internalKey, merkleRoot, scriptsRoot };
}

/** The group key that `reveal` gives if `assetId` is the group's first. */
export function revealedGroupKey(reveal: GroupReveal, assetId: TapAssetId, network: BitcoinNetwork): PublicKey {
  if (reveal.version === 0)
    return outputPoint(shiftPoint(reveal.internalKey, assetId, network), reveal.merkleRoot, network);
  const { leafKind, internalKey, merkleRoot, scriptsRoot: hash = ZERO_HASH } = reveal;
  const scripts = equalBytes(hash, ZERO_HASH) ? undefined : ({ kind: 'hidden', hash } as const);
  if (equalBytes(treeHash(groupTree(leafKind, assetId, scripts, network), network), merkleRoot)) {
    return outputPoint(internalKey, merkleRoot, network);
  }
  throw refusal('group-key-mismatch', "The group key's tree does not commit to this asset's id.");
}
