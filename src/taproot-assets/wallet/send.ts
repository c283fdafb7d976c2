import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, itemAt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { toXOnly } from '../../keys/public-key.ts';
import type { SpendOptions } from '../../wallet/spending/purse.ts';
import { formatAssetAddress } from '../address.ts';
import { planSend } from '../anchor/send.ts';
import type { SendOptions } from '../anchor/send-inputs.ts';
import { prevIdText, tapAssetIdOf } from '../asset/asset.ts';
import { type AssetCoin, type AssetPayee, packetForAddresses, virtualInput } from '../packet/create.ts';
import { assetOutputs, type VirtualPacket } from '../packet/packet.ts';
import { type AssetProof, lastProof, type ProofFile } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { fundVirtualPacket } from '../send/fund.ts';
import { packetTransition } from '../send/prepare.ts';
import { type Anchoring, anchorAssets } from './anchor.ts';
import { LOOK_AHEAD, type OwnKey } from './keys.ts';
import { type AssetWallet, recordId, statusFinder } from './records.ts';
import { type AssetRecord, type AssetState, loadAssets, loadHistory } from './store.ts';

export interface OwnCoin {
  readonly history: ProofFile;
  readonly key: OwnKey;
  readonly anchorKey: OwnKey;
}

export async function ownCoin(record: AssetRecord, { nextKey }: AssetState, assets: AssetWallet): Promise<OwnCoin> {
  const history = await loadHistory(assets.storage, record);
  const { asset, inclusion } = lastProof(history);
  const key = assets.keys.script(asset.scriptKey, tapAssetIdOf(asset.genesis), nextKey + LOOK_AHEAD);
  const anchorKey = assets.keys.anchor(inclusion.internalKey, nextKey + LOOK_AHEAD);
  if (key && anchorKey) return { history, key, anchorKey };
  throw refusal('not-owner', `The asset in ${record.outpoint} has keys of another wallet.`);
}

const asCoin = ({ history, key, anchorKey }: OwnCoin): AssetCoin => ({
  history,
  key,
  anchorOrigin: anchorKey.origin,
});

/** The unsigned packets that pay these addresses. They hold nothing until they are anchored. */
export async function draftSend(payees: readonly AssetPayee[], assets: AssetWallet): Promise<VirtualPacket[]> {
  const { network, storage, store, keys } = assets;
  const template = packetForAddresses(payees, network);
  const state = await loadAssets(storage);
  const statusOf = statusFinder(state, store.state);
  const own = state.assets.filter((record) => record.own);
  const coins: AssetCoin[] = [];
  for (const record of own.filter((each) => statusOf(each) === 'confirmed'))
    coins.push(asCoin(await ownCoin(record, state, assets)));
  const { key: changeKey, anchorKey: changeAnchorKey } = await keys.reserve(storage);
  const packets = attempt(() => fundVirtualPacket(template, { coins, changeKey, changeAnchorKey }));
  if (!(packets instanceof TapwrightError)) return packets;
  const waits = own.some((record) => ['unsent', 'pending', 'held'].includes(statusOf(record)));
  if (!waits || !['insufficient-assets', 'wrong-asset'].includes(packets.code)) throw packets;
  const hint = 'Assets in a transaction that has not confirmed are not counted. `tapwright asset list` shows them.';
  throw new TapwrightError(packets.code, packets.message, { ...packets.details, hint });
}

/** The wallet's assets that the packets spend, in the order of their inputs. */
export async function spentCoins(packets: readonly VirtualPacket[], assets: AssetWallet): Promise<OwnCoin[][]> {
  const state = await loadAssets(assets.storage);
  const own = new Map(state.assets.filter((record) => record.own).map((record) => [recordId(record), record]));
  const coinOf = ({ prevId }: VirtualPacket['inputs'][number]): Promise<OwnCoin> => {
    const record = own.get(prevIdText(prevId));
    if (record) return ownCoin(record, state, assets);
    throw refusal(
      'not-owner',
      `The packet spends an asset in ${formatOutpoint(prevId.outpoint)} that the wallet lacks.`,
    );
  };
  return Promise.all(packets.map(({ inputs }) => Promise.all(inputs.map(coinOf))));
}

/** The indexes of a packet's outputs that return to the wallet. No signature covers anchor keys, so they are checked. */
export function ownOutputs(packet: VirtualPacket, { nextKey }: AssetState, { keys }: AssetWallet): number[] {
  const { assetId } = itemAt(packetTransition(packet).inputs, 0).prevId;
  return assetOutputs(packet).flatMap((each) => {
    const { scriptKey, anchorKey, anchorSibling } = each;
    const output = packet.outputs.indexOf(each);
    if (!keys.script(scriptKey, assetId, nextKey)) return [];
    if (anchorKey && !anchorSibling && keys.anchor(anchorKey, nextKey)) return [output];
    const message = `Output ${output} is yours, and someone else could spend its anchor output and destroy the asset.`;
    throw refusal('foreign-anchor', message, { output });
  });
}

/** `allowLostAssets` is for what a payer hid in an anchor output. What the wallet knows of must move. */
function checkAllMove(packets: readonly VirtualPacket[], { assets }: AssetState): void {
  const spent = packets.flatMap(({ inputs }) => inputs.map(({ prevId }) => prevId));
  const anchors = new Set(spent.map(({ outpoint }) => formatOutpoint(outpoint)));
  const moved = new Set(spent.map(prevIdText));
  const left = assets.find((each) => each.own && anchors.has(each.outpoint) && !moved.has(recordId(each)));
  if (!left) return;
  const message = `The output ${left.outpoint} also holds ${left.amount} ${left.name}, which this send would destroy.`;
  throw refusal('assets-left-behind', message, { hint: 'Sign and anchor every packet that `asset send` gave.' });
}

/** Funds the anchor transaction of signed packets. What they say of their inputs is replaced by what the wallet knows. */
export async function anchorSend(
  given: readonly VirtualPacket[],
  assets: AssetWallet,
  options: SpendOptions & Pick<SendOptions, 'allowLostAssets'>,
): Promise<Anchoring & { readonly anchorKeys: readonly OwnKey[]; readonly repeats: readonly AssetRecord[] }> {
  const { network, storage, store } = assets;
  const [coins, state] = [await spentCoins(given, assets), await loadAssets(storage)];
  const packets = given.map((packet, at) => ({
    ...packet,
    inputs: itemAt(coins, at).map((coin) => virtualInput(asCoin(coin), network)),
  }));
  checkAllMove(packets, state);
  const plan = planSend(packets, options);
  const outputs = packets.flatMap((packet) => {
    const own = ownOutputs(packet, state, assets);
    return packet.outputs.map(({ asset, address }, at) => ({
      asset,
      own: own.includes(at),
      address: address && formatAssetAddress(address, network),
    }));
  });
  const whose = ({ asset: { genesis, scriptKey } }: AssetProof): Pick<AssetRecord, 'own' | 'address'> =>
    outputs.find(
      ({ asset }) =>
        asset &&
        equalBytes(toXOnly(asset.scriptKey), toXOnly(scriptKey)) &&
        toHex(tapAssetIdOf(asset.genesis)) === toHex(tapAssetIdOf(genesis)),
    ) ?? { own: false };
  const histories = coins.flat().map(({ history }) => history);
  const anchoring = await anchorAssets({ plan: () => plan, histories, whose }, assets, options);
  const statusOf = statusFinder(state, store.state);
  const paid = new Set(anchoring.records.map(({ address }) => address));
  const fresh = new Set(anchoring.records.map(recordId));
  const repeats = state.assets.filter(
    (record) =>
      record.address && paid.has(record.address) && !fresh.has(recordId(record)) && statusOf(record) !== 'dropped',
  );
  return { ...anchoring, anchorKeys: coins.flat().map(({ anchorKey }) => anchorKey), repeats };
}
