// Runs inside a contender's own process: input on standard input, measurement on standard output.
import { existsSync, readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';
import type { Results, Setup } from './work.ts';

export interface Measurement {
  /** Processor time of all threads, garbage collector and compiler included, for each repetition in order. */
  readonly milliseconds: readonly number[];
  /** The first repetition by the clock. */
  readonly clock: number;
  readonly peakBytes: number;
  /** How far the first repetition raised the peak above what the process held before it. */
  readonly addedBytes: number;
  readonly results: readonly string[];
}

/** Repeating stops after this much processor time. */
const BUDGET_MS = 2000;

/** On Linux, `maxRSS` starts at the size of the parent process. */
function peakBytes(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

export async function measure<Input>(setup: Setup<Input>): Promise<void> {
  const chunks: Buffer[] = [];
  for await (const chunk of process.stdin) chunks.push(chunk);
  const { input, repetitions } = deserialize(Buffer.concat(chunks)) as { input: Input; repetitions: number };
  const work = await setup(input);
  const milliseconds: number[] = [];
  let results: Results = [];
  let first = { clock: 0, addedBytes: 0 };
  const [held, began] = [process.memoryUsage.rss(), performance.now()];
  const isOverBudget = (): boolean => milliseconds.length > 1 && milliseconds.reduce((a, b) => a + b) > BUDGET_MS;
  while (milliseconds.length < repetitions && !isOverBudget()) {
    const start = process.cpuUsage();
    results = await work();
    const { user, system } = process.cpuUsage(start);
    if (milliseconds.length === 0) first = { clock: performance.now() - began, addedBytes: peakBytes() - held };
    milliseconds.push((user + system) / 1000);
  }
  const measurement: Measurement = {
    ...first,
    milliseconds,
    peakBytes: peakBytes(),
    results: results.map((result) => (typeof result === 'string' ? result : Buffer.from(result).toString('hex'))),
  };
  process.stdout.write(JSON.stringify(measurement));
}
