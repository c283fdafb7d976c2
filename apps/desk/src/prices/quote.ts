import { formatAmount, TapwrightError } from 'tapwright/bytes';
import type { Pair } from './markets.ts';
import { PRICE_DECIMALS, type Price } from './price.ts';

export interface Quote {
  readonly pair: Pair;
  readonly give: bigint;
  /** What the customer gets, after the fee. */
  readonly want: bigint;
  /** In the wanted asset. It covers the network fee of the fill. */
  readonly fee: bigint;
  readonly price: bigint;
}

const BASIS_POINTS = 10_000n;
const ten = (power: number): bigint => 10n ** BigInt(power);

/** In whole numbers throughout. What is left of a unit stays with the desk. */
export function priceTrade(pair: Pair, give: bigint, { bid, ask }: Price): Quote {
  const sells = pair.give === pair.base;
  const [up, down] = sells ? [bid, ten(PRICE_DECIMALS)] : [ten(PRICE_DECIMALS), ask];
  const gross = (give * up * ten(pair.want.decimals)) / (down * ten(pair.give.decimals));
  const fee = (gross * BigInt(pair.feeBps) + BASIS_POINTS - 1n) / BASIS_POINTS;
  return { pair, give, want: gross - fee, fee, price: sells ? bid : ask };
}

/** In the base asset. */
const sizeOf = ({ pair, give, want, fee }: Quote): bigint => (pair.give === pair.base ? give : want + fee);

export function isWithinLimits(quote: Quote): boolean {
  return sizeOf(quote) >= quote.pair.min && sizeOf(quote) <= quote.pair.max && quote.want > 0n;
}

/** The least amount that passes a test which every larger one passes too. */
function leastAmount(passes: (amount: bigint) => boolean): bigint {
  let [low, high] = [0n, 1n];
  while (!passes(high)) [low, high] = [high, high * 2n];
  while (high - low > 1n) {
    const middle = (low + high) / 2n;
    [low, high] = passes(middle) ? [low, middle] : [middle, high];
  }
  return high;
}

/** The least to send for at least `want`. It searches `priceTrade`, so that the two never round differently. */
export function giveFor(pair: Pair, want: bigint, price: Price): bigint {
  return leastAmount((give) => priceTrade(pair, give, price).want >= want);
}

/** The market's limits, in the asset that the customer sends. */
export function giveLimits(pair: Pair, price: Price): { min: bigint; max: bigint } {
  const trade = (give: bigint): Quote => priceTrade(pair, give, price);
  return {
    min: leastAmount((give) => sizeOf(trade(give)) >= pair.min && trade(give).want > 0n),
    max: leastAmount((give) => sizeOf(trade(give)) > pair.max) - 1n,
  };
}

export async function freshPrice({ feed }: Pair): Promise<Price> {
  const price = await feed.current();
  if (price) return price;
  throw new TapwrightError('stale-price', 'There is no fresh price for this pair. Try again in a moment.');
}

export async function quoteTrade(pair: Pair, give: bigint): Promise<Quote> {
  const quote = priceTrade(pair, give, await freshPrice(pair));
  if (isWithinLimits(quote)) return quote;
  const [min, max] = [pair.min, pair.max].map((amount) => formatAmount(amount, pair.base));
  throw new TapwrightError('outside-limits', `A trade must be worth from ${min} to ${max}.`, { field: 'amount' });
}
