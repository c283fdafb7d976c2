import { checkSignal } from '../../backend/errors.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { formatId, parseBlockHash, type Txid } from '../../bytes/ids.ts';
import { fromHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { BlockRecord } from '../state.ts';
import { advance, blocksAt } from './headers.ts';
import { chainChanged, chunksOf, heightsFrom, type Job } from './job.ts';

// Reading blocks and the mempool, which is all that a node with no index offers.

/** The past cannot be asked again for a new script, so scripts are watched from far ahead, as Core's wallet does. */
const LOOKAHEAD = 500;
const BLOCKS_AT_ONCE = 8;
const HEADERS_AT_ONCE = 500;
const FILTERS_AT_ONCE = 10_000;
const MEMPOOL_AT_ONCE = 1000;
/** Progress is saved only below this depth, where no reorganisation can have mixed two chains in it. */
const SAFE_DEPTH = 100;

function widen({ backend, scan, state }: Job): boolean {
  return backend.history ? scan.widen(state.gapLimit) : scan.widen(Math.max(state.gapLimit, LOOKAHEAD), LOOKAHEAD);
}

function lacking(): TapwrightError {
  return new TapwrightError('backend-invalid', 'The backend gives neither histories nor blocks and a mempool.');
}

async function fetchBlock({ backend, call }: Job, { height, hash }: BlockRecord): Promise<readonly Transaction[]> {
  if (!backend.block) throw lacking();
  try {
    return await backend.block(parseBlockHash(hash), call);
  } catch (error) {
    // A server need not keep a block that has left the chain.
    const [header] = await backend.headers([height], call).catch(() => Promise.reject(error));
    throw header && formatId(header.hash) === hash ? error : chainChanged();
  }
}

/** Says whether more scripts came into view. */
async function takeBlock(job: Job, block: BlockRecord, transactions: readonly Transaction[]): Promise<boolean> {
  for (let widened = false; ; widened = true) {
    for (const tx of transactions) if (job.scan.concerns(tx)) job.mined.add((await job.scan.take(tx, block)).txid);
    if (!widen(job)) return widened;
  }
}

/** Reads these blocks in order. `after` is told of each, and ends the reading by answering false. */
export async function readBlocks(
  job: Job,
  heights: readonly number[],
  after?: (block: BlockRecord, widened: boolean) => Promise<boolean>,
): Promise<void> {
  for (const some of chunksOf(heights, HEADERS_AT_ONCE)) {
    for (const blocks of chunksOf(await blocksAt(some, job), BLOCKS_AT_ONCE)) {
      checkSignal(job.call.signal);
      const contents = await Promise.all(blocks.map((block) => fetchBlock(job, block)));
      for (const [at, block] of blocks.entries()) {
        const widened = await takeBlock(job, block, itemAt(contents, at));
        job.progress('blocks', block.height, job.height);
        if (after && !(await after(block, widened))) return;
      }
    }
  }
}

async function readChain(job: Job, start: number): Promise<void> {
  const { backend, scan, call } = job;
  const passed = async (block: BlockRecord): Promise<void> => {
    if (block.height > job.height - SAFE_DEPTH) return;
    advance(job, [block]);
    await job.reached();
  };
  for (let from = start; from <= job.height; ) {
    const range = { from, to: Math.min(job.height, from + FILTERS_AT_ONCE - 1) };
    const matches = await backend.findBlocks?.(scan.scripts.flat().map(fromHex), range, call);
    from = range.to + 1;
    await readBlocks(job, matches ?? heightsFrom(range.from, range.to), async (block, widened) => {
      await passed(block);
      // The filters have not been asked about the new scripts.
      if (matches && widened) from = block.height + 1;
      return !(matches && widened);
    });
    if (!matches || from <= range.to) continue;
    job.progress('blocks', range.to, job.height);
    await passed(itemAt(await blocksAt([range.to], job), 0));
  }
}

/** Takes what concerns the wallet, and gives the inputs of the rest. */
async function sift(job: Job, txids: readonly Txid[]): Promise<Map<Txid, string[]>> {
  const { backend, scan, call } = job;
  const rest = new Map<Txid, string[]>();
  let done = 0;
  for (const some of chunksOf(txids, MEMPOOL_AT_ONCE)) {
    checkSignal(call.signal);
    const queries = some.map((txid) => ({ txid }));
    for (const [at, tx] of (await backend.transactions(queries, call)).entries()) {
      if (tx && scan.concerns(tx)) await scan.take(tx, {});
      else if (tx) rest.set(itemAt(some, at), tx.inputs.map(formatOutpoint));
    }
    done += some.length;
    job.progress('mempool', done, txids.length);
  }
  return rest;
}

/** The mempool's txids. The wallet's unconfirmed transactions that are not among them are forgotten. */
export async function checkMempool({ backend, scan, call }: Job): Promise<Txid[]> {
  if (!backend.mempool) throw lacking();
  const txids = await backend.mempool(call);
  const present = new Set(txids.map(formatId));
  for (const { txid, height } of [...scan.records.values()]) {
    if (height !== undefined || scan.sighted.has(txid)) continue;
    if (present.has(txid)) scan.sight(txid, {});
    else scan.forget(txid);
  }
  return txids;
}

/** The mempool's transactions that were found to be other people's, for so many scripts. It spares reading them again. */
export interface Strangers {
  scripts: number;
  txids: Set<string>;
}

async function readMempool(job: Job, strangers: Strangers): Promise<void> {
  const { scan } = job;
  const txids = await checkMempool(job);
  do {
    const scripts = scan.scripts.flat().length;
    const isRead = (txid: string): boolean =>
      strangers.scripts === scripts && (strangers.txids.has(txid) || scan.records.has(txid));
    const unread = txids.filter((txid) => !isRead(formatId(txid)) && !job.mined.has(formatId(txid)));
    const rest = await sift(job, unread);
    // The mempool is in no order, so the spending of a coin may come before the coin.
    const spends = [...rest].filter(([, inputs]) => inputs.some((input) => scan.isOwn(input))).map(([txid]) => txid);
    await sift(job, spends);
    const read = new Set([...rest.keys()].map(formatId));
    strangers.txids = new Set(
      txids.map(formatId).filter((id) => !scan.records.has(id) && (read.has(id) || isRead(id))),
    );
    strangers.scripts = scripts;
  } while (widen(job));
}

/** Brings the scan up to date from the block after `fork`, or with none from the wallet's birthday. */
export async function syncByBlocks(job: Job, fork: number | undefined, strangers: Strangers): Promise<void> {
  const { scan, state } = job;
  scan.scanned.fill(0);
  widen(job);
  await readChain(job, Math.max(state.birthday, fork === undefined ? 0 : fork + 1));
  advance(job, job.recent);
  await readMempool(job, strangers);
  for (const branch of scan.scripts.keys()) scan.scanned[branch] = scan.horizon(branch, state.gapLimit);
}
