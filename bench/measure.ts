// Runs inside a contender's own process. The first message is its input, and each further one asks for a lap.
import { on } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import type { Setup, Work } from './work.ts';

/** One run of the work. */
export interface Lap {
  /** Milliseconds of all threads, the garbage collector and the compiler included. */
  readonly processor: number;
  readonly clock: number;
  /** The most that the process has held so far. */
  readonly peakBytes: number;
  /** How far that is above what it held before this lap. */
  readonly addedBytes: number;
  readonly results: readonly string[];
}

/** On Linux, `maxRSS` starts at the size of the parent process. */
function peak(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

async function timeLap(work: Work, lap: number): Promise<Lap> {
  const [held, used, began] = [process.memoryUsage.rss(), process.cpuUsage(), performance.now()];
  const results = await work(lap);
  const [clock, { user, system }, peakBytes] = [performance.now() - began, process.cpuUsage(used), peak()];
  return {
    processor: (user + system) / 1000,
    clock,
    peakBytes,
    addedBytes: peakBytes - held,
    results: results.map((result) => (typeof result === 'string' ? result : Buffer.from(result).toString('hex'))),
  };
}

export async function measure<Input>(setup: Setup<Input>): Promise<void> {
  process.once('disconnect', () => process.exit());
  let work: Work | undefined;
  for await (const [message] of on(process, 'message')) {
    if (work) process.send?.(await timeLap(work, message));
    else {
      work = await setup(message);
      process.send?.('ready');
    }
  }
}
