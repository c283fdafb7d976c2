import type { Order, Reply } from '../engine/jobs.ts';
import workerPath from '../engine/worker.ts?worker&url';

const LOST: Reply = {
  problem: {
    code: 'worker-failed',
    message: 'The page could not load or run its library.',
    hint: 'Check that the page is still being served, then try again.',
  },
};

// A worker loaded by its URL obeys only the headers that came with it, and a static host may send none. One that starts
// from a blob inherits the page's content security policy.
const starter = URL.createObjectURL(
  new Blob([`import ${JSON.stringify(new URL(workerPath, document.baseURI).href)};`], { type: 'text/javascript' }),
);

/** Runs one job at a time in a worker of its own. The library's work cannot be interrupted, so cancelling ends the worker. */
export class Runner {
  #worker: Worker | undefined;
  #isBusy = false;

  run(order: Order, onReply: (reply: Reply) => void): void {
    this.cancel();
    this.#worker ??= new Worker(starter, { type: 'module' });
    this.#isBusy = true;
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      this.#isBusy = 'progress' in data;
      // A module that failed to load stays failed for as long as its worker lives.
      if ('problem' in data && data.problem.code === 'internal-error') this.close();
      onReply(data);
    };
    this.#worker.onerror = () => {
      this.close();
      onReply(LOST);
    };
    this.#worker.postMessage(order);
  }

  cancel(): void {
    if (this.#isBusy) this.close();
  }

  close(): void {
    if (this.#worker) Object.assign(this.#worker, { onmessage: null, onerror: null }).terminate();
    this.#worker = undefined;
    this.#isBusy = false;
  }
}
