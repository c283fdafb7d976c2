import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { addressScriptKey } from '../address.ts';
import { type Asset, prevIdText, TOMBSTONE_KEY, tapAssetIdOf, ZERO_HASH } from '../asset/asset.ts';
import { type AssetKey, isBurned, scriptKeyOf } from '../asset/keys.ts';
import { placeOf } from '../commitment/commitment.ts';
import { type AssetCoin, anchorFields, virtualInput, virtualOutput } from '../packet/create.ts';
import { receivingFields } from '../packet/key-fields.ts';
import { assetOutputs, isSplitRoot, OUTPUT_TYPE, type VirtualOutput, type VirtualPacket } from '../packet/packet.ts';
import { inputOf, lastProof } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { longerLock } from '../vm/locks.ts';
import { prepareOutputs } from './prepare.ts';

/** The assets to spend and the change keys, for `fundVirtualPacket`. */
export interface AssetFunding {
  /** Spent in this order until they suffice. List all your assets: those that share an anchor output must move too. */
  readonly coins: readonly AssetCoin[];
  /** The key that receives the asset's change. */
  readonly changeKey?: AssetKey | undefined;
  /** The key of the anchor output that takes the change, a tombstone or passive assets. */
  readonly changeAnchorKey?: AssetKey | undefined;
}

interface Holding {
  readonly coin: AssetCoin;
  readonly asset: Asset;
  readonly id: string;
  readonly anchor: string;
}

const totalOf = (holdings: readonly Holding[]): bigint => sumAmounts(holdings.map(({ asset }) => asset.amount));

const largest = (values: readonly bigint[]): bigint => values.toSorted((a, b) => Number(b - a))[0] ?? 0n;

function groupBy(holdings: readonly Holding[], keyOf: (holding: Holding) => string): Holding[][] {
  const groups = new Map<string, Holding[]>();
  for (const holding of holdings) {
    const key = keyOf(holding);
    if (!groups.get(key)?.push(holding)) groups.set(key, [holding]);
  }
  return [...groups.values()];
}

function spendableHoldings(coins: readonly AssetCoin[], { network }: VirtualPacket): Holding[] {
  const seen = new Set<string>();
  return coins.flatMap((coin) => {
    const { prevId, asset } = inputOf(lastProof(coin.history));
    const anchor = formatOutpoint(prevId.outpoint);
    if (seen.size === seen.add(prevIdText(prevId)).size)
      throw refusal('duplicate-asset-input', `An asset in ${anchor} is listed twice.`);
    return asset.amount === 0n || isBurned(asset, network) ? [] : [{ coin, asset, id: toHex(prevId.assetId), anchor }];
  });
}

/** The holdings of the asset asked for, or of the first id in the group asked for that has enough. */
function holdingsOfAsset(holdings: readonly Holding[], { inputs, outputs }: VirtualPacket, needed: bigint): Holding[] {
  const { assetId } = itemAt(inputs, 0, 'input').prevId;
  const groupKey = equalBytes(assetId, ZERO_HASH)
    ? outputs.find(({ address }) => address)?.address?.groupKey
    : undefined;
  const fits = ({ asset, id }: Holding): boolean =>
    groupKey ? asset.groupKey !== undefined && equalBytes(asset.groupKey, groupKey) : id === toHex(assetId);
  const candidates = groupBy(holdings.filter(fits), ({ id }) => id);
  const enough = candidates.find((each) => totalOf(each) >= needed);
  if (enough) return enough;
  if (candidates.length === 0 && holdings.length > 0)
    throw refusal(
      'wrong-asset',
      `None of the coins is of ${groupKey ? 'group' : 'asset'} ${toHex(groupKey ?? assetId)}.`,
    );
  const held = largest(candidates.map(totalOf));
  throw refusal('insufficient-assets', `The send needs ${needed} units of one asset id, and the coins hold ${held}.`, {
    missing: needed - held,
  });
}

/** The anchor outputs to spend. */
function chooseAnchors(candidates: readonly Holding[], needed: bigint): Set<string> {
  const anchors = new Set<string>();
  let total = 0n;
  for (const shared of groupBy(candidates, ({ anchor }) => anchor)) {
    anchors.add(itemAt(shared, 0).anchor);
    total += totalOf(shared);
    if (total >= needed) break;
  }
  return anchors;
}

function required(key: AssetKey | undefined, name: string, what: string): AssetKey {
  if (key) return key;
  throw new TapwrightError('no-change-key', `The send has ${what}, and no ${name} for it.`);
}

/** The output that a template keeps for the change. */
const isReserved = (output: VirtualOutput): boolean => isSplitRoot(output) && output.amount === 0n;

/** Where the sender's own assets go: in the output kept for the change, or in one after all others. */
function ownAnchor(
  { outputs }: VirtualPacket,
  { changeAnchorKey }: AssetFunding,
): Partial<VirtualOutput> & { anchorIndex: number } {
  const anchorIndex =
    outputs.find(isReserved)?.anchorIndex ??
    outputs.reduce((next, output) => Math.max(next, output.anchorIndex + 1), 0);
  return { ...anchorFields(required(changeAnchorKey, 'changeAnchorKey', 'an output of its own')), anchorIndex };
}

/** Only the root's locks bind a split, so it takes those of the payments. */
function latestLocks(payments: readonly VirtualOutput[]): Pick<VirtualOutput, 'locktime' | 'relativeLocktime'> {
  return {
    locktime: largest(payments.map(({ locktime = 0n }) => locktime)),
    relativeLocktime: payments.map(({ relativeLocktime = 0n }) => relativeLocktime).reduce(longerLock, 0n),
  };
}

function withChange(
  template: VirtualPacket,
  payments: readonly VirtualOutput[],
  left: bigint,
  version: number,
  funding: AssetFunding,
): VirtualOutput[] {
  const { network } = template;
  const interactive = payments.every((output) => output.interactive);
  const root = { type: OUTPUT_TYPE.SPLIT_ROOT, ...latestLocks(payments) };
  // Recipients who take part can do without a tombstone: the first of several holds the root.
  if (left === 0n && interactive)
    return payments.map((output, at) => (at === 0 && payments.length > 1 ? { ...output, ...root } : output));
  const key = left > 0n ? required(funding.changeKey, 'changeKey', `${left} units of change`) : undefined;
  const receiver = key
    ? { ...receivingFields(key, network), scriptKey: scriptKeyOf(key, network) }
    : { scriptKey: TOMBSTONE_KEY };
  return [
    virtualOutput({
      ...receiver,
      ...ownAnchor(template, funding),
      ...root,
      interactive,
      amount: left,
      assetVersion: version,
    }),
    ...payments,
  ];
}

/**
 * Adds inputs and change to an unfunded packet, and prepares its outputs. One packet spends one asset id, even within a
 * group. Sending everything to a version 0 or 1 address leaves a tombstone, which is a change output of zero units.
 *
 * The first packet of the result is the payment. One more follows for each passive asset, which shares a spent anchor
 * output and must move to the change output. Sign them all.
 *
 * It throws `insufficient-assets` if you hold too few units, and `wrong-asset` if you hold none of the asset.
 */
export function fundVirtualPacket(template: VirtualPacket, funding: AssetFunding): VirtualPacket[] {
  const { network } = template;
  const holdings = spendableHoldings(funding.coins, template);
  const asked = assetOutputs(template).filter((output) => !isReserved(output));
  const needed = sumAmounts(asked.map(({ amount }) => amount));
  const candidates = holdingsOfAsset(holdings, template, needed);
  const anchors = chooseAnchors(candidates, needed);
  const { asset, id } = itemAt(candidates, 0);
  const moving = holdings.filter(({ anchor }) => anchors.has(anchor));
  const packet = (spent: readonly Holding[], outputs: readonly VirtualOutput[]): VirtualPacket =>
    prepareOutputs({ ...template, inputs: spent.map(({ coin }) => virtualInput(coin, network)), outputs });

  const active = moving.filter((holding) => holding.id === id);
  const payments = asked.map((output) => ({
    ...output,
    type: OUTPUT_TYPE.SIMPLE,
    scriptKey: output.address
      ? addressScriptKey(output.address, tapAssetIdOf(asset.genesis), network)
      : output.scriptKey,
  }));
  const passive = groupBy(
    moving.filter((holding) => holding.id !== id),
    (holding) => placeOf(holding.asset),
  ).map((same) => {
    const { coin, asset: kept } = itemAt(same, 0);
    // Without its key's origin, a signer would count the output as a payment.
    const receiver = { ...(coin.key && receivingFields(coin.key, network)), scriptKey: kept.scriptKey };
    return packet(same, [
      virtualOutput({
        ...receiver,
        ...ownAnchor(template, funding),
        amount: totalOf(same),
        assetVersion: kept.version,
      }),
    ]);
  });
  return [packet(active, withChange(template, payments, totalOf(active) - needed, asset.version, funding)), ...passive];
}
