import type { Backend, CallOptions } from '../../backend/backend.ts';
import { checkSignal } from '../../backend/errors.ts';
import { formatId } from '../../bytes/ids.ts';
import { counted } from '../../bytes/plural.ts';
import type { Network } from '../../chain/chain.ts';
import type { Layout } from '../layout.ts';
import { heightOf, indexLedger, staleDays } from '../ledger.ts';
import { withLedger } from '../outgoing.ts';
import { replacementWarnings, withInheritedLabels } from '../replacements.ts';
import type { Ledger, WalletState } from '../state.ts';
import { busy, type Store } from '../storage/store.ts';
import { type Strangers, syncByBlocks } from './blocks.ts';
import { addTimes, findFork, recentBlocks } from './headers.ts';
import { syncByHistories } from './histories.ts';
import { chainChanged, isChainChange, type Job } from './job.ts';
import { proveCoins, unproven } from './proofs.ts';
import { Scan } from './scan.ts';

/** These options control `Wallet.sync`. */
export interface SyncOptions extends Pick<CallOptions, 'signal'> {
  /**
   * Polls every address and requests every missing Merkle proof, instead of looking only for likely news. On Liquid, it
   * also tries again to unblind the UTXOs whose range proofs a server withheld.
   */
  readonly full?: boolean | undefined;
  readonly onProgress?: ((what: 'addresses' | 'blocks' | 'mempool', done: number, total: number) => void) | undefined;
}

/** Reports what a sync changed. Transactions are named by their txids, in display order. */
export interface SyncResult {
  readonly height: number;
  readonly added: readonly string[];
  /** Known before, and since confirmed or moved to another block. */
  readonly confirmed: readonly string[];
  /** Replaced, evicted, or lost in a reorganisation. */
  readonly removed: readonly string[];
  /** How many blocks were undone, at least. */
  readonly reorganised: number;
  readonly warnings: readonly string[];
}

export interface Syncer {
  readonly store: Store;
  readonly layout: Layout;
  readonly backend: Backend;
  readonly strangers: Strangers;
}

const MOST_PASSES = 4;
const MOST_RACES = 50;
/** Progress is saved this often, or less where saving would take more than a twentieth of the time. */
const SAVE_INTERVAL_MS = 5000;

const DOUBTFUL =
  'The backend left out a confirmed transaction, could not prove one, or gave two that spend one coin. The next sync asks for everything again.';

function isSame(a: Ledger, b: Ledger): boolean {
  const { records } = indexLedger(a);
  const outline = ({ blocks, scanned, status, scripts, transactions }: Ledger): string =>
    String([blocks.at(-1)?.hash, scanned, status, scripts.map(({ length }) => length), transactions.length]);
  return outline(a) === outline(b) && b.transactions.every((record) => records.get(record.txid) === record);
}

/** Whether the pass's chain is still the best. With no index, a new block may also have emptied the mempool. */
async function stillHolds({ backend, call, height, recent }: Job, isLast: boolean): Promise<boolean> {
  const block = backend.history || isLast ? (await backend.headers([height], call))[0] : await backend.tip(call);
  return block !== undefined && formatId(block.hash) === recent.at(-1)?.hash;
}

/** Gives how many blocks it undid. */
async function pass(syncer: Syncer, options: SyncOptions, isLast: boolean): Promise<number> {
  const { store, layout, backend, strangers } = syncer;
  const call = { signal: options.signal };
  const state = await store.reload();
  const recent = await recentBlocks({ backend, call }, state.ledger.blocks);
  const scan = new Scan(state, layout);
  let saved = state.ledger;
  let hasProgress = false;
  let saveDue = Date.now() + SAVE_INTERVAL_MS;

  async function save(status: Ledger['status']): Promise<void> {
    const start = Date.now();
    const ledger = await scan.ledger(status === 'whole' && scan.doubts.size > 0 ? 'doubtful' : status, store);
    const next = await store.change(async (current): Promise<WalletState> => {
      if (current.ledger.edition !== saved.edition) throw busy();
      if (isSame(saved, ledger)) return current;
      return withInheritedLabels(current, withLedger(current, ledger, layout), { store, network: backend.network });
    });
    [saved, hasProgress] = [next.ledger, false];
    saveDue = Date.now() + Math.max(SAVE_INTERVAL_MS, 20 * (Date.now() - start));
  }

  const job: Job = {
    ...{ backend, call, store, state, scan, recent },
    height: recent.at(-1)?.height ?? 0,
    mined: new Set(),
    progress: (what, done, total) => options.onProgress?.(what, done, total),
    async reached() {
      hasProgress = true;
      if (Date.now() >= saveDue) await save('partial');
    },
  };
  const common = await findFork(job);
  const { status, scanned } = state.ledger;
  // Reading blocks cannot go on from where polling stopped.
  const startsOver = status === 'doubtful' || (!backend.history && status === 'partial' && scanned.some(Boolean));
  const fork = options.full || startsOver ? undefined : common;
  scan.rewind(backend.history ? (common ?? -1) : (fork ?? state.birthday - 1));
  try {
    if (backend.history) await syncByHistories(job, fork);
    else await syncByBlocks(job, fork, strangers);
    await proveCoins(job, options.full === true);
    await addTimes(job);
    if (!(await stillHolds(job, isLast))) throw chainChanged();
  } catch (error) {
    scan.rewind(scan.blocks.at(-1)?.height ?? -1);
    // The failure to report is the first.
    if (hasProgress) await save('partial').catch(() => undefined);
    throw error;
  }
  await save('whole');
  const before = state.ledger.blocks;
  return before.length === 0 ? 0 : heightOf(state.ledger) - (common ?? (before[0]?.height ?? 0) - 1);
}

/** A server that is stuck hides payments, and the nearing of a recovery path. */
function stalenessWarnings(ledger: Ledger, network: Network): string[] {
  const days = staleDays(ledger, network);
  return days > 0 ? [`The backend's newest block is ${counted(days, 'day')} old.`] : [];
}

function proofWarnings(ledger: Ledger, { workHeight }: Backend): string[] {
  if (workHeight === undefined) return [];
  const waiting = unproven(ledger);
  const canProve = waiting.some(({ height = 0 }) => height >= workHeight);
  const remedy = canProve
    ? 'A full sync asks for every proof.'
    : `Blocks below height ${workHeight} are too cheap to forge.`;
  const count = counted(waiting.length, 'transaction');
  return waiting.length > 0 ? [`The confirmation of ${count} rests on the backend's word alone. ${remedy}`] : [];
}

async function resultOf(start: WalletState, reorganised: number, { store, backend }: Syncer): Promise<SyncResult> {
  const [{ state }, { network }] = [store, backend];
  const [before, after] = [start.ledger, state.ledger];
  const [old, current] = [indexLedger(before).records, indexLedger(after).records];
  const moved = after.transactions.filter(
    ({ txid, height }) => height !== undefined && old.has(txid) && old.get(txid)?.height !== height,
  );
  const behind = heightOf(before) - heightOf(after);
  return {
    height: heightOf(after),
    added: [...current.keys()].filter((txid) => !old.has(txid)),
    confirmed: moved.map(({ txid }) => txid),
    removed: [...old.keys()].filter((txid) => !current.has(txid)),
    reorganised,
    warnings: [
      ...(behind > 0 ? [`The backend's chain is ${counted(behind, 'block')} shorter than at the last sync.`] : []),
      ...(after.status === 'doubtful' ? [DOUBTFUL] : []),
      ...stalenessWarnings(after, network),
      ...proofWarnings(after, backend),
      ...(await replacementWarnings(start, state, { store, network })),
    ],
  };
}

export async function syncWallet(syncer: Syncer, options: SyncOptions): Promise<SyncResult> {
  const before = await syncer.store.reload();
  for (let passes = 1, races = 0; ; ) {
    checkSignal(options.signal);
    try {
      const reorganised = await pass(syncer, options, passes === MOST_PASSES);
      return await resultOf(before, reorganised, syncer);
    } catch (error) {
      const lostRace = (error as { code?: unknown } | undefined)?.code === 'wallet-busy';
      if (lostRace ? ++races >= MOST_RACES : !isChainChange(error) || ++passes > MOST_PASSES) throw error;
    }
  }
}
