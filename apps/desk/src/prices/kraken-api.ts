import { type ZodType, z } from 'zod';
import { HttpService, retryAfter } from '../http.ts';

// Written from Kraken's documentation of "Get System Status", "Get Tradable Asset Pairs" and its REST rate limits.

export const REFRESH = 5000;
const PAIR_REFRESH = 60_000;
const LONGEST_PAUSE = 5 * 60_000;

const envelope = z.object({ error: z.array(z.string()), result: z.unknown().optional() });
const systemStatus = z.object({ status: z.string() });
const pairStatuses = z.record(z.string(), systemStatus.partial());

/** Kraken's public REST API, shared by all pairs, as its rate limit is. */
export class KrakenApi {
  readonly http: HttpService;
  /** No request should be made before this time. */
  notBefore = 0;
  readonly #now: () => number;
  readonly #timeout: number;
  readonly #statuses = new Map<string, { readonly at: number; readonly status: Promise<string | undefined> }>();

  constructor(url: string, now: () => number, timeout = 5000) {
    this.http = new HttpService('Kraken', url);
    this.#now = now;
    this.#timeout = timeout;
  }

  /** Undefined if the server has no such method, as a stand-in that serves only tickers has not. */
  async get<Value>(method: string, schema: ZodType<Value>): Promise<Value | undefined> {
    const reply = await this.http.get(`/0/public/${method}`, this.#timeout);
    if (reply.status === 404) return undefined;
    if (reply.status !== 200) {
      this.#pauseUntil(this.#now() + (retryAfter(reply) ?? 0));
      throw this.http.failure(`answered with status ${reply.status}`);
    }
    // Errors come under status 200 and start with E. Warnings start with W.
    const { error, result } = this.http.json(reply, envelope);
    const failure = error.find((text) => !text.startsWith('W'));
    if (failure === undefined) return this.http.checked(result, schema);
    this.#pauseUntil(1000 * Number(/^EService: ?Throttled: ?(\d+)/.exec(failure)?.[1] ?? 0));
    throw this.http.failure(`answered ${failure.slice(0, 100)}`);
  }

  /** The mode, such as `maintenance` or `post_only`, in which the exchange or the pair does not trade as usual. */
  async restriction(pair: string): Promise<string | undefined> {
    const ofSystem = await this.#status(
      '',
      REFRESH,
      async () => (await this.get('SystemStatus', systemStatus))?.status,
    );
    if (ofSystem !== undefined && ofSystem !== 'online') return ofSystem;
    const ofPair = await this.#status(pair, PAIR_REFRESH, async () => {
      const pairs = await this.get(`AssetPairs?pair=${encodeURIComponent(pair)}`, pairStatuses);
      return Object.values(pairs ?? {})[0]?.status;
    });
    return ofPair === 'online' ? undefined : ofPair;
  }

  #status(key: string, life: number, ask: () => Promise<string | undefined>): Promise<string | undefined> {
    const known = this.#statuses.get(key);
    if (known && this.#now() - known.at < life) return known.status;
    const status = ask();
    this.#statuses.set(key, { at: this.#now(), status });
    status.catch(() => this.#statuses.delete(key));
    return status;
  }

  #pauseUntil(time: number): void {
    this.notBefore = Math.max(this.notBefore, Math.min(time, this.#now() + LONGEST_PAUSE));
  }
}
