import { formatAmount } from 'tapwright/bytes';
import type { AssetAmount } from 'tapwright/liquid';
import type { Desk } from '../../desk.ts';
import type { Asset, Pair } from '../../prices/markets.ts';
import type { Price } from '../../prices/price.ts';
import { giveLimits } from '../../prices/quote.ts';

/** Groups the leading number's thousands with a narrow space, since a comma or a point is a decimal mark somewhere. */
export const grouped = (text: string): string =>
  text.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, '\u202f'));

export const amountIn = (amount: bigint, asset: Asset): string => grouped(formatAmount(amount, asset));

export const amountText = ({ markets }: Desk, held: AssetAmount): string => grouped(markets.format(held));

/** As a wallet or an input field takes it. */
export const plainAmount = (amount: bigint, asset: Asset): string => formatAmount(amount, asset, { symbol: false });

/** Rounded inwards to six digits where that leaves a range, so that the limits read well and are both accepted. */
export function limitsText(pair: Pair, price: Price): string {
  const { min, max } = giveLimits(pair, price);
  const step = (amount: bigint): bigint => 10n ** BigInt(Math.max(0, String(amount).length - 6));
  const [low, high] = [((min + step(min) - 1n) / step(min)) * step(min), max - (max % step(max))];
  const [least, most] = low <= high ? [low, high] : [min, max];
  return `from ${grouped(plainAmount(least, pair.give))} to ${amountIn(most, pair.give)}`;
}
