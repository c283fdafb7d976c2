// Jobs that no peer does, at two sizes.
import * as inputs from './inputs.ts';
import { type Program, runAlone, type Timing } from './launch.ts';
import { count, megabytes, ms, type Tables } from './markdown.ts';
import { atMost, inTurns, median, ratios, spread } from './spread.ts';

/** One job at a tenth of `size` and at `size`. */
export interface Growth {
  readonly title: string;
  readonly size: number;
  readonly runs: Program;
  readonly mostLaps: number;
  input(size: number): object;
}

const HEADER = ['Job', 'Sizes', 'Time', 'Growth', 'Peak memory', 'Growth', 'Target'];
const MOST_GROWTH = 12;

export const GROWTH: Readonly<Record<string, Growth>> = {
  'grow-sign': {
    title: 'Inputs to read, sign, finalize and extract',
    size: 5000,
    runs: ['tapwright', 'signUnchecked'],
    mostLaps: 20,
    input: (count) => inputs.signing('wpkh', count),
  },
  'grow-verify': {
    title: 'Inputs to verify',
    size: 5000,
    runs: ['tapwright', 'verify'],
    mostLaps: 20,
    input: (count) => inputs.verification('tr', count),
  },
  'grow-derive': {
    title: '`wpkh` addresses',
    size: 200_000,
    runs: ['tapwright-growth', 'addresses'],
    mostLaps: 1,
    input: inputs.derivation,
  },
  'grow-tree': {
    title: 'Leaves to parse, derive and plan',
    size: 1000,
    runs: ['tapwright-growth', 'tree'],
    mostLaps: 20,
    input: inputs.derivation,
  },
  'grow-coins': {
    title: 'Coins to select from',
    size: 100_000,
    runs: ['tapwright-growth', 'coins'],
    mostLaps: 20,
    input: inputs.derivation,
  },
};

export async function runGrowth({ title, size, runs, mostLaps, input }: Growth, rounds: number): Promise<Tables> {
  const sizes = [size / 10, size];
  const turns = sizes.map((each) => input(each)).map((each) => () => runAlone(runs, each, mostLaps));
  const timings = await inTurns(rounds, turns);
  function compare(of: (timing: Timing) => number, format: (value: number) => string) {
    const [small, large] = timings.map((each) => each.map(of));
    const factors = ratios(large, small);
    return { factors, cells: [`${format(median(small))} → ${format(median(large))}`, spread(factors)] };
  }
  const [time, memory] = [compare(({ warm }) => warm, ms), compare(({ peakBytes }) => peakBytes, megabytes)];
  const worst = time.factors.map((factor, round) => Math.max(factor, memory.factors[round]));
  return [
    [HEADER, [[title, sizes.map(count).join(' → '), ...time.cells, ...memory.cells, atMost(MOST_GROWTH, worst)]]],
  ];
}
