// How the cost of the Merkle-sum sparse tree grows: 10,000 insertions against 1,000.
// Run it with `npx tsx --conditions=tapwright-source bench/asset-tree.ts`.
import { createHash } from 'node:crypto';
import { EMPTY_SUM_TREE, insertLeaf, sumTreeRoot } from 'tapwright/taproot-assets';

const [SMALL, LARGE] = [1000, 10_000];
const ROUNDS = 3;
const keys = Array.from(
  { length: LARGE },
  (_, index) => new Uint8Array(createHash('sha256').update(String(index)).digest()),
);

/** In milliseconds of processor time, which other work on the machine disturbs less than the clock. */
function timeInsertions(count: number, rootEachTime: boolean): number {
  const start = process.cpuUsage();
  let tree = EMPTY_SUM_TREE;
  for (const key of keys.slice(0, count)) {
    tree = insertLeaf(tree, key, { value: key, sum: 1n });
    if (rootEachTime) sumTreeRoot(tree);
  }
  if (sumTreeRoot(tree).sum !== BigInt(count)) throw new Error('The tree has lost a leaf.');
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

function medianTime(count: number, rootEachTime: boolean): number {
  const times = Array.from({ length: ROUNDS }, () => timeInsertions(count, rootEachTime));
  return times.sort((a, b) => a - b)[ROUNDS >> 1] as number;
}

timeInsertions(SMALL, true);
console.log('| Root hashed | 1,000 insertions | 10,000 insertions | Ratio |\n| --- | --- | --- | --- |');
for (const rootEachTime of [false, true]) {
  const [small, large] = [medianTime(SMALL, rootEachTime), medianTime(LARGE, rootEachTime)];
  const label = rootEachTime ? 'after each insertion' : 'once, at the end';
  console.log(`| ${label} | ${small.toFixed(0)} ms | ${large.toFixed(0)} ms | ${(large / small).toFixed(1)} |`);
}
