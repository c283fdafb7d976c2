import type { Backend, HistoryEntry } from '../../backend/backend.ts';
import { checkSignal } from '../../backend/errors.ts';
import { itemAt } from '../../bytes/error.ts';
import { formatId, parseTxid } from '../../bytes/ids.ts';
import { fromHex } from '../../bytes/text.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { slotsBelow } from '../layout.ts';
import { indexLedger, scriptOf, unspentOutputs } from '../ledger.ts';
import { undecided } from '../outgoing.ts';
import { checkMempool, readBlocks } from './blocks.ts';
import { advance } from './headers.ts';
import { chainChanged, chunksOf, heightsFrom, type Job } from './job.ts';
import type { Sighting } from './scan.ts';

// Asking a server with an index for the history of each script.

/** With its blocks and headers, a sync that polls this many scripts stays within 100 requests. */
export const POLL_BUDGET = 70;
/** With more unconfirmed transactions than this, one list of the mempool replaces a poll for each. */
const MOST_PENDING = 20;
/** Blocks are read for as long a time as ten of Bitcoin's take. After that, histories are less to download. */
const BLOCK_SECONDS = 6000;
const LAG_SECONDS = 60;
const SCRIPTS_AT_ONCE = 200;
const TRANSACTIONS_AT_ONCE = 500;

const sum = (counts: readonly number[]): number => counts.reduce((all, count) => all + count, 0);

function sightingOf({ txid, height, block }: HistoryEntry, job: Job): Sighting {
  const id = formatId(txid);
  if (job.mined.has(id)) return job.scan.records.get(id) ?? {};
  // A block that came during the pass is left to the next one.
  if (height === undefined || height > job.height) return {};
  const known = job.recent.find((each) => each.height === height);
  if (known && block && formatId(block.hash) !== known.hash) throw chainChanged();
  return { height, time: (known ?? block)?.time };
}

async function takeNew(job: Job, entries: readonly HistoryEntry[]): Promise<void> {
  const { backend, scan, call } = job;
  for (const entry of entries) if (entry.tx) await scan.take(entry.tx, sightingOf(entry, job));
  const bare = entries.filter(({ tx }) => !tx);
  for (const some of chunksOf(bare, TRANSACTIONS_AT_ONCE)) {
    const queries = some.map(({ txid, height }) => ({ txid, height }));
    const found = await backend.transactions(queries, call);
    for (const [at, entry] of some.entries()) {
      const tx = found[at];
      if (tx) await scan.take(tx, sightingOf(entry, job));
      // An unconfirmed one may just have been replaced.
      else if (entry.height !== undefined) throw chainChanged();
    }
  }
}

/** Reads again the known transactions that a history lists for a script that was not yet derived when they came. */
async function takeAgain(job: Job, listed: ReadonlyMap<string, Listed>): Promise<void> {
  const { scan, store, backend } = job;
  const unexplained = [...listed].filter(([txid, { scripts }]) => {
    const record = scan.records.get(txid);
    const known = new Set(record && scan.scriptsOf(record));
    return record && scripts.some((script) => !known.has(script));
  });
  const txids = unexplained.map(([txid]) => txid);
  const kept = await scan.rawOf(txids, store);
  const entries = unexplained.map(([, { entry }], at) => {
    const raw = kept[at];
    return { ...entry, tx: entry.tx ?? (raw && decodeTransaction(raw, backend.network)) };
  });
  await takeNew(job, entries);
}

interface Listed {
  readonly entry: HistoryEntry;
  readonly scripts: string[];
}

async function poll(job: Job, scripts: readonly string[], reopens = false): Promise<void> {
  const { backend, scan, call } = job;
  if (scripts.length === 0) return;
  checkSignal(call.signal);
  const histories = (await backend.history?.(scripts.map(fromHex), call)) ?? [];
  const listed = new Map<string, Listed>();
  for (const [at, script] of scripts.entries()) {
    for (const entry of itemAt(histories, at, 'history')) {
      const txid = formatId(entry.txid);
      if (!listed.get(txid)?.scripts.push(script)) listed.set(txid, { entry, scripts: [script] });
    }
  }
  const fresh: HistoryEntry[] = [];
  for (const [txid, { entry }] of listed) {
    const record = scan.records.get(txid);
    const isClosed = reopens && !scan.sighted.has(txid) && record?.outputs.some(({ amount }) => amount === undefined);
    if (record && !isClosed) scan.sight(txid, sightingOf(entry, job));
    else fresh.push(entry);
  }
  await takeNew(job, fresh);
  await takeAgain(job, listed);
  for (const script of scripts) scan.polled.add(script);
}

/** Polls the scripts that were never looked for, until every branch ends in a gap. */
async function discover(job: Job, reopens: boolean): Promise<void> {
  const { scan, state } = job;
  for (;;) {
    scan.widen(state.gapLimit);
    const size = slotsBelow(scan.layout, SCRIPTS_AT_ONCE);
    const rounds = scan.scanned.map((from, branch) =>
      itemAt(scan.scripts, branch).slice(from, Math.min(from + size, scan.horizon(branch, state.gapLimit))),
    );
    const scripts = rounds.flat();
    if (scripts.length === 0) return;
    await poll(job, [...new Set(scripts)], reopens);
    for (const [branch, { length }] of rounds.entries()) scan.scanned[branch] = itemAt(scan.scanned, branch) + length;
    job.progress('addresses', sum(scan.scanned), sum(scan.scanned.map((_, at) => scan.horizon(at, state.gapLimit))));
    await job.reached();
  }
}

/** Where an unconfirmed transaction is likeliest to turn up, the likeliest first. */
function expectedScripts({ scan, state }: Job): string[] {
  const ledger = { scripts: scan.scripts, transactions: scan.settle() };
  const { owned } = indexLedger(ledger);
  const paid = new Set([...owned.values()].map(({ output }) => scriptOf(ledger, output)));
  const held = undecided(state).flatMap(({ inputs }) => inputs.flatMap((input) => owned.get(input) ?? []).slice(0, 1));
  const ahead = (branch: number, count: number): string[] =>
    itemAt(scan.scripts, branch).slice(scan.horizon(branch, 0), scan.horizon(branch, count));
  const unpaid = itemAt(scan.scripts, 0)
    .slice(0, scan.horizon(0, 0))
    .filter((script) => !paid.has(script))
    .reverse();
  const coins = unspentOutputs(ledger).sort((a, b) => (b.record.height ?? 2 ** 31) - (a.record.height ?? 2 ** 31));
  return [
    ...held.map(({ output }) => scriptOf(ledger, output)),
    ...scan.scripts.flatMap((_, branch) => ahead(branch, 5)),
    ...unpaid.slice(0, 30),
    ...ahead(0, 20),
    ...unpaid.slice(30),
    ...coins.map(({ output }) => scriptOf(ledger, output)),
  ];
}

async function pollExpected(job: Job): Promise<void> {
  const { scan, backend } = job;
  const unsure = [...scan.records.values()].filter(
    ({ txid, height }) => height === undefined && !scan.sighted.has(txid),
  );
  // The last is that of a coin that it spends, if any, where a replacement would show too.
  const needed = new Set(unsure.flatMap((record) => scan.scriptsOf(record).slice(-1)));
  if (needed.size > MOST_PENDING && backend.mempool) await checkMempool(job);
  else await poll(job, [...needed]);
  const expected = [...new Set(expectedScripts(job))].filter((script) => !scan.polled.has(script));
  await poll(job, expected.slice(0, Math.max(0, POLL_BUDGET - scan.polled.size)));
}

/** An Electrum server's histories trail its node's mempool by seconds, but it fetches a transaction from the node itself. */
async function vouchForSent({ backend, scan, state, call }: Job): Promise<void> {
  const now = Date.now() / 1000;
  const recent = state.outgoing.filter(({ id, sentAt = 0 }) => now - sentAt < LAG_SECONDS && scan.records.has(id));
  if (backend.mempool || recent.length === 0) return;
  const queries = recent.map(({ id }) => ({ txid: parseTxid(id) }));
  const found = await backend.transactions(queries, call);
  for (const [at, { id }] of recent.entries()) if (found[at]) scan.vouched.add(id);
}

/** Whether a sync may read the new blocks, and poll only some of the scripts. */
export function pollsInPart(backend: Backend, scanned: readonly number[]): boolean {
  return backend.block !== undefined && sum(scanned) > POLL_BUDGET;
}

function prefersBlocks({ backend, scan, height }: Job, fork: number): boolean {
  const most = Math.max(10, Math.min(BLOCK_SECONDS / backend.network.blockSeconds, sum(scan.scanned) - POLL_BUDGET));
  return pollsInPart(backend, scan.scanned) && height - fork <= most;
}

/** Brings the scan up to date from the block after `fork`. With none, every script is polled. */
export async function syncByHistories(job: Job, fork: number | undefined): Promise<void> {
  const { scan, state } = job;
  const byBlocks = fork !== undefined && prefersBlocks(job, fork);
  // A scan that was cut off goes on where it stopped, even where blocks cannot be read, if none has come since.
  const resumes = fork === job.height && state.ledger.status === 'partial';
  await vouchForSent(job);
  if (byBlocks) await readBlocks(job, heightsFrom(fork + 1, job.height));
  else if (!resumes) scan.scanned.fill(0);
  advance(job, job.recent);
  await discover(job, fork === undefined);
  if (!byBlocks && !resumes) return;
  if (byBlocks) await pollExpected(job);
  else await pollSkipped(job);
  await discover(job, false);
}

/** Where polling every script is the rule, those from before the interruption come last, when all else is safe. */
async function pollSkipped(job: Job): Promise<void> {
  const { scan } = job;
  const all = scan.scripts.flatMap((scripts, branch) => scripts.slice(0, scan.scanned[branch]));
  const skipped = [...new Set(all)].filter((script) => !scan.polled.has(script));
  for (const scripts of chunksOf(skipped, SCRIPTS_AT_ONCE)) await poll(job, scripts);
}
