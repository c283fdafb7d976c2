import { Worker } from 'node:worker_threads';
import { isAddonLoaded } from '../native-curve.ts';
import type { Assignment, Message } from './assignment.ts';
import { closeGate, createGate, type Gate } from './gate.ts';

/** A new thread spends a third of a second loading and compiling, so the next long work gets one that is warm. */
const IDLE_MS = 10_000;
const RETRY_MS = 100;

const idle = new Set<Thread>();
const taken = new Set<Thread>();
/** Of the threads that are running. */
const gates = new Set<Gate>();

function closeGates(): void {
  // A thread uses the addon only for a program that does.
  if (isAddonLoaded()) for (const gate of gates) closeGate(gate);
}

/** Ends a thread as soon as that is safe, and holds nothing up meanwhile. */
function end(worker: Worker, gate: Gate): void {
  // Its thread id is -1 once it has ended.
  if (worker.threadId >= 0 && isAddonLoaded() && !closeGate(gate, 0)) {
    setTimeout(() => end(worker, gate), RETRY_MS).unref();
    return;
  }
  if (gates.delete(gate) && gates.size === 0) process.off('exit', closeGates);
  void worker.terminate();
}

/**
 * A worker thread that answers messages in the order given. Once it has failed, every answer is undefined. It never
 * keeps the process alive, so nothing may wait for an answer that it could work out itself.
 */
export class Thread {
  readonly #script: URL | undefined;
  readonly #waiting: ((answer: unknown) => void)[] = [];
  readonly #gate = createGate();
  #worker: Worker | undefined;
  #timer: NodeJS.Timeout | undefined;
  #ready = false;

  private constructor(script: URL | undefined) {
    this.#script = script;
    try {
      // Beside a program's bundle, a plainer name could be that of the program's own worker.
      this.#worker = new Worker(script ?? new URL('./tapwright-worker.js', import.meta.url), { workerData: this.#gate })
        .on('message', (answer: unknown) => this.#waiting.shift()?.(answer))
        .on('messageerror', () => this.#stop())
        // The exit that follows an error settles what is waiting.
        .on('error', () => undefined)
        .on('exit', () => this.#stop());
      this.#worker.unref();
      if (gates.add(this.#gate).size === 1) process.prependListener('exit', closeGates);
    } catch {
      // Node's permission model may forbid threads, and a CommonJS bundle has no `import.meta`.
      this.#stop();
    }
  }

  /** How many are at work in this process, for whichever caller. */
  static get atWork(): number {
    return taken.size;
  }

  /** An idle thread or a new one. The default script exists only in the build: from source, every thread fails. */
  static take(assignment: Assignment, script?: URL): Thread {
    const thread = [...idle].find((each) => each.#script?.href === script?.href) ?? new Thread(script);
    idle.delete(thread);
    taken.add(thread);
    thread.#ready = false;
    thread.#send({ assignment }, () => {
      thread.#ready = thread.#waiting.length === 0;
      // Only an answer stops the clock: a thread that hangs must not be taken again for ever.
      clearTimeout(thread.#timer);
      thread.#timer = undefined;
      if (idle.has(thread)) thread.#startClock();
    });
    return thread;
  }

  /** Whether it has prepared its assignment, and has fewer than `most` tasks in hand. */
  hasRoom(most: number): boolean {
    return this.#ready && this.#worker !== undefined && this.#waiting.length < most;
  }

  run(task: unknown, onAnswer: (answer: unknown) => void): void {
    this.#send({ task }, onAnswer);
  }

  release(): void {
    taken.delete(this);
    this.#send({ assignment: undefined }, () => undefined);
    if (!this.#worker) return;
    idle.add(this);
    this.#startClock();
  }

  #startClock(): void {
    this.#timer ??= setTimeout(() => this.#stop(), IDLE_MS).unref();
  }

  #send(message: Message, onAnswer: (answer: unknown) => void): void {
    this.#waiting.push(onAnswer);
    try {
      if (this.#worker) this.#worker.postMessage(message);
      else this.#stop();
    } catch {
      // The caller's data holds something that cannot be copied, such as a function.
      this.#stop();
    }
  }

  #stop(): void {
    idle.delete(this);
    taken.delete(this);
    if (this.#worker) end(this.#worker, this.#gate);
    this.#worker = undefined;
    for (const onAnswer of this.#waiting.splice(0)) onAnswer(undefined);
  }
}
