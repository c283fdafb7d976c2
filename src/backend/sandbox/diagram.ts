import { clusterOf, type Entry, parentsOf, reach } from './ledger.ts';

// Core's test of a replacement since version 31: for any room in a block, a miner must earn no less than before.

/** Transactions that a miner takes together. */
export interface Chunk {
  readonly fee: bigint;
  readonly weight: bigint;
}

const join = (a: Chunk, b: Chunk): Chunk => ({ fee: a.fee + b.fee, weight: a.weight + b.weight });
const NOTHING: Chunk = { fee: 0n, weight: 0n };
const byRate = (a: Chunk, b: Chunk): number => Math.sign(Number(b.fee * a.weight - a.fee * b.weight));

export function clustersOf(entries: Iterable<Entry>): Set<Entry>[] {
  const clusters: Set<Entry>[] = [];
  for (const entry of entries) if (!clusters.some((cluster) => cluster.has(entry))) clusters.push(clusterOf(entry));
  return clusters;
}

/** Takes the best transaction with its ancestors, again and again. Core may find a better order in a tangled cluster. */
function chunksOf(cluster: ReadonlySet<Entry>, weigh: (entry: Entry) => number): Chunk[] {
  const left = new Map([...cluster].map((entry) => [entry, { fee: entry.fee, weight: BigInt(weigh(entry)) }]));
  const chunks: Chunk[] = [];
  while (left.size > 0) {
    const families = [...left.keys()].map((entry) => {
      const members = [...reach([entry], (each) => parentsOf(each).filter((parent) => left.has(parent)))];
      return { members, ...members.reduce((sum, member) => join(sum, left.get(member) ?? NOTHING), NOTHING) };
    });
    const best = families.reduce((a, b) => (byRate(a, b) <= 0 ? a : b));
    for (const member of best.members) left.delete(member);
    let chunk: Chunk = best;
    while (chunks.length > 0 && byRate(chunks.at(-1) ?? NOTHING, chunk) > 0)
      chunk = join(chunks.pop() ?? NOTHING, chunk);
    chunks.push(chunk);
  }
  return chunks;
}

/** The corners of the curve of fee against weight, for the clusters that `entries` belong to. */
export function diagramOf(entries: Iterable<Entry>, weigh: (entry: Entry) => number): Chunk[] {
  const chunks = clustersOf(entries).flatMap((cluster) => chunksOf(cluster, weigh));
  const corners = [NOTHING];
  for (const chunk of chunks.sort(byRate)) corners.push(join(corners.at(-1) ?? NOTHING, chunk));
  return corners;
}

/** Positive if `point` lies above the curve, which runs level after its last corner. */
function side(point: Chunk, curve: readonly Chunk[]): bigint {
  const from = curve.findLast(({ weight }) => weight <= point.weight) ?? NOTHING;
  const to = curve.find(({ weight }) => weight > point.weight) ?? { fee: from.fee, weight: point.weight + 1n };
  return (point.fee - from.fee) * (to.weight - from.weight) - (to.fee - from.fee) * (point.weight - from.weight);
}

export function improves(after: readonly Chunk[], before: readonly Chunk[]): boolean {
  const gains = [...after.map((corner) => side(corner, before)), ...before.map((corner) => -side(corner, after))];
  return gains.every((gain) => gain >= 0n) && gains.some((gain) => gain > 0n);
}
