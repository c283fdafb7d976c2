import { availableParallelism } from 'node:os';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import type { Assignment, Part } from './assignment.ts';

/** Work over a range whose parts do not depend on each other. */
export interface LongWork<Result> {
  readonly range: Part;
  readonly partSize: number;
  /** Does a part on this thread. Calls come in the order of the range. */
  run(part: Part): Result;
  /** What another thread needs to do parts too. */
  readonly assignment: Assignment;
}

export interface PartOptions {
  /** Default: one until the work proves long, and then one a core. */
  readonly threads?: number | undefined;
  readonly onProgress?: (done: number, total: number) => void;
  /** The program that the threads run. */
  readonly script?: URL;
}

export const THREADS_OPTION: Option = {
  flags: '--threads <N>',
  help: 'how many threads to work on (default: one a core for long work, at most 8)',
};

const MOST_THREADS = 64;
/** Each thread holds about 50 MB. */
const MOST_DEFAULT_THREADS = 8;
/** Work is timed for this long before its length is judged, since its first parts are its slowest. */
const TRIAL_MS = 300;
/** A thread takes a fraction of a second to start and warm up, so it should get at least this much work. */
const LEAST_SHARE_MS = 1000;
/** Parts in hand for each thread: one to do, and one so that it never waits. A slow reader holds all back. */
const PARTS_AHEAD = 2;

/** For a command that has `THREADS_OPTION`. Its progress is shown as `what`. */
export function partOptions(context: Context, what: string): PartOptions {
  return {
    threads: context.integer('threads', 1, MOST_THREADS),
    onProgress: (done, total) => context.progress(what, done, total),
  };
}

function split({ from, to }: Part, size: number): Part[] {
  return Array.from({ length: Math.ceil((to - from + 1) / size) }, (_, at) => ({
    from: from + at * size,
    to: Math.min(to, from + (at + 1) * size - 1),
  }));
}

function threadsWorthStarting(spentMs: number, partsDone: number, partsLeft: number): number {
  if (spentMs < TRIAL_MS) return 1;
  const shares = Math.floor(((spentMs / partsDone) * partsLeft) / LEAST_SHARE_MS);
  return Math.min(shares, availableParallelism(), MOST_DEFAULT_THREADS);
}

/** A part that its thread fails at is done here, so that an error is the same as without threads. */
async function* onThreads<Result>(
  work: LongWork<Result>,
  parts: readonly Part[],
  count: number,
  script: URL | undefined,
): AsyncGenerator<[Part, Result]> {
  const { Thread } = await import('./thread.ts');
  const threads = Array.from({ length: count }, () => new Thread<Result>(work.assignment, script));
  const ask = (at: number): Promise<Result | undefined> | undefined => parts[at] && threads[at % count]?.run(parts[at]);
  const answers = Array.from({ length: PARTS_AHEAD * count }, (_, at) => ask(at));
  try {
    for (const [at, part] of parts.entries()) {
      const answer = await answers.shift();
      answers.push(ask(at + PARTS_AHEAD * count));
      yield [part, answer ?? work.run(part)];
    }
  } finally {
    await Promise.all(threads.map((thread) => thread.stop()));
  }
}

/** The first part is always done here: what is wrong with the input shows before any thread starts. */
async function* eachPart<Result>(work: LongWork<Result>, options: PartOptions): AsyncGenerator<[Part, Result]> {
  const parts = split(work.range, work.partSize);
  let spentMs = 0;
  for (const [at, part] of parts.entries()) {
    const start = performance.now();
    const result = work.run(part);
    spentMs += performance.now() - start;
    yield [part, result];
    const left = parts.length - at - 1;
    const threads = Math.min(left, options.threads ?? threadsWorthStarting(spentMs, at + 1, left));
    if (threads > 1) return yield* onThreads(work, parts.slice(at + 1), threads, options.script);
  }
}

/** The result of each part in order, whichever thread made it. */
export async function* inParts<Result>(work: LongWork<Result>, options: PartOptions = {}): AsyncGenerator<Result> {
  const { from, to } = work.range;
  for await (const [part, result] of eachPart(work, options)) {
    yield result;
    options.onProgress?.(part.to - from + 1, to - from + 1);
  }
}
