import type { BitcoinNetwork } from '../bitcoin/networks.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { finalizePsbt } from '../psbt/finalizing/finalizer.ts';
import { keyringOf } from '../psbt/signing/keyring.ts';
import { type SigningKey, type SignOptions, signPsbt } from '../psbt/signing/signer.ts';
import { type AnchorPlan, planOutput } from './anchor/plan.ts';
import {
  ASSET_TYPE,
  type Asset,
  checkAssetName,
  NO_PREV_ID,
  newAsset,
  type TapAssetId,
  tapAssetIdOf,
} from './asset/asset.ts';
import { type AssetGroup, groupKeyOf, groupPrivateKey, groupRevealOf, groupSpendKey } from './asset/group.ts';
import { type AssetKey, scriptKeyOf } from './asset/keys.ts';
import { type AssetMeta, checkMeta, metaHash } from './asset/meta.ts';
import { assetPrefix } from './networks.ts';
import { anchorKeyFields, spendingFields } from './packet/key-fields.ts';
import { MAX_PACKET_AMOUNT } from './packet/packet.ts';
import { refusal } from './refusal.ts';
import { type BitcoinPsbt, virtualPsbt } from './send/virtual-psbt.ts';
import { virtualTransfer } from './vm/virtual-transaction.ts';
import { checkTransition } from './vm/vm.ts';

/** An asset to mint. Its name can have at most 64 bytes, and its amount can be at most 2^63 - 1. */
export interface NewAsset {
  readonly name: string;
  readonly amount: bigint;
  readonly collectible?: boolean | undefined;
  /** The key that will spend it. */
  readonly key: AssetKey;
  readonly meta?: AssetMeta | undefined;
  /** Default 0. */
  readonly version?: 0 | 1 | undefined;
  /** Without `firstAssetId`, this starts a group, of version 1 by default. Later assets with the same key join it. */
  readonly group?: (Pick<AssetGroup, 'key'> & Partial<AssetGroup>) | undefined;
}

/** The assets, UTXO and anchor key for `createMint`. */
export interface MintRequest {
  /** A UTXO that the minting transaction will spend. Every asset's id commits to it. */
  readonly outpoint: Outpoint;
  /** The key of output 0, which holds all the new assets. */
  readonly anchorKey: AssetKey;
  readonly assets: readonly NewAsset[];
}

/** One new asset of a mint, with its id. */
export interface MintedAsset {
  readonly id: TapAssetId;
  readonly asset: Asset;
  readonly meta: AssetMeta | undefined;
  /** Keep this, and pass it as a new asset's `group` to mint more later. */
  readonly group: AssetGroup | undefined;
}

/** New assets that are not anchored yet. */
export interface Mint extends Omit<MintRequest, 'assets'> {
  readonly network: BitcoinNetwork;
  readonly assets: readonly MintedAsset[];
}

function mintedAsset(
  request: NewAsset,
  { txid, vout }: Outpoint,
  started: Map<string, AssetGroup>,
  network: BitcoinNetwork,
): MintedAsset {
  const { name, amount, collectible, key, meta, version } = request;
  if (typeof amount !== 'bigint' || amount < 1n || amount > (collectible ? 1n : MAX_PACKET_AMOUNT)) {
    throw new TapwrightError(
      'invalid-amount',
      collectible ? 'A collectible is minted as 1n.' : 'The amount is a bigint from 1 to 2^63 - 1.',
    );
  }
  const type = collectible ? ASSET_TYPE.COLLECTIBLE : ASSET_TYPE.NORMAL;
  const genesis = {
    outpoint: { txid, vout },
    name: checkAssetName(name),
    metaHash: metaHash(meta && checkMeta(meta)),
    outputIndex: 0,
    type,
  };
  const id = tapAssetIdOf(genesis);
  let group: AssetGroup | undefined = request.group && {
    key: request.group.key,
    version: request.group.version ?? 1,
    firstAssetId: request.group.firstAssetId ?? id,
  };
  if (group && !request.group?.firstAssetId) {
    const label = `${group.version} ${toHex(scriptKeyOf(group.key, network))}`;
    group = started.get(label) ?? group;
    started.set(label, group);
  }
  const groupKey = group && groupKeyOf(group, network);
  return {
    id,
    meta,
    group,
    asset: newAsset({ version, genesis, amount, scriptKey: scriptKeyOf(key, network), groupKey }),
  };
}

/** Creates new assets, ready for `planMint`. Call `signMint` first if any of them is in a group. */
export function createMint(request: MintRequest, network: BitcoinNetwork): Mint {
  assetPrefix(network);
  if (request.assets.length === 0) throw new TapwrightError('nothing-to-mint', 'There is nothing to mint.');
  const started = new Map<string, AssetGroup>();
  const assets = request.assets.map((each, at) =>
    within(`Asset ${at}`, {}, () => mintedAsset(each, request.outpoint, started, network)),
  );
  if (new Set(assets.map(({ id }) => toHex(id))).size === assets.length) return { ...request, network, assets };
  throw refusal('duplicate-asset', 'Two assets have the same name, type and metadata, and would share an id.');
}

/**
 * Returns the virtual transaction that the group key must sign for the asset at `index`, as a PSBT for any signer. Pass
 * its final witness to `withGroupWitness`.
 */
export function groupPsbt(mint: Mint, index: number): BitcoinPsbt {
  const { assets, network } = mint;
  const { asset, group } = itemAt(assets, index, 'asset');
  if (!group) throw new TapwrightError('no-group', `Asset ${index} is in no group.`);
  return virtualPsbt(
    itemAt(virtualTransfer(asset, []).spends, 0),
    spendingFields(groupSpendKey(group, network), network),
    network,
  );
}

function witnessed(minted: MintedAsset, stack: readonly Uint8Array[], network: BitcoinNetwork): MintedAsset {
  const asset = { ...minted.asset, witnesses: [{ prevId: NO_PREV_ID, stack }] };
  checkTransition({ asset }, network);
  return { ...minted, asset };
}

/** Returns the mint with a group witness for the asset at `index`. The witness comes from signing `groupPsbt`. */
export function withGroupWitness(mint: Mint, index: number, stack: readonly Uint8Array[]): Mint {
  return {
    ...mint,
    assets: mint.assets.with(index, witnessed(itemAt(mint.assets, index, 'asset'), stack, mint.network)),
  };
}

/**
 * Signs each grouped asset whose group key the keys can satisfy, by its key path or by one of its scripts. Other assets
 * are left unchanged.
 */
export function signMint(
  mint: Mint,
  keys: SigningKey | readonly SigningKey[],
  options: Omit<SignOptions, 'inputs'> = {},
): Mint {
  const { network } = mint;
  const given = [keys].flat();
  const keyring = keyringOf(
    given.flatMap((key) => ('secrets' in key ? key.secrets : [{ key, origin: undefined }])),
    network,
  );
  const assets = mint.assets.map((minted, index) => {
    const { group } = minted;
    if (!group || minted.asset.witnesses[0]?.stack.length) return minted;
    const own = keyring.keyFor({ publicKey: group.key.publicKey, origin: group.key.origin });
    const signed = signPsbt(
      groupPsbt(mint, index),
      own ? [groupPrivateKey(own, group, network), ...given] : given,
      options,
    );
    const stack = finalizePsbt(signed.psbt).psbt.inputs[0]?.finalWitness;
    return stack ? witnessed(minted, stack, network) : minted;
  });
  return { ...mint, assets };
}

/** Plans a bitcoin transaction that anchors the new assets in output 0. Pass the plan to `fundAnchor`. */
export function planMint(mint: Mint): AnchorPlan {
  const { network, outpoint, anchorKey, assets } = mint;
  const planned = assets.map(({ id, asset, meta, group }, index) => {
    if (group && !asset.witnesses[0]?.stack.length) {
      throw refusal('unsigned-group', `Asset ${index} has no witness for its group key.`, {
        hint: "Call signMint() with the group's key.",
      });
    }
    const reveal = group && equalBytes(group.firstAssetId, id) ? groupRevealOf(group, network) : undefined;
    return { asset, previous: outpoint, genesis: asset.genesis, meta, group: reveal };
  });
  const contents = { ...anchorKeyFields(anchorKey), anchorSibling: anchorKey.tree, assets: planned, altLeaves: [] };
  return { network, inputs: [], outputs: [planOutput(contents, 2, network)], locktime: 0 };
}
