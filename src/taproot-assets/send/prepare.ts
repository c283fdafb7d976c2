import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, within } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { acceptsAsset, addressScriptKey } from '../address.ts';
import { ASSET_TYPE, type Asset, isSameKind, prevIdOf, prevIdText, splitOf, tapAssetIdOf } from '../asset/asset.ts';
import { type AssetInput, checkShare, checkSums, spendInto, splitAssets } from '../commitment/split.ts';
import { assetOutputs, isSplitRoot, OUTPUT_TYPE, type VirtualOutput, type VirtualPacket } from '../packet/packet.ts';
import { refusal } from '../refusal.ts';
import { checkSplit, type Transition } from '../vm/vm.ts';

/** The packet's inputs, once each and all of one asset. */
function checkedInputs({ inputs }: VirtualPacket): [AssetInput, ...AssetInput[]] {
  const first = inputs[0]?.asset;
  const seen = new Set<string>();
  const checked = inputs.map(({ prevId, asset }, input) => {
    if (!asset || !first)
      throw refusal('missing-asset-input', `Input ${input} has no asset.`, { input, hint: 'Fund the packet first.' });
    const name = prevIdText(prevId);
    if (name !== prevIdText(prevIdOf(asset, prevId.outpoint)) || !isSameKind(asset, first)) {
      throw refusal('wrong-asset', `Input ${input} holds another asset than the packet spends.`, { input });
    }
    if (seen.size === seen.add(name).size)
      throw refusal('duplicate-asset-input', `Input ${input} is spent twice.`, { input });
    return { prevId, asset };
  });
  const [head, ...rest] = checked;
  if (!head) throw refusal('missing-asset-input', 'The packet has no input.');
  return [head, ...rest];
}

function checkOutput(
  { type, address, amount, scriptKey }: VirtualOutput,
  asset: Asset,
  { network }: VirtualPacket,
): void {
  if (!Object.values<number>(OUTPUT_TYPE).includes(type))
    throw refusal('unknown-output-type', `Type ${type} is not known.`);
  if (!address) return;
  if (!acceptsAsset(address, asset))
    throw refusal('wrong-asset', 'Its address asks for another asset than the inputs hold.');
  const key = addressScriptKey(address, tapAssetIdOf(asset.genesis), network);
  const isOpenAmount = address.version === 2 && address.amount === 0n;
  if (equalBytes(toXOnly(key), toXOnly(scriptKey)) && (isOpenAmount || amount === address.amount)) return;
  throw refusal('address-mismatch', 'It pays another amount or key than its address asks for.');
}

/** The output whose asset holds the transfer's witnesses. */
function rootOutput(packet: VirtualPacket, asset: Asset): VirtualOutput {
  for (const [output, each] of packet.outputs.entries())
    within(`Output ${output}`, { output }, () => checkOutput(each, asset, packet));
  const outputs = assetOutputs(packet);
  const roots = outputs.filter(isSplitRoot);
  if (asset.genesis.type === ASSET_TYPE.COLLECTIBLE && outputs.length - roots.length > 1) {
    throw refusal('collectible-split', 'A collectible goes whole to one output.');
  }
  const [root, second] =
    outputs.length === 1 && roots.length === 0 ? outputs.filter(({ interactive }) => interactive) : roots;
  if (root && !second) return root;
  throw refusal('no-split-root', 'A send must have either a single interactive output or exactly one split root.');
}

/**
 * Creates the unsigned asset of each output, for a packet that you funded yourself with `virtualInput`.
 *
 * - `split-sum-mismatch`: The inputs and the outputs have different totals.
 * - `collectible-split`: A collectible does not go whole to one output.
 * - `zero-amount` or `invalid-tombstone`: An empty output is not a tombstone, or a tombstone is not empty.
 * - `no-split-root`: The packet needs exactly one split root, and does not have it.
 */
export function prepareOutputs(packet: VirtualPacket): VirtualPacket {
  const inputs = checkedInputs(packet);
  const root = rootOutput(packet, inputs[0].asset);
  const others = assetOutputs(packet).filter((output) => output !== root);
  const made = new Map<VirtualOutput, Partial<VirtualOutput>>();
  if (isSplitRoot(root)) {
    const { rootAsset, splits } = splitAssets(inputs, root, others);
    made.set(root, { asset: rootAsset, splitAsset: splits[0] });
    for (const [at, output] of others.entries()) made.set(output, { asset: splits[at + 1] });
  } else {
    checkShare(root, false);
    checkSums(inputs, [root]);
    made.set(root, { asset: spendInto(inputs, root) });
  }
  return { ...packet, outputs: packet.outputs.map((output) => ({ ...output, ...made.get(output) })) };
}

function statedAsset(output: VirtualOutput, asset: Asset | undefined, kind: Asset): Asset {
  if (!asset)
    throw refusal('unprepared-packet', 'An output has no asset yet.', { hint: 'Call prepareOutputs() first.' });
  if (!isSameKind(asset, kind)) throw refusal('wrong-asset', 'An output holds another asset than the inputs.');
  if (asset.amount === output.amount && equalBytes(toXOnly(asset.scriptKey), toXOnly(output.scriptKey))) return asset;
  throw refusal('output-mismatch', "An output's asset has another amount or key than the output states.");
}

/**
 * The transition that a prepared packet stands for. A signature covers only the root asset, so each output is held
 * to that: with all of the sum accounted for, the split tree can hide no further payee.
 */
export function packetTransition(packet: VirtualPacket): Transition & { readonly inputs: readonly AssetInput[] } {
  const inputs = checkedInputs(packet);
  const kind = inputs[0].asset;
  const root = rootOutput(packet, kind);
  const asset = statedAsset(root, root.asset, kind);
  const outputs = assetOutputs(packet);
  checkSums(inputs, outputs);
  const splits = (isSplitRoot(root) ? outputs : []).map((output) => ({
    asset: statedAsset(output, output === root ? output.splitAsset : output.asset, kind),
    anchorIndex: output.anchorIndex,
  }));
  for (const split of splits) checkSplit(split, asset);
  const namesInputs =
    asset.witnesses.length === inputs.length &&
    asset.witnesses.every(({ prevId }, at) => prevId && prevIdText(prevId) === prevIdText(itemAt(inputs, at).prevId));
  const places = new Set(outputs.map(({ anchorIndex, scriptKey }) => `${anchorIndex} ${toHex(toXOnly(scriptKey))}`));
  const total = isSplitRoot(root) ? sumAmounts(outputs.map(({ amount }) => amount)) : undefined;
  if (namesInputs && places.size === outputs.length && asset.splitRoot?.sum === total) return { asset, splits, inputs };
  throw refusal('output-mismatch', 'The root asset commits to other inputs or outputs than the packet states.');
}

/** The packet with `root` in place of its root asset, in its own output and inside every split. */
export function withRootAsset(packet: VirtualPacket, root: Asset): VirtualPacket {
  const replace = (asset: Asset | undefined): Asset | undefined => {
    const split = asset && splitOf(asset);
    if (!split) return asset && root;
    return {
      ...asset,
      witnesses: asset.witnesses.map((witness) => ({ ...witness, split: { ...split, rootAsset: root } })),
    };
  };
  return {
    ...packet,
    outputs: packet.outputs.map((output) => ({
      ...output,
      asset: replace(output.asset),
      splitAsset: replace(output.splitAsset),
    })),
  };
}
