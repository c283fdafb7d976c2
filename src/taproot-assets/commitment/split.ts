import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { Writer } from '../../bytes/writer.ts';
import { type PublicKey, parsePublicKey, toXOnly } from '../../keys/public-key.ts';
import {
  ASSET_TYPE,
  type Asset,
  NO_INPUTS,
  NO_PREV_ID,
  type PrevId,
  successorOf,
  TOMBSTONE_KEY,
  tapAssetIdOf,
  withoutSplitProof,
} from '../asset/asset.ts';
import { assetLeaf } from '../asset/codec.ts';
import { withEvenY } from '../asset/keys.ts';
import { refusal } from '../refusal.ts';
import type { SumLeaf } from '../tree/node.ts';
import { EMPTY_SUM_TREE, findLeaf, insertLeaf, proveLeaf, sumTreeRoot } from '../tree/sum-tree.ts';

// A transfer with several outputs is signed once, in its root asset, over a tree that has a leaf for every output.

/** An asset that a transfer spends, with the `PrevId` that identifies it. */
export interface AssetInput {
  readonly prevId: PrevId;
  readonly asset: Asset;
}

/** An asset that a split creates, with the index of its anchor output. */
export interface SplitAsset {
  readonly asset: Asset;
  readonly anchorIndex: number;
}

/** One output of a split. */
interface Share {
  readonly anchorIndex: number;
  readonly scriptKey: PublicKey;
  readonly amount: bigint;
  readonly assetVersion?: number | undefined;
  readonly locktime?: bigint | undefined;
  readonly relativeLocktime?: bigint | undefined;
}

export function splitKey({ asset, anchorIndex }: SplitAsset): Uint8Array {
  return sha256(
    new Writer(68).u32be(anchorIndex).bytes(tapAssetIdOf(asset.genesis)).bytes(toXOnly(asset.scriptKey)).view(),
  );
}

/** Every leaf takes the root's locks, which are those of the one virtual transaction. */
export function splitLeaf(asset: Asset, { locktime, relativeLocktime }: Asset): SumLeaf {
  return assetLeaf({ ...withoutSplitProof(asset), locktime, relativeLocktime });
}

/** The unsigned asset that spends `inputs` into `share`. */
export function spendInto(inputs: readonly AssetInput[], share: Share): Asset {
  const { amount, assetVersion: version = 0, locktime = 0n, relativeLocktime = 0n } = share;
  const witnesses = inputs.map(({ prevId }) => ({ prevId, stack: [] }));
  const scriptKey = parsePublicKey(withEvenY(share.scriptKey));
  return {
    ...successorOf(itemAt(inputs, 0, 'input').asset),
    version,
    amount,
    scriptKey,
    locktime,
    relativeLocktime,
    witnesses,
  };
}

export function checkSums(inputs: readonly AssetInput[], shares: readonly Share[]): void {
  const [held, paid] = [
    sumAmounts(inputs.map(({ asset }) => asset.amount)),
    sumAmounts(shares.map(({ amount }) => amount)),
  ];
  if (held !== paid)
    throw refusal('split-sum-mismatch', `The inputs hold ${held} units, and the outputs ${paid}.`, { held, paid });
}

/** Only a root may be empty, and then it must be a tombstone: nobody should be able to spend nothing. */
export function checkShare({ amount, scriptKey }: Share, isRoot: boolean): void {
  const isTombstoneKey = equalBytes(withEvenY(scriptKey), TOMBSTONE_KEY);
  if (amount <= 0n && !isRoot) throw refusal('zero-amount', 'Only the root of a split may have an amount of zero.');
  if (isTombstoneKey === (amount === 0n)) return;
  throw refusal(
    'invalid-tombstone',
    isTombstoneKey
      ? 'What is paid to the tombstone key is lost.'
      : 'A split root with an amount of zero must have the tombstone key.',
  );
}

/** The unsigned root asset, and each share as a split of it: the root's own share first, then the others in order. */
export function splitAssets(
  inputs: readonly AssetInput[],
  root: Share,
  others: readonly Share[],
): { rootAsset: Asset; splits: Asset[] } {
  const shares = [root, ...others];
  const unsplit = spendInto(inputs, root);
  if (others.length === 0) throw refusal('nothing-split-off', 'A split needs an output beside its root.');
  if (unsplit.genesis.type === ASSET_TYPE.COLLECTIBLE && (root.amount !== 0n || others.length > 1)) {
    throw refusal(
      'collectible-split',
      'A collectible must go whole to one output. The only other output may be a tombstone.',
    );
  }
  for (const [at, share] of shares.entries()) checkShare(share, at === 0);
  checkSums(inputs, shares);

  let tree = EMPTY_SUM_TREE;
  const leaves = shares.map((share) => {
    const asset = { ...spendInto(inputs.slice(0, 1), share), witnesses: NO_INPUTS };
    const key = splitKey({ asset, anchorIndex: share.anchorIndex });
    if (findLeaf(tree, key)) throw refusal('duplicate-script-key', 'Two outputs have the same script key.');
    tree = insertLeaf(tree, key, splitLeaf(asset, unsplit));
    return { asset, key };
  });
  const { hash, sum } = sumTreeRoot(tree);
  const rootAsset = { ...unsplit, splitRoot: { hash, sum } };
  const splits = leaves.map(({ asset, key }) => ({
    ...asset,
    witnesses: [{ prevId: NO_PREV_ID, stack: [], split: { proof: proveLeaf(tree, key), rootAsset } }],
  }));
  return { rootAsset, splits };
}
