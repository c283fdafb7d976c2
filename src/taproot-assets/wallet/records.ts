import type { Backend } from '../../backend/backend.ts';
import { headerHash } from '../../bitcoin/block.ts';
import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { itemAt } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { indexLedger } from '../../wallet/ledger.ts';
import { undecided } from '../../wallet/outgoing.ts';
import { txidOf, type WalletState } from '../../wallet/state.ts';
import type { WalletStorage } from '../../wallet/storage/storage.ts';
import type { Store } from '../../wallet/storage/store.ts';
import type { Wallet } from '../../wallet/wallet.ts';
import { type AssetProof, inputOf, isUnconfirmed, lastProof, type ProofFile } from '../proof/proof.ts';
import type { AssetKeys } from './keys.ts';
import { type AssetRecord, type AssetState, keepHistory } from './store.ts';

/** A wallet with its assets. Every anchor transaction spends one of its coins, so its ledger follows them all. */
export interface AssetWallet {
  readonly network: BitcoinNetwork;
  readonly wallet: Wallet;
  readonly store: Store;
  /** The assets' own storage. */
  readonly storage: WalletStorage;
  readonly keys: AssetKeys;
}

export interface OnlineAssetWallet extends AssetWallet {
  readonly backend: Backend;
}

/**
 * `unsent`: its transaction is a pending payment. `pending`: that is sent, and in no block. `dropped`: it was given up
 * or replaced. `held`: an unconfirmed transaction of the wallet spends it.
 */
export type AssetStatus = 'unsent' | 'pending' | 'dropped' | 'confirmed' | 'held' | 'spent';

export const recordId = ({ outpoint, assetId, scriptKey }: AssetRecord): string =>
  `${outpoint}:${assetId}:${scriptKey}`;

export const anchorScript = ({ anchorTx, inclusion }: AssetProof): Uint8Array =>
  itemAt(anchorTx.outputs, inclusion.outputIndex, 'output').script;

/** Stores a history, and gives its record. */
export async function keepRecord(
  storage: WalletStorage,
  history: ProofFile,
  { own, address }: Pick<AssetRecord, 'own' | 'address'>,
): Promise<AssetRecord> {
  const proof = lastProof(history);
  const { prevId, asset } = inputOf(proof);
  return {
    outpoint: formatOutpoint(prevId.outpoint),
    script: toHex(anchorScript(proof)),
    assetId: toHex(prevId.assetId),
    scriptKey: toHex(asset.scriptKey),
    name: asset.genesis.name,
    amount: String(asset.amount),
    own,
    address,
    file: await keepHistory(storage, history),
    block: isUnconfirmed(proof) ? undefined : { height: proof.height, hash: formatId(headerHash(proof.header)) },
  };
}

/** Each record takes the place of the one for the same asset, or else comes last. */
export function withRecords(state: AssetState, records: readonly AssetRecord[]): AssetState {
  return {
    ...state,
    assets: [...new Map([...state.assets, ...records].map((each) => [recordId(each), each])).values()],
  };
}

export function statusFinder(
  { assets, transfers }: AssetState,
  wallet: WalletState,
): (record: AssetRecord) => AssetStatus {
  const { records } = indexLedger(wallet.ledger);
  const open = new Map(undecided(wallet).flatMap(({ id, stage }) => (stage === 'released' ? [] : [[id, stage]])));
  const confirmed = new Set(assets.flatMap(({ outpoint, block }) => (block ? txidOf(outpoint) : [])));
  const stageOf = (txid: string): AssetStatus => {
    if (confirmed.has(txid)) return 'confirmed';
    if (records.has(txid) || open.get(txid) === 'sent') return 'pending';
    return open.has(txid) ? 'unsent' : 'dropped';
  };
  const stages = new Map(transfers.map(({ txid }) => [txid, stageOf(txid)]));
  const spentBy = (wanted: readonly AssetStatus[]): Set<string> =>
    new Set(transfers.flatMap(({ txid, inputs }) => (wanted.includes(stageOf(txid)) ? inputs : [])));
  const [spent, held] = [spentBy(['confirmed']), spentBy(['unsent', 'pending'])];
  return (record) => {
    if (spent.has(record.outpoint)) return 'spent';
    if (held.has(record.outpoint)) return 'held';
    if (record.spent) return 'spent';
    if (record.block) return 'confirmed';
    const stage = stages.get(txidOf(record.outpoint));
    return stage === 'unsent' || stage === 'dropped' ? stage : 'pending';
  };
}
