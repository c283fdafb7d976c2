import { deepStrictEqual, ok } from 'node:assert/strict';
import type { Contender, Contest, Growth } from './jobs.ts';
import { launch, quickest, type Timing } from './launch.ts';
import { count, type Finding, megabytes, ms, verdict } from './markdown.ts';

export const CONTEST_HEADER = ['Job', 'Contender', 'Time', 'First run', 'Peak memory', 'Times ours', 'Target'];
export const GROWTH_HEADER = ['Job', 'Sizes', 'Time', 'Growth', 'Peak memory', 'Growth', 'Target'];

const MOST_GROWTH = 12;
/** A peer this many times slower than the quickest one is not run again. */
const OUT_OF_THE_RACE = 2;

function checkEqual(contender: Contender, results: readonly string[], expected: readonly string[]): void {
  const length = contender.comparable ?? contender.items ?? expected.length;
  ok(length > 0 && length <= expected.length, 'There are too few results to compare.');
  const compared = contender.comparable ? results.slice(0, length) : results;
  deepStrictEqual(compared, expected.slice(0, length), `${contender.name} and tapwright give different results.`);
}

/** Contenders take turns, so that a busy spell on the machine falls on all of them. */
function timeContenders(contest: Contest, rounds: number): Map<Contender, Timing> {
  const whole = contest.input(contest.items);
  const best = new Map<Contender, Timing>();
  const perItem = (contender: Contender): number =>
    (best.get(contender)?.milliseconds ?? 0) / (contender.items ?? contest.items);
  const peers = contest.contenders.filter(({ role }) => role === 'peer');
  for (let round = 0; round < rounds; round++) {
    const limit = OUT_OF_THE_RACE * Math.min(...peers.map(perItem));
    for (const contender of contest.contenders) {
      if (round > 0 && (contender.role === 'variant' || (contender.role === 'peer' && perItem(contender) > limit)))
        continue;
      const timing = launch(
        contender.runs,
        contender.items ? contest.input(contender.items) : whole,
        contest.repetitions,
      );
      best.set(contender, quickest([timing, best.get(contender) ?? timing]));
      checkEqual(contender, timing.results, best.get(contest.contenders[0])?.results ?? []);
    }
  }
  return best;
}

export function runContest(contest: Contest, rounds: number): Finding {
  const entries = [...timeContenders(contest, rounds)].map(([contender, timing]) => {
    const items = contest.per === 'item' ? (contender.items ?? contest.items) : 1;
    return { contender, time: timing.milliseconds / items, first: timing.first / items, peakBytes: timing.peakBytes };
  });
  const own = entries.filter(({ contender }) => contender.role !== 'peer');
  const peers = entries.filter(({ contender }) => contender.role === 'peer').sort((a, b) => a.time - b.time);
  const met = peers[0].time / own[0].time >= (contest.target ?? 0);
  const rows = [...own, ...peers].map((entry, at) => [
    at === 0 ? contest.title : '',
    entry.contender.name + (entry.contender.items ? `, first ${count(entry.contender.items)}` : ''),
    ms(entry.time),
    contest.repetitions > 1 ? ms(entry.first) : '',
    megabytes(entry.peakBytes),
    at === 0 ? '' : (entry.time / own[0].time).toFixed(2),
    entry === peers[0] && contest.target ? `${count(contest.target)}, ${verdict(met)}` : '',
  ]);
  return { rows, met };
}

export function runGrowth({ title, size, runs, repetitions, input }: Growth): Finding {
  const sizes = [size / 10, size];
  const [small, large] = sizes.map((each) => launch(runs, input(each), repetitions));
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
  return { rows: [row], met };
}
