import { verdict } from '../markdown.ts';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, then the least and the most. */
export function spread(values: readonly number[], format = (value: number) => value.toFixed(2)): string {
  return `${format(median(values))} (${format(Math.min(...values))} to ${format(Math.max(...values))})`;
}

/** Round by round. */
export const ratios = (over: readonly number[], under: readonly number[]): number[] =>
  over.map((value, round) => value / under[round]);

/** A target is met only if every round meets it. */
export function judged(values: readonly number[], meets: (value: number) => boolean): string {
  const met = values.filter(meets).length;
  return met === 0 || met === values.length ? verdict(met > 0) : `**in ${met} of ${values.length} rounds only**`;
}
