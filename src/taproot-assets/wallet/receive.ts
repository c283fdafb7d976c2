import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { prevIdText } from '../asset/asset.ts';
import { type AssetProof, inputOf, lastProof, type ProofFile, proofsIn } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { verifyHistory } from '../verify/history.ts';
import type { HistoryOptions, HistoryReport } from '../verify/report.ts';
import { backendView, spentAnchors } from './chain.ts';
import { LOOK_AHEAD } from './keys.ts';
import { anchorScript, keepRecord, type OnlineAssetWallet, recordId, withRecords } from './records.ts';
import { matchRequest } from './requests.ts';
import { type AssetRecord, changeAssets, loadAssets } from './store.ts';

/** A backend leaves a header unchecked only where its chain is shorter than the proof's. */
export const BEHIND_HINT =
  'The backend has not reached those blocks: it is behind, or on another chain. Two wallets share a sandbox only after `wallet init --sandbox-of`.';

function checkVerdict({ verdict, error, unchecked }: HistoryReport): void {
  if (error) throw refusal(error.code, error.message);
  if (verdict === 'valid') return;
  throw refusal('proof-undetermined', unchecked.map(({ message }) => message).join(' '), {
    hint: unchecked.some(({ code }) => code === 'headers')
      ? BEHIND_HINT
      : '`tapwright asset verify` says what would settle it.',
  });
}

export interface ReceiveOptions extends Pick<HistoryOptions, 'isKnownGroup' | 'onProgress'> {
  /** How many keys past the last known one are searched. */
  readonly gapLimit?: number | undefined;
  readonly allowAssetDiffers?: boolean | undefined;
}

export interface Receipt {
  readonly record: AssetRecord;
  readonly isNew: boolean;
  /** The wallet's address that it pays in full. */
  readonly request: string | undefined;
  readonly report: HistoryReport;
  readonly warnings: readonly string[];
}

const UNREQUESTED =
  'The wallet has no record of an address that asks for it. Anyone can mint any name, so check its id and amount.';

/** Takes in an asset whose history is valid, whose anchor output is unspent, and that only this wallet can spend. */
export async function receiveAsset(
  given: ProofFile | AssetProof,
  assets: OnlineAssetWallet,
  { gapLimit = LOOK_AHEAD, allowAssetDiffers, ...options }: ReceiveOptions,
): Promise<Receipt> {
  const { network, backend, storage, keys } = assets;
  const { ownershipWitness: _, ...proof } = lastProof(given);
  const history = { version: 0, ...('proofs' in given && given), proofs: proofsIn(given).with(-1, proof) };
  const report = await verifyHistory(history.proofs.length > 1 ? history : proof, network, {
    ...options,
    chain: backendView(backend),
  });
  checkVerdict(report);

  const { prevId, asset } = inputOf(proof);
  const known = await loadAssets(storage);
  const count = known.nextKey + gapLimit;
  const key = asset.scriptVersion === 0 ? keys.script(asset.scriptKey, prevId.assetId, count) : undefined;
  if (!key) {
    throw refusal('not-owner', "The asset is real, and none of this wallet's keys can spend it.", {
      hint: `${count} keys were searched. In a wallet that was restored, --gap-limit searches more.`,
    });
  }
  const anchorKey = proof.inclusion.commitment?.sibling ? undefined : keys.anchor(proof.inclusion.internalKey, count);
  if (!anchorKey)
    throw refusal('foreign-anchor', 'Someone else can spend the anchor output, which would destroy the asset.');
  const outpoint = formatOutpoint(prevId.outpoint);
  if ((await spentAnchors([{ outpoint, script: toHex(anchorScript(proof)) }], backend)).size > 0)
    throw refusal('anchor-spent', `The anchor output ${outpoint} is spent, so the asset is not there any more.`);

  const { request, mismatch } = matchRequest(asset, { key: key.index, anchorKey: anchorKey.index }, known, network);
  const isKnown = (each: AssetRecord): boolean => each.own && recordId(each) === prevIdText(prevId);
  if (mismatch && !allowAssetDiffers && !known.assets.some(isKnown))
    throw refusal('address-mismatch', mismatch, { hint: 'To accept it anyway, pass --allow-asset-differs.' });

  const record = await keepRecord(storage, history, { own: true });
  const isSame = (each: AssetRecord): boolean => recordId(each) === recordId(record);
  const before = await changeAssets(storage, (state) => ({
    ...withRecords(state, [{ ...record, address: state.assets.find(isSame)?.address }]),
    nextKey: Math.max(state.nextKey, key.index + 1, anchorKey.index + 1),
  }));
  const isNew = !before.assets.some(isKnown);
  return { record, isNew, request, report, warnings: isNew && !request ? [mismatch ?? UNREQUESTED] : [] };
}
