// A round starts every contender in a fresh process. They then take turns, one lap at a time, so that a busy spell on
// the machine falls on all of them.
import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import { launch, type Program, type Runner } from './launch.ts';
import type { Lap } from './measure.ts';
import { mean, rotated } from './spread.ts';

export interface Contender {
  readonly name: string;
  readonly runs: Program;
  /** To keep the run short, it does only the first so many items of each lap, and one lap more counts as warming up. */
  readonly items?: number | undefined;
}

/** tapwright set up in another way. */
export interface Variant extends Contender {
  readonly target?: number;
  /** By default it is compared with the fastest peer. */
  readonly against?: 'ours';
}

/** The same work for tapwright and its peers. */
export interface Contest {
  readonly title: string;
  /** How many items a lap has. */
  readonly items: number;
  /** Whether times are shown for one item or for a lap. */
  readonly per: 'item' | 'lap';
  readonly laps: number;
  /** How many of the laps are not counted. */
  readonly warmUp: number;
  /** Processor time, unless the contest is about using more cores. */
  readonly by?: 'clock';
  /** The least that the fastest peer's time over ours may be. */
  readonly target?: number;
  /** The most that our peak memory over the fastest peer's may be. */
  readonly memoryTarget?: number;
  input(items: number): object | Promise<object>;
  /** For results that are random, so cannot be equal: throws unless they are valid. */
  check?(results: readonly string[], input: object): Promise<void>;
  readonly ours: Contender;
  readonly variants?: readonly Variant[];
  readonly peers: readonly Contender[];
}

/** What one contender took in one round. */
export interface Score {
  readonly time: number;
  readonly first: number;
  readonly peakBytes: number;
}

/** A peer this many times slower than the fastest peer leaves after the first round, or once it has had `PATIENCE_MS`. */
const OUT_OF_THE_RACE = 2;
const PATIENCE_MS = 2000;

function timeOf(contest: Contest, { items = contest.items }: Contender, lap: Lap): number {
  return lap[contest.by ?? 'processor'] / (contest.per === 'item' ? items : 1);
}

function scoreOf(contest: Contest, contender: Contender, laps: readonly Lap[]): Score {
  const times = laps.map((lap) => timeOf(contest, contender, lap));
  const warmUp = Math.min(contest.warmUp + (contender.items ? 1 : 0), laps.length - 1);
  return { time: mean(times.slice(warmUp)), first: times[0], peakBytes: laps[laps.length - 1].peakBytes };
}

export function checkEqual({ name, items }: Contender, results: readonly string[], ours: readonly string[]): void {
  ok(ours.length > 0, 'There are no results to compare.');
  equal(results.length, items ?? ours.length, `${name} gives another number of results.`);
  deepStrictEqual(results, ours.slice(0, results.length), `${name} and tapwright give different results.`);
}

function slowPeers(
  { peers }: Contest,
  racing: readonly Contender[],
  timeFor: (peer: Contender) => number,
): Contender[] {
  const present = peers.filter((peer) => racing.includes(peer));
  const limit = OUT_OF_THE_RACE * Math.min(...present.map(timeFor));
  return present.filter((peer) => timeFor(peer) > limit);
}

async function runRound(contest: Contest, inputs: ReadonlyMap<Contender, object>, round: number, mayLeave: boolean) {
  const runners = new Map<Contender, Runner>();
  const laps = new Map([...inputs.keys()].map((contender): [Contender, Lap[]] => [contender, []]));
  const lapsOf = (contender: Contender): Lap[] => laps.get(contender) ?? [];
  try {
    for (const [contender, input] of inputs) runners.set(contender, await launch(contender.runs, input));
    let racing = [...runners];
    for (let lap = 0; lap < contest.laps; lap++) {
      for (const at of rotated(racing.length, round + lap)) lapsOf(racing[at][0]).push(await racing[at][1].lap(lap));
      const contenders = racing.map(([contender]) => contender);
      for (const contender of contenders) {
        const { results } = lapsOf(contender)[lap];
        if (contest.check) await contest.check(results, inputs.get(contender) as object);
        else checkEqual(contender, results, lapsOf(contest.ours)[lap].results);
      }
      if (!mayLeave || lap === 0) continue;
      const leaving = slowPeers(contest, contenders, (peer) => timeOf(contest, peer, lapsOf(peer)[lap])).filter(
        (peer) => lapsOf(peer).reduce((sum, { processor }) => sum + processor, 0) > PATIENCE_MS,
      );
      racing = racing.filter(([contender]) => !leaving.includes(contender));
    }
  } finally {
    for (const runner of runners.values()) runner.stop();
  }
  return [...laps].map(([contender, own]) => [contender, scoreOf(contest, contender, own)] as const);
}

/** Each contender's score in each round that it ran. */
export async function race(contest: Contest, rounds: number): Promise<(contender: Contender) => Score[]> {
  const whole = await contest.input(contest.items);
  const inputs = new Map<Contender, object>();
  for (const contender of [contest.ours, ...(contest.variants ?? []), ...contest.peers]) {
    inputs.set(contender, contender.items ? await contest.input(contender.items) : whole);
  }
  const scores = new Map<Contender, Score[]>();
  const scoresOf = (contender: Contender): Score[] => scores.get(contender) ?? [];
  for (let round = 0; round < rounds; round++) {
    for (const [contender, score] of await runRound(contest, inputs, round, round === 0)) {
      scores.set(contender, [...scoresOf(contender), score]);
    }
    if (round > 0) continue;
    for (const peer of slowPeers(contest, [...inputs.keys()], (each) => scoresOf(each)[0].time)) inputs.delete(peer);
  }
  return scoresOf;
}
