import { headerHash } from '../../bitcoin/block.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import { indexLedger } from '../../wallet/ledger.ts';
import { txidOf } from '../../wallet/state.ts';
import { type AssetProof, anchorOutpoint, type ProofFile } from '../proof/proof.ts';
import { placeProof, spentAnchors } from './chain.ts';
import { keepRecord, type OnlineAssetWallet, recordId, statusFinder, withRecords } from './records.ts';
import { followReplacements } from './replaced.ts';
import { type AssetRecord, changeAssets, loadAssets, loadHistory } from './store.ts';

/** The history with each proof in a block of the best chain, or undefined if one is in none. */
async function placeHistory(history: ProofFile, assets: OnlineAssetWallet): Promise<ProofFile | undefined> {
  const { backend, store } = assets;
  const { records } = indexLedger(store.state.ledger);
  const blocks = await backend.headers(history.proofs.map(({ height }) => height));
  const proofs: AssetProof[] = [];
  for (const [at, proof] of history.proofs.entries()) {
    const [block, own] = [blocks[at], records.get(formatId(anchorOutpoint(proof).txid))];
    const stands = block && equalBytes(block.hash, headerHash(proof.header));
    const placed = stands ? proof : await placeProof(proof, backend, own?.height);
    if (!placed) return undefined;
    const merged: ProofFile[] = [];
    for (const input of proof.additionalInputs ?? []) {
      const file = await placeHistory(input, assets);
      if (!file) return undefined;
      merged.push(file);
    }
    proofs.push(merged.length > 0 ? { ...placed, additionalInputs: merged } : placed);
  }
  return { ...history, proofs };
}

async function placeRecords(assets: OnlineAssetWallet): Promise<void> {
  const { storage, store, backend } = assets;
  const state = await loadAssets(storage);
  const { records } = indexLedger(store.state.ledger);
  const made = new Set(state.transfers.map(({ txid }) => txid));
  const blocks = await backend.headers(state.assets.map(({ block }) => block?.height ?? 0));
  for (const [at, record] of state.assets.entries()) {
    const [block, txid] = [blocks[at], txidOf(record.outpoint)];
    if (block && formatId(block.hash) === record.block?.hash) continue;
    const mayBeMined = !made.has(txid) || records.get(txid)?.height !== undefined;
    const placed = mayBeMined && (await placeHistory(await loadHistory(storage, record), assets));
    const next = placed ? await keepRecord(storage, placed, record) : { ...record, block: undefined };
    if (placed || record.block) await changeAssets(storage, (latest) => withRecords(latest, [next]));
  }
}

/** Another copy of the wallet may have spent an anchor output. It warns of each, once. */
export async function noteSpent({ storage, store, backend }: OnlineAssetWallet): Promise<string[]> {
  const state = await loadAssets(storage);
  const statusOf = statusFinder(state, store.state);
  const held = state.assets.filter((record) => record.own && statusOf({ ...record, spent: false }) === 'confirmed');
  const [asked, spent] = [new Set(held.map(recordId)), await spentAnchors(held, backend)];
  const noted = (record: AssetRecord): AssetRecord =>
    asked.has(recordId(record)) ? { ...record, spent: spent.has(record.outpoint) || undefined } : record;
  await changeAssets(storage, (latest) => ({ ...latest, assets: latest.assets.map(noted) }));
  return held
    .filter((record) => !record.spent && spent.has(record.outpoint))
    .map(
      ({ outpoint, amount, name }) =>
        `A transaction that this wallet did not make has spent ${outpoint}, which held ${amount} ${name}. If another copy of the wallet sent it, its folder has the proofs.`,
    );
}

/** After a sync of the wallet, gives each proof its block, again after a reorganisation. It gives warnings. */
export async function confirmAssets(assets: OnlineAssetWallet): Promise<string[]> {
  const warnings = await followReplacements(assets);
  await placeRecords(assets);
  return warnings;
}
