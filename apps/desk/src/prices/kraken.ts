import type { Logger } from 'pino';
import { TapwrightError } from 'tapwright/bytes';
import { z } from 'zod';
import { HttpService, retryAfter } from '../http.ts';
import { PRICE_PATTERN, type Price, type PriceFeed, parsePrice } from './price.ts';

// Written from Kraken's documentation of "Get Ticker Information" and of its REST rate limits.

interface KrakenOptions {
  readonly url: string;
  /** In milliseconds, like the rest. An older price is not traded on. */
  readonly maxAge: number;
  readonly timeout?: number;
  readonly now: () => number;
  readonly log: Logger;
}

const REFRESH = 5000;
const LONGEST_PAUSE = 5 * 60_000;

/** The first item of `a` is the ask, and of `b` the bid. */
const level = z.tuple([z.string().regex(PRICE_PATTERN)], z.string());
const answer = z.object({
  error: z.array(z.string()),
  result: z.record(z.string(), z.object({ a: level, b: level })).optional(),
});

/** One pair's best bid and ask, fetched when they are needed and at most every five seconds. */
export class KrakenTicker implements PriceFeed {
  readonly #http: HttpService;
  readonly #pair: string;
  readonly #options: KrakenOptions;
  #latest: (Price & { readonly at: number }) | undefined;
  #fetching: Promise<void> | undefined;
  #notBefore = 0;
  #failures = 0;

  constructor(pair: string, options: KrakenOptions) {
    this.#http = new HttpService('Kraken', options.url);
    this.#pair = pair;
    this.#options = options;
  }

  async current(): Promise<Price | undefined> {
    if (this.#options.now() >= this.#notBefore) this.#fetching ??= this.#refresh();
    if (!this.#fresh()) await this.#fetching;
    return this.#fresh();
  }

  #fresh(): Price | undefined {
    const { now, maxAge } = this.#options;
    return this.#latest && now() - this.#latest.at <= maxAge ? this.#latest : undefined;
  }

  #pauseUntil(time: number): void {
    this.#notBefore = Math.max(this.#notBefore, Math.min(time, this.#options.now() + LONGEST_PAUSE));
  }

  async #refresh(): Promise<void> {
    const { now, log } = this.#options;
    // The ticker carries no time, so a price is as old as its request.
    const at = now();
    try {
      this.#latest = { ...(await this.#fetch()), at };
      this.#failures = 0;
    } catch (error) {
      this.#failures++;
      log.warn(
        { pair: this.#pair, reason: error instanceof TapwrightError ? error.message : String(error) },
        'no price',
      );
    }
    this.#pauseUntil(now() + REFRESH * 2 ** Math.min(Math.max(this.#failures - 1, 0), 4));
    this.#fetching = undefined;
  }

  async #fetch(): Promise<Price> {
    const { timeout = 5000, now } = this.#options;
    const reply = await this.#http.request(`/0/public/Ticker?pair=${encodeURIComponent(this.#pair)}`, { timeout });
    if (reply.status !== 200) {
      this.#pauseUntil(now() + (retryAfter(reply) ?? 0));
      throw this.#http.failure(`answered with status ${reply.status}`);
    }
    // Errors come under status 200 and start with E. Warnings start with W.
    const { error, result = {} } = this.#http.json(reply, answer);
    const failure = error.find((text) => !text.startsWith('W'));
    if (failure !== undefined) {
      this.#pauseUntil(1000 * Number(/^EService: ?Throttled: ?(\d+)/.exec(failure)?.[1] ?? 0));
      throw this.#http.failure(`answered ${failure.slice(0, 100)}`);
    }
    // The result is under Kraken's own name for the pair, such as XXBTZUSD for XBTUSD.
    const [ticker, ...others] = Object.values(result);
    if (!ticker || others.length > 0) throw this.#http.failure('did not answer with one pair');
    const price = { bid: parsePrice(ticker.b[0]), ask: parsePrice(ticker.a[0]) };
    if (price.bid > price.ask) throw this.#http.failure('gave a bid above its ask');
    return price;
  }
}
