import { itemAt } from '../../bytes/error.ts';
import { Allowance } from '../allowance.ts';
import type { CallOptions } from '../backend.ts';
import { aborted } from '../errors.ts';

/** One call to a backend, with all the requests that it makes. When it ends, so do they. */
export class Call {
  readonly allowance = new Allowance();
  readonly #options: CallOptions;
  // Node warns when an AbortSignal has more than ten listeners.
  readonly #listeners = new Set<() => void>();
  #ended = false;

  constructor(options: CallOptions) {
    this.#options = options;
  }

  end(): void {
    this.#ended = true;
    for (const listener of [...this.#listeners]) listener();
  }

  /** Runs `work` until it settles, `milliseconds` pass or the call ends. Its signal tells it of the last two. */
  async within<Result>(
    milliseconds: number,
    work: (signal: AbortSignal) => Promise<Result>,
    late: () => Result,
  ): Promise<Result> {
    if (this.#ended) throw aborted();
    const controller = new AbortController();
    let stop = (): void => undefined;
    const stopped = new Promise<undefined>((resolve) => {
      stop = () => resolve(undefined);
    });
    const timer = setTimeout(stop, milliseconds);
    this.#listeners.add(stop);
    try {
      const done = await Promise.race([work(controller.signal).then((result) => ({ result })), stopped]);
      if (done) return done.result;
      controller.abort();
      if (this.#ended) throw aborted();
      return late();
    } finally {
      clearTimeout(timer);
      this.#listeners.delete(stop);
    }
  }

  sleep(milliseconds: number): Promise<void> {
    return this.within<void>(
      milliseconds,
      () => new Promise(() => undefined),
      () => undefined,
    );
  }

  progress(done: number, total: number): void {
    if (!this.#ended) this.#options.onProgress?.(done, total);
  }

  /** Works on `width` items at a time, keeps their order, and reports progress. */
  map<Item, Result>(items: readonly Item[], width: number, work: (item: Item) => Promise<Result>): Promise<Result[]> {
    return this.batches(items, 1, width, async (batch) => [await work(itemAt(batch, 0))]);
  }

  /** Like `map`, with `size` items to each step. */
  async batches<Item, Result>(
    items: readonly Item[],
    size: number,
    width: number,
    work: (batch: readonly Item[]) => Promise<readonly Result[]>,
  ): Promise<Result[]> {
    const results: (readonly Result[])[] = [];
    let [next, done] = [0, 0];
    const worker = async (): Promise<void> => {
      while (next * size < items.length) {
        const index = next++;
        const batch = items.slice(index * size, (index + 1) * size);
        results[index] = await work(batch);
        done += batch.length;
        this.progress(done, items.length);
      }
    };
    await Promise.all(Array.from({ length: width }, worker));
    return results.flat();
  }
}
