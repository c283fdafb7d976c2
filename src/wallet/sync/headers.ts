import type { Backend, CallOptions } from '../../backend/backend.ts';
import { itemAt } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { descriptorFragments } from '../../descriptor/descriptor.ts';
import { decodeSequence, MEDIAN_SPAN } from '../../script/locktime.ts';
import { medianOf, unspentOutputs } from '../ledger.ts';
import type { BlockRecord } from '../state.ts';
import { chainChanged, heightsFrom, type Job } from './job.ts';

/** How many blocks are remembered. After a deeper reorganisation the wallet is scanned afresh. */
const KEPT_BLOCKS = 100;

interface Source {
  readonly backend: Backend;
  readonly call: CallOptions;
  readonly recent?: readonly BlockRecord[];
}

/** The blocks at these heights, none of which is above the tip. */
export async function blocksAt(heights: readonly number[], { backend, call, recent }: Source): Promise<BlockRecord[]> {
  const known = new Map(recent?.map((block) => [block.height, block]));
  const wanted = [...new Set(heights)].filter((height) => !known.has(height));
  for (const header of wanted.length > 0 ? await backend.headers(wanted, call) : []) {
    if (header) known.set(header.height, { height: header.height, hash: formatId(header.hash), time: header.time });
  }
  return heights.map((height) => {
    const block = known.get(height);
    if (!block) throw chainChanged();
    return block;
  });
}

/** The blocks up to the tip that its median time past is taken from. */
export async function recentBlocks(source: Source, stored: readonly BlockRecord[]): Promise<BlockRecord[]> {
  const tip = await source.backend.tip(source.call);
  const heights = heightsFrom(Math.max(0, tip.height - MEDIAN_SPAN + 1), tip.height);
  const isTip = (block: BlockRecord | undefined): boolean => block?.hash === formatId(tip.hash);
  const blocks = await blocksAt(heights, { ...source, recent: isTip(stored.at(-1)) ? stored : [] });
  if (!isTip(blocks.at(-1))) throw chainChanged();
  return blocks;
}

/** The height of the newest stored block that is still in the chain. */
export async function findFork(job: Job): Promise<number | undefined> {
  const candidates = job.scan.blocks.filter(({ height }) => height <= job.height).reverse();
  for (let from = 0, count = 1; from < candidates.length; from += count, count *= 4) {
    const stored = candidates.slice(from, from + count);
    const heights = stored.map(({ height }) => height);
    const current = await blocksAt(heights, job);
    const common = stored.find(({ hash }, at) => hash === current[at]?.hash);
    if (common) return common.height;
  }
  return undefined;
}

/** Notes that the scan holds as of the last of these blocks. */
export function advance({ scan }: Job, blocks: readonly BlockRecord[]): void {
  const { height } = itemAt(blocks, 0);
  scan.blocks = [...scan.blocks.filter((block) => block.height < height), ...blocks].slice(-KEPT_BLOCKS);
}

/** Gives confirmed transactions their time, and coins the median time past that a relative lock counts from. */
export async function addTimes(job: Job): Promise<void> {
  const { scan } = job;
  const transactions = scan.settle();
  const countsSeconds = descriptorFragments(scan.layout.descriptor).some(
    (fragment) => fragment.kind === 'older' && decodeSequence(fragment.value)?.unit === 'seconds',
  );
  const withCoins = new Set(countsSeconds ? unspentOutputs({ transactions }).map(({ record }) => record) : []);
  const needs = transactions.flatMap((record) => {
    const { txid, height, time, medianTime } = record;
    const wantsMedian = withCoins.has(record) && medianTime === undefined;
    if (height === undefined || (time !== undefined && !wantsMedian)) return [];
    const before = wantsMedian ? heightsFrom(Math.max(0, height - MEDIAN_SPAN), Math.max(0, height - 1)) : [];
    return [{ txid, height, before, medianTime }];
  });
  const heights = needs.flatMap(({ height, before }) => [...before, height]);
  const times = new Map((await blocksAt(heights, job)).map(({ height, time }) => [height, time]));
  for (const { txid, height, before, medianTime } of needs) {
    const median = medianTime ?? medianOf(before.flatMap((each) => times.get(each) ?? []));
    scan.amend(txid, { time: times.get(height), medianTime: median });
  }
}
