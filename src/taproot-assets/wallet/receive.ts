import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { type AssetProof, inputOf, lastProof, type ProofFile, proofsIn } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { verifyHistory } from '../verify/history.ts';
import type { HistoryOptions, HistoryReport } from '../verify/report.ts';
import { backendView, spentAnchors } from './chain.ts';
import { LOOK_AHEAD } from './keys.ts';
import { anchorScript, keepRecord, type OnlineAssetWallet, recordId, withRecords } from './records.ts';
import { type AssetRecord, changeAssets, loadAssets } from './store.ts';

function checkVerdict({ verdict, error, unchecked }: HistoryReport): void {
  if (error) throw refusal(error.code, error.message);
  if (verdict === 'valid') return;
  throw refusal('proof-undetermined', unchecked.map(({ message }) => message).join(' '), {
    hint: '`tapwright asset verify` says what would settle it.',
  });
}

/** Takes in an asset whose history is valid, whose anchor output is unspent, and that only this wallet can spend. */
export async function receiveAsset(
  given: ProofFile | AssetProof,
  assets: OnlineAssetWallet,
  options: Pick<HistoryOptions, 'isKnownGroup' | 'onProgress'>,
): Promise<{ record: AssetRecord; isNew: boolean; report: HistoryReport }> {
  const { network, backend, storage, keys } = assets;
  const { ownershipWitness: _, ...proof } = lastProof(given);
  const history = { version: 0, ...('proofs' in given && given), proofs: proofsIn(given).with(-1, proof) };
  const report = await verifyHistory(history.proofs.length > 1 ? history : proof, network, {
    ...options,
    chain: backendView(backend),
  });
  checkVerdict(report);

  const { prevId, asset } = inputOf(proof);
  const count = (await loadAssets(storage)).nextKey + LOOK_AHEAD;
  const key = asset.scriptVersion === 0 ? keys.script(asset.scriptKey, prevId.assetId, count) : undefined;
  if (!key) throw refusal('not-owner', "The asset is real, and none of this wallet's keys can spend it.");
  const anchorKey = proof.inclusion.commitment?.sibling ? undefined : keys.anchor(proof.inclusion.internalKey, count);
  if (!anchorKey)
    throw refusal('foreign-anchor', 'Someone else can spend the anchor output, which would destroy the asset.');
  const outpoint = formatOutpoint(prevId.outpoint);
  if ((await spentAnchors([{ outpoint, script: toHex(anchorScript(proof)) }], backend)).size > 0)
    throw refusal('anchor-spent', `The anchor output ${outpoint} is spent, so the asset is not there any more.`);

  const record = await keepRecord(storage, history, { own: true });
  const isKnown = (each: AssetRecord): boolean => recordId(each) === recordId(record);
  const before = await changeAssets(storage, (state) => ({
    ...withRecords(state, [{ ...record, address: state.assets.find(isKnown)?.address }]),
    nextKey: Math.max(state.nextKey, key.index + 1, anchorKey.index + 1),
  }));
  return { record, isNew: !before.assets.some(isKnown), report };
}
