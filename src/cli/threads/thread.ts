import { Worker } from 'node:worker_threads';
import type { Assignment, Part } from './assignment.ts';

/** A worker thread that answers parts in the order given. Once it has failed, every answer is undefined. */
export class Thread<Result> {
  #worker: Worker | undefined;
  readonly #waiting: ((result: Result | undefined) => void)[] = [];

  /** The default script exists only in the built command, so from source all work stays on the main thread. */
  constructor(assignment: Assignment, script = new URL('../worker.js', import.meta.url)) {
    try {
      this.#worker = new Worker(script, { workerData: assignment })
        .on('message', (result: Result) => this.#waiting.shift()?.(result))
        // The exit that follows an error settles what is waiting.
        .on('error', () => undefined)
        .on('exit', () => this.#giveUp());
    } catch {
      // Node's permission model may forbid threads.
      this.#giveUp();
    }
  }

  #giveUp(): void {
    this.#worker = undefined;
    for (const resolve of this.#waiting.splice(0)) resolve(undefined);
  }

  async run(part: Part): Promise<Result | undefined> {
    if (!this.#worker) return undefined;
    this.#worker.postMessage(part);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  async stop(): Promise<void> {
    await this.#worker?.terminate();
  }
}
