import { checkInteger, TapwrightError } from '../../bytes/error.ts';
import type { CallOptions } from '../backend.ts';
import { checkSignal, unavailable } from '../errors.ts';
import { Call } from './call.ts';

/**
 * These options set a backend's timeouts, retries and rate limit. Times are in milliseconds. A `Retry-After` header
 * delays every request to that server. If it exceeds the timeout, calls fail at once with `details.retryAfter`.
 */
export interface ServerOptions {
  /** The time allowed for one whole answer. Blocks, long lists and scans get more. The default is 30,000. */
  readonly timeout?: number | undefined;
  /** How often a request is repeated when it gets no answer, or the server is busy. Default 3. */
  readonly retries?: number | undefined;
  /** The wait before the first repeat, which doubles with each. Default 500. */
  readonly backoff?: number | undefined;
  /** The default is 5 for Esplora, 50 for Electrum and 20 for a node. Local and private hosts have no limit. */
  readonly requestsPerSecond?: number | undefined;
}

/** A failure that may pass, so that the request is worth repeating. `message` completes "The server ...". */
export class Setback extends Error {
  /** Set if the server said that it is busy: the milliseconds that it asked for, or else zero. */
  readonly pause: number | undefined;

  constructor(problem: string, pause?: number) {
    super(problem);
    this.pause = pause;
  }
}

const LONGEST_PAUSE = 3_600_000;
const LONGEST_BACKOFF = 30_000;
/** Timers hold 31 bits. */
const LONGEST_TIMER = 0x7fff_ffff;
const PRIVATE_IPV4 = /^(127\.\d+|10\.\d+|192\.168|172\.(1[6-9]|2\d|3[01]))\.\d+\.\d+$/;
const PRIVATE_OTHER = /^(\[?::1\]?|\[?f[cd][0-9a-f]{2}:.*|[^.:]+|.*\.(localhost|local))$/i;

const isPrivate = (host: string): boolean => PRIVATE_IPV4.test(host) || PRIVATE_OTHER.test(host);

/** What the three kinds of server share: time-outs, repeats, pacing, and ending calls. */
export class Server {
  readonly #name: string;
  readonly #timeout: number;
  readonly #retries: number;
  readonly #backoff: number;
  readonly #interval: number;
  readonly #calls = new Set<Call>();
  #nextTurn = 0;
  #pausedUntil = 0;

  /** `publicRate` is the default number of requests a second for a host that others use too. */
  constructor(kind: string, host: string | undefined, publicRate: number, options: ServerOptions) {
    const { timeout = 30_000, retries = 3, backoff = 500 } = options;
    const rate = options.requestsPerSecond ?? (host && isPrivate(host) ? Number.POSITIVE_INFINITY : publicRate);
    if (!(rate > 0)) throw new TapwrightError('out-of-range', 'The requests a second must be a number above zero.');
    this.#name = host ? `The ${kind} at ${host}` : `The ${kind}`;
    this.#timeout = checkInteger(timeout, 1, LONGEST_TIMER, 'A time-out in milliseconds');
    this.#retries = checkInteger(retries, 0, 100, 'The number of retries');
    this.#backoff = checkInteger(backoff, 0, LONGEST_BACKOFF, 'A back-off in milliseconds');
    this.#interval = 1000 / rate;
  }

  failure(problem: string, details?: TapwrightError['details']): TapwrightError {
    return unavailable(`${this.#name} ${problem}.`, details);
  }

  async call<Result>(options: CallOptions, work: (call: Call) => Promise<Result>): Promise<Result> {
    checkSignal(options.signal);
    const call = new Call(options);
    const end = (): void => call.end();
    options.signal?.addEventListener('abort', end);
    this.#calls.add(call);
    try {
      return await work(call);
    } finally {
      end();
      options.signal?.removeEventListener('abort', end);
      this.#calls.delete(call);
    }
  }

  close(): void {
    for (const call of this.#calls) call.end();
  }

  /** Makes a request until it meets no setback. Every request may be repeated, the sending of a transaction too. */
  async request<Result>(call: Call, send: (signal: AbortSignal) => Promise<Result>, patience = 1): Promise<Result> {
    const timeout = Math.min(this.#timeout * patience, LONGEST_TIMER);
    const late = (): never => {
      throw new Setback(`did not answer within ${timeout / 1000} s`);
    };
    for (let repeats = 0; ; repeats++) {
      await this.#turn(call);
      try {
        return await call.within(timeout, send, late);
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        const { message, pause } = error;
        const backoff = Math.min(this.#backoff * 2 ** repeats, LONGEST_BACKOFF);
        if (pause) this.#pausedUntil = Math.max(this.#pausedUntil, Date.now() + Math.min(pause, LONGEST_PAUSE));
        if (repeats === this.#retries)
          throw this.failure(message, pause ? { retryAfter: Math.ceil(pause / 1000) } : {});
        // A busy server is busy for the other requests too.
        if (pause === undefined) await call.sleep(backoff);
        else this.#nextTurn = Math.max(this.#nextTurn, Date.now() + backoff);
      }
    }
  }

  async #turn(call: Call): Promise<void> {
    for (;;) {
      const now = Date.now();
      if (this.#pausedUntil - now > this.#timeout) {
        const retryAfter = Math.ceil((this.#pausedUntil - now) / 1000);
        throw this.failure(`has asked for a pause of ${retryAfter} s`, { retryAfter });
      }
      const wait = Math.max(this.#nextTurn, this.#pausedUntil) - now;
      if (wait < 1) break;
      await call.sleep(Math.min(wait, LONGEST_TIMER));
    }
    if (this.#interval > 0) this.#nextTurn = Math.max(this.#nextTurn, Date.now()) + this.#interval;
  }
}
