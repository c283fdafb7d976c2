import { type BitcoinNetwork, bitcoin } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { describeFailure, type Verdict } from '../../interpreter/report.ts';
import { verifyInput } from '../../interpreter/verify.ts';
import {
  ASSET_TYPE,
  type Asset,
  isGenesisAsset,
  isSameKind,
  isTombstone,
  splitOf,
  tapAssetIdOf,
} from '../asset/asset.ts';
import { type AssetInput, type SplitAsset, splitKey, splitLeaf } from '../commitment/split.ts';
import { refusal } from '../refusal.ts';
import { verifySumProof } from '../tree/sum-proof.ts';
import { checkLocks, type TransferTiming } from './locks.ts';
import { type LockSource, type VirtualSpend, virtualTransfer } from './virtual-transaction.ts';

/** One step in the life of an asset: its minting, or a transfer. */
export interface Transition {
  /** The new asset, or the root asset of a split. */
  readonly asset: Asset;
  /** Some or all of the assets split off from it. */
  readonly splits?: readonly SplitAsset[] | undefined;
  readonly inputs?: readonly AssetInput[] | undefined;
}

/** The options of `verifyTransition`. */
export interface TransitionOptions {
  /** Without it, a transfer that has a lock is undetermined. */
  readonly timing?: TransferTiming | undefined;
  /** tapd 0.3 signed the input's timelocks, and current tapd signs the output's. Pass `input` for the old rule. */
  readonly locksFrom?: LockSource | undefined;
}

/** The result of `verifyTransition`. */
export interface TransitionReport {
  readonly verdict: Verdict;
  readonly error?: TapwrightError | undefined;
  /** The inputs and outputs differ in id or group. tapd's VM allows that; in a history or a packet it is refused. */
  readonly mixesAssets?: true | undefined;
}

/** The rules of a split that need none of the transfer's inputs. */
export function checkSplit(split: SplitAsset, root: Asset): void {
  const { asset } = split;
  const proof = splitOf(asset)?.proof;
  if (asset.genesis.type !== root.genesis.type)
    throw refusal('split-type-mismatch', 'A split is of another type than its root asset.');
  if (!root.splitRoot) throw refusal('missing-split-root', 'The root asset commits to no split.');
  if (!proof) throw refusal('invalid-split-witness', 'A split has no proof of its place in the split tree.');
  if ([root, asset].some((each) => each.amount === 0n && !isTombstone(each))) {
    throw refusal('invalid-tombstone', 'An asset with an amount of zero must have the tombstone key.');
  }
  if (!verifySumProof(proof, splitKey(split), splitLeaf(asset, root), root.splitRoot)) {
    throw refusal('invalid-split-proof', 'The split is not in the tree that its root asset commits to.');
  }
}

function checkInput({ prevId, asset: spent }: AssetInput, asset: Asset, input: number): void {
  if (!equalBytes(prevId.scriptKey, spent.scriptKey))
    throw refusal('script-key-mismatch', `Input ${input} names another script key than its asset has.`, { input });
  if (!equalBytes(prevId.assetId, tapAssetIdOf(spent.genesis)))
    throw refusal('asset-id-mismatch', `Input ${input} names another id than its asset has.`, { input });
  if (asset.genesis.type !== spent.genesis.type)
    throw refusal('asset-type-mismatch', `Input ${input} is of another type of asset.`, { input });
}

function checkWitness({ input: { asset }, tx, spent }: VirtualSpend, input: number, { curve }: BitcoinNetwork): void {
  if (asset.scriptVersion !== 0)
    throw refusal('unknown-script-version', `Input ${input} has the unknown script version ${asset.scriptVersion}.`, {
      input,
    });
  if (tx.inputs[0]?.witness.length === 0)
    throw refusal('unsigned-asset-input', `Input ${input} has no witness.`, { input });
  // Mainnet's relay rules on every network, as in tapd.
  const { error } = verifyInput(tx, 0, [spent], { ...bitcoin, curve });
  if (error)
    throw refusal('invalid-asset-witness', describeFailure({ ...error, input }), { input, reason: error.code });
}

function isOneKind({ asset, splits = [], inputs = [] }: Transition): boolean {
  return [...splits, ...inputs].every((other) => isSameKind(asset, other.asset));
}

/** Throws the first of the VM's rules that is broken. False if a lock could not be judged. */
function execute(transition: Transition, network: BitcoinNetwork, options: TransitionOptions): boolean {
  const { asset, splits = [], inputs = [] } = transition;
  const isNew = isGenesisAsset(asset);
  if (isNew && splits.length + inputs.length > 0) throw refusal('invalid-genesis', 'A new asset has inputs or splits.');
  if (isNew && !asset.groupKey) return true;
  if (isNew && asset.witnesses[0]?.stack.length === 0)
    throw refusal('invalid-genesis', 'A new asset claims a group without a witness for its key.');

  for (const split of splits) checkSplit(split, asset);
  if (asset.genesis.type === ASSET_TYPE.COLLECTIBLE && asset.witnesses.length > 1)
    throw refusal('collectible-merge', 'A collectible has more than one input.');
  const { inputSum, outputSum, spends } = virtualTransfer(asset, inputs, options.locksFrom);
  if (inputSum !== outputSum)
    throw refusal('split-sum-mismatch', `The inputs hold ${inputSum} units, and the outputs ${outputSum}.`);
  const judged = spends.map((spend, index) => {
    const unlocked = checkLocks(asset, spend.input.prevId.outpoint, options.timing);
    if (!isNew) checkInput(spend.input, asset, index);
    checkWitness(spend, index, network);
    return unlocked;
  });
  return judged.every(Boolean);
}

/** The VM, and the rule without which one asset could pass for another. False if a lock could not be judged. */
export function checkTransition(transition: Transition, network: BitcoinNetwork, timing?: TransferTiming): boolean {
  const judged = execute(transition, network, { timing });
  if (isOneKind(transition)) return judged;
  throw refusal('mixed-assets', 'The inputs and outputs of the transfer differ in asset id or group.');
}

/**
 * Runs the asset VM on one mint or transfer, as tapd does. This does not show that the asset is real: use
 * `verifyHistory` for that.
 */
export function verifyTransition(
  transition: Transition,
  network: BitcoinNetwork,
  options: TransitionOptions = {},
): TransitionReport {
  const judged = attempt(() => execute(transition, network, options));
  if (judged instanceof TapwrightError) return { verdict: 'invalid', error: judged };
  const kinds = isOneKind(transition) ? {} : { mixesAssets: true as const };
  if (judged) return { verdict: 'valid', ...kinds };
  return {
    verdict: 'undetermined',
    ...kinds,
    error: refusal('lock-unchecked', 'The transfer has a lock, and its place in the chain is not known.'),
  };
}
