import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkInteger, itemAt } from '../../bytes/error.ts';
import type { Assignment, Part } from './assignment.ts';
import type { Thread } from './thread.ts';

/** Work over a range whose parts do not depend on each other. */
export interface LongWork<Task, Result> {
  readonly range: Part;
  readonly partSize: number;
  /** What there is to do for a part, as plain data. It is asked once for each, on this thread and in order. */
  task(part: Part): Task;
  /** Does a task on this thread. `inTurn` says that the results of all earlier parts have been read. */
  run(task: Task, inTurn: boolean): Result;
  /** What another thread needs to do tasks too, or undefined if none can. */
  assignment(): Assignment | undefined | Promise<Assignment | undefined>;
}

/** Sets how many threads a parallel function may use. */
export interface ThreadOptions {
  /** From 1 to 64, including the calling thread. By default, long work uses one thread for each core, up to 8. */
  readonly threads?: number | undefined;
  /** @internal The program that the threads run. */
  readonly script?: URL | undefined;
}

export const MOST_THREADS = 64;
/** Each thread holds about 50 MB. */
const MOST_DEFAULT_THREADS = 8;
/** Work is timed for this long before its length is judged. */
const TRIAL_MS = 20;
/** A thread takes about a tenth of a second to start, so it should get at least this much work. */
const LEAST_SHARE_MS = 200;
/** Enough that a thread does not run dry while this one is busy with a part. */
const TASKS_IN_HAND = 4;
/** For each thread, the parts that may be begun ahead of the reader. A slow reader holds all back. */
const PARTS_AHEAD = 12;
/** About 10 ms of signatures. */
const MOST_INPUTS_IN_PART = 32;
/** Few inputs can still be long work, when each has many signatures. */
const FEWEST_PARTS = 32;

export function checkThreads({ threads }: ThreadOptions): void {
  if (threads !== undefined) checkInteger(threads, 1, MOST_THREADS, 'The number of threads');
}

/** The range and parts for work on each of `count` inputs. */
export function inputParts(count: number): Pick<LongWork<never, never>, 'range' | 'partSize'> {
  const partSize = Math.min(MOST_INPUTS_IN_PART, 1 + Math.floor(count / FEWEST_PARTS));
  return { range: { from: 0, to: count - 1 }, partSize };
}

function defaultThreads(): number {
  return Math.min(availableParallelism(), MOST_DEFAULT_THREADS);
}

function split({ from, to }: Part, size: number): Part[] {
  return Array.from({ length: Math.ceil((to - from + 1) / size) }, (_, at) => ({
    from: from + at * size,
    to: Math.min(to, from + (at + 1) * size - 1),
  }));
}

/** A part that has been begun. Its outcome gives the result, or throws what doing it threw. */
interface Begun<Task, Result> {
  task?: Task;
  outcome?: () => Result;
  isHeld?: boolean;
}

/**
 * Shares out the parts. This thread works too, and never waits for another: with nothing else to do, it does a part
 * that one still holds. So a thread that is slow to start, hangs or dies costs no result, and errors are all raised here.
 */
class Schedule<Task, Result> {
  readonly #work: LongWork<Task, Result>;
  readonly #options: ThreadOptions;
  readonly #parts: Part[];
  /** In order, from the first whose result is not yet read. */
  readonly #begun: Begun<Task, Result>[] = [];
  readonly #threads: Thread[] = [];
  #next = 0;
  #canShare = true;
  /** Of this thread's parts after the first, which is slow from loading and compiling. */
  readonly #timed = { parts: 0, ms: 0 };

  constructor(work: LongWork<Task, Result>, options: ThreadOptions) {
    this.#work = work;
    this.#options = options;
    this.#parts = split(work.range, work.partSize);
  }

  async *results(): AsyncGenerator<Result> {
    try {
      while (this.#begun.length > 0 || this.#next < this.#parts.length) {
        const outcome = this.#begun[0]?.outcome;
        if (outcome) {
          this.#begun.shift();
          yield outcome();
          continue;
        }
        // The first part is always done here: what is wrong with the input shows before any thread starts.
        if (this.#next > 0) await this.#startThreads();
        if (!this.#handOut()) this.#doOne();
        // Answers arrive, and the rest of the program runs, between parts.
        if (this.#parts.length > 1) await nextTurn();
      }
    } finally {
      for (const thread of this.#threads) thread.release();
    }
  }

  #threadsWanted(): number {
    const left = this.#parts.length - this.#next;
    if (this.#options.threads !== undefined) return Math.min(left, this.#options.threads);
    const { parts, ms } = this.#timed;
    if (ms < TRIAL_MS || parts < 2) return 1;
    const shares = Math.floor(((ms / parts) * left) / LEAST_SHARE_MS);
    return Math.min(left, shares, defaultThreads());
  }

  async #startThreads(): Promise<void> {
    const wanted = this.#canShare ? this.#threadsWanted() - 1 : 0;
    if (this.#threads.length >= wanted) return;
    const { Thread } = await import('./thread.ts');
    // The default is for the whole process: a server's many calls at once must not each take every core.
    const mayTake = (): boolean =>
      this.#threads.length < wanted && (this.#options.threads !== undefined || Thread.atWork < defaultThreads() - 1);
    if (!mayTake()) return;
    const assignment = await this.#work.assignment();
    this.#canShare = assignment !== undefined;
    while (assignment && mayTake()) this.#threads.push(Thread.take(assignment, this.#options.script));
  }

  #mayBegin(): boolean {
    return this.#next < this.#parts.length && this.#begun.length < PARTS_AHEAD * (this.#threads.length + 1);
  }

  /** An error waits for its turn, and no later part is begun. */
  #guard(begun: Begun<Task, Result>, step: () => void): void {
    try {
      step();
    } catch (error) {
      this.#parts.length = this.#next;
      begun.outcome = () => {
        throw error;
      };
    }
  }

  #begin(): Begun<Task, Result> {
    const begun: Begun<Task, Result> = {};
    const part = itemAt(this.#parts, this.#next++);
    this.#begun.push(begun);
    this.#guard(begun, () => {
      begun.task = this.#work.task(part);
    });
    return begun;
  }

  /** Whether any thread was given a task. */
  #handOut(): boolean {
    const before = this.#next;
    for (const thread of this.#threads) {
      while (thread.hasRoom(TASKS_IN_HAND) && this.#mayBegin()) {
        const begun = this.#begin();
        if (begun.outcome) break;
        begun.isHeld = true;
        thread.run(begun.task, (answer) => {
          begun.isHeld = false;
          if (answer !== undefined) begun.outcome ??= () => answer as Result;
        });
      }
    }
    return this.#next > before;
  }

  /** A part that its thread failed at, else a new one, else the one that its thread would reach last. */
  #doOne(): void {
    const start = performance.now();
    const open = this.#begun.filter(({ outcome }) => !outcome);
    const begun = open.find(({ isHeld }) => !isHeld) ?? (this.#mayBegin() ? this.#begin() : open.at(-1));
    if (!begun || begun.outcome) return;
    this.#guard(begun, () => {
      const result = this.#work.run(begun.task as Task, begun === this.#begun[0]);
      begun.outcome = () => result;
    });
    if (this.#next === 1) return;
    this.#timed.parts++;
    this.#timed.ms += performance.now() - start;
  }
}

/** The result of each part in order, whichever thread made it. */
export function inParts<Task, Result>(
  work: LongWork<Task, Result>,
  options: ThreadOptions = {},
): AsyncGenerator<Result> {
  return new Schedule(work, options).results();
}
