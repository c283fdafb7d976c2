import type { Logger } from 'pino';
import { TapwrightError } from 'tapwright/bytes';
import { z } from 'zod';
import { type PriceBounds, PriceGuard } from './guard.ts';
import { type KrakenApi, REFRESH } from './kraken-api.ts';
import { PRICE_PATTERN, type Price, type PriceFeed, parsePrice } from './price.ts';

// Written from Kraken's documentation of "Get Ticker Information".

interface KrakenOptions {
  readonly api: KrakenApi;
  /** In milliseconds. An older price is not traded on. */
  readonly maxAge: number;
  readonly bounds: PriceBounds;
  readonly now: () => number;
  readonly log: Logger;
}

/** The first item of `a` is the ask, and of `b` the bid. The second of `p` is the average of 24 hours, or zero. */
const level = z.tuple([z.string().regex(PRICE_PATTERN)], z.string());
const tickers = z.record(z.string(), z.object({ a: level, b: level, p: z.array(z.string()).optional() }));

/** One pair's best bid and ask, fetched when they are needed and at most every five seconds. */
export class KrakenTicker implements PriceFeed {
  readonly #pair: string;
  readonly #options: KrakenOptions;
  readonly #guard: PriceGuard;
  #latest: (Price & { readonly at: number }) | undefined;
  #fetching: Promise<void> | undefined;
  #notBefore = 0;
  #failures = 0;

  constructor(pair: string, options: KrakenOptions) {
    this.#pair = pair;
    this.#options = options;
    this.#guard = new PriceGuard(options.bounds);
  }

  async current(): Promise<Price | undefined> {
    const { now, api } = this.#options;
    if (now() >= Math.max(this.#notBefore, api.notBefore)) this.#fetching ??= this.#refresh();
    if (!this.#fresh()) await this.#fetching;
    return this.#fresh();
  }

  #fresh(): Price | undefined {
    const { now, maxAge } = this.#options;
    return this.#latest && now() - this.#latest.at <= maxAge ? this.#latest : undefined;
  }

  async #refresh(): Promise<void> {
    const { now, log } = this.#options;
    let reason: string | undefined;
    try {
      reason = await this.#update();
      // The price from before a halt or a jump is no longer the market's.
      if (reason) this.#latest = undefined;
      this.#failures = 0;
    } catch (error) {
      reason = error instanceof TapwrightError ? error.message : String(error);
      this.#failures++;
    }
    if (reason) log.warn({ pair: this.#pair, reason }, 'no price');
    this.#notBefore = now() + REFRESH * 2 ** Math.min(Math.max(this.#failures - 1, 0), 4);
    this.#fetching = undefined;
  }

  /** Takes a new price, or gives the reason why the market has none to trade on. */
  async #update(): Promise<string | undefined> {
    const { api, now } = this.#options;
    // The ticker carries no time, so a price is as old as its request.
    const at = now();
    const mode = await api.restriction(this.#pair);
    if (mode !== undefined) return `Kraken is in the mode ${mode.slice(0, 40)}.`;
    // The result is under Kraken's own name for the pair, such as XXBTZUSD for XBTUSD.
    const [ticker, ...others] = Object.values(
      (await api.get(`Ticker?pair=${encodeURIComponent(this.#pair)}`, tickers)) ?? {},
    );
    if (!ticker || others.length > 0) throw api.http.failure('did not answer with one pair');
    const price = { bid: parsePrice(ticker.b[0]), ask: parsePrice(ticker.a[0]) };
    if (price.bid > price.ask) throw api.http.failure('gave a bid above its ask');
    const average = ticker.p?.[1] ?? '';
    const doubt = this.#guard.doubt(price, at, PRICE_PATTERN.test(average) ? parsePrice(average) : undefined);
    if (doubt) return `Kraken's price ${doubt}, and is not yet confirmed.`;
    this.#latest = { ...price, at };
    return undefined;
  }
}
