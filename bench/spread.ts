// How rounds become one figure, and a verdict.
import { count, verdict } from './markdown.ts';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value) / values.length;

/** The median, then the least and the most. */
export function spread(values: readonly number[], format = (value: number) => value.toFixed(2)): string {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map(format);
  return values.length === 1 ? middle : `${middle} (${least}–${most})`;
}

/** Round by round. */
export const ratios = (over: readonly number[], under: readonly number[]): number[] =>
  over.map((value, round) => value / under[round]);

/** The range of five rounds holds the true median 15 times in 16. That of fewer says too little. */
export const ROUNDS = 5;

/** A target is met only if every round meets it. */
export function judged(values: readonly number[], meets: (value: number) => boolean): string {
  if (values.length < ROUNDS) return 'too few rounds';
  const met = values.filter(meets).length;
  return met === 0 || met === values.length ? verdict(met > 0) : `**unclear** (${met}/${values.length})`;
}

export const atLeast = (target: number, values: readonly number[]): string =>
  `≥${count(target)}, ${judged(values, (value) => value >= target)}`;

export const atMost = (target: number, values: readonly number[], format = count): string =>
  `≤${format(target)}, ${judged(values, (value) => value <= target)}`;

/** The places below `size`, in an order that starts one further on at each turn. */
export const rotated = (size: number, turn: number): number[] =>
  Array.from({ length: size }, (_, step) => (turn + step) % size);

/** Each turn's results. Every round starts with another, so that a busy spell on the machine falls on all of them. */
export async function inTurns<Result>(rounds: number, turns: readonly (() => Promise<Result>)[]): Promise<Result[][]> {
  const results = turns.map((): Result[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const at of rotated(turns.length, round)) results[at].push(await turns[at]());
  }
  return results;
}
