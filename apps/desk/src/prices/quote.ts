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

export function isWithinLimits({ pair, give, want, fee }: Quote): boolean {
  const size = pair.give === pair.base ? give : want + fee;
  return size >= pair.min && size <= pair.max && want > 0n;
}

export async function quoteTrade(pair: Pair, give: bigint): Promise<Quote> {
  const price = await pair.feed.current();
  if (!price) throw new TapwrightError('stale-price', 'There is no fresh price for this pair. Try again in a moment.');
  const quote = priceTrade(pair, give, price);
  if (isWithinLimits(quote)) return quote;
  const [min, max] = [pair.min, pair.max].map((amount) => formatAmount(amount, pair.base));
  throw new TapwrightError('outside-limits', `A trade must be worth from ${min} to ${max}.`, { field: 'amount' });
}
