import { deepStrictEqual, ok } from 'node:assert/strict';
import type { Contender, Contest, Growth } from './jobs.ts';
import { launch, quickest, type Timing } from './launch.ts';
import { count, megabytes, ms, type Row, verdict } from './markdown.ts';
import { times } from './work.ts';

export const CONTEST_HEADER = ['Job', 'Contender', 'Time', 'First run', 'Peak memory', 'Its time over ours', 'Target'];
export const GROWTH_HEADER = ['Job', 'Sizes', 'Time', 'Growth', 'Peak memory', 'Growth', 'Target'];

const MOST_GROWTH = 12;
/** A peer this many times slower than the quickest one is not run again. */
const OUT_OF_THE_RACE = 2;

/** By default two, and one for a job so long that it is not repeated. */
function roundsFor({ repetitions }: Contest | Growth, asked: number | undefined): number {
  return asked ?? (repetitions > 1 ? 2 : 1);
}

function checkEqual(contender: Contender, results: readonly string[], expected: readonly string[]): void {
  const length = contender.comparable ?? contender.items ?? expected.length;
  ok(length > 0 && length <= expected.length, 'There are too few results to compare.');
  const compared = contender.comparable ? results.slice(0, length) : results;
  deepStrictEqual(compared, expected.slice(0, length), `${contender.name} and tapwright give different results.`);
}

/** Contenders take turns, so that a busy spell on the machine falls on all of them. */
function timeContenders(contest: Contest, rounds?: number): Map<Contender, Timing> {
  const whole = contest.input(contest.items);
  const best = new Map<Contender, Timing>();
  const perItem = (each: Contender): number => (best.get(each)?.milliseconds ?? 0) / (each.items ?? contest.items);
  const peers = contest.contenders.filter(({ role }) => role === 'peer');
  let racing = contest.contenders;
  for (let round = 0; round < roundsFor(contest, rounds); round++) {
    for (const contender of racing) {
      const input = contender.items ? contest.input(contender.items) : whole;
      const timing = launch(contender.runs, input, contest.repetitions);
      checkEqual(contender, timing.results, (best.get(contest.contenders[0]) ?? timing).results);
      best.set(contender, quickest([timing, best.get(contender) ?? timing]));
    }
    const limit = OUT_OF_THE_RACE * Math.min(...peers.map(perItem));
    racing = racing.filter((each) => each.role === 'ours' || (each.role === 'peer' && perItem(each) <= limit));
  }
  return best;
}

export function runContest(contest: Contest, rounds?: number): Row[] {
  const entries = [...timeContenders(contest, rounds)].map(([contender, timing]) => {
    const items = contest.per === 'item' ? (contender.items ?? contest.items) : 1;
    return { contender, time: timing.milliseconds / items, first: timing.first / items, peakBytes: timing.peakBytes };
  });
  const own = entries.filter(({ contender }) => contender.role !== 'peer');
  const peers = entries.filter(({ contender }) => contender.role === 'peer').sort((a, b) => a.time - b.time);
  const met = peers[0].time / own[0].time >= (contest.target ?? 0);
  return [...own, ...peers].map((entry, at) => [
    at === 0 ? contest.title : '',
    entry.contender.name + (entry.contender.items ? `, first ${count(entry.contender.items)}` : ''),
    ms(entry.time),
    contest.repetitions > 1 ? ms(entry.first) : '',
    megabytes(entry.peakBytes),
    at === 0 ? '' : (entry.time / own[0].time).toFixed(2),
    entry === peers[0] && contest.target ? `${count(contest.target)}, ${verdict(met)}` : '',
  ]);
}

export function runGrowth(growth: Growth, rounds?: number): Row[] {
  const { title, size, runs, repetitions } = growth;
  const sizes = [size / 10, size];
  const inputs = sizes.map((each) => growth.input(each));
  const pairs = times(roundsFor(growth, rounds), () => inputs.map((input) => launch(runs, input, repetitions)));
  const [small, large] = sizes.map((_, at) => quickest(pairs.map((pair) => pair[at])));
  const [time, memory] = [large.milliseconds / small.milliseconds, large.peakBytes / small.peakBytes];
  const met = Math.max(time, memory) <= MOST_GROWTH;
  const row = [
    title,
    sizes.map(count).join(' → '),
    `${ms(small.milliseconds)} → ${ms(large.milliseconds)}`,
    time.toFixed(1),
    `${megabytes(small.peakBytes)} → ${megabytes(large.peakBytes)}`,
    memory.toFixed(1),
    `${MOST_GROWTH}, ${verdict(met)}`,
  ];
  return [row];
}
