import { formatAmount, formatId, parseAmount, TapwrightError, type Unit } from 'tapwright/bytes';
import { type AssetAmount, type AssetId, parseAssetId } from 'tapwright/liquid';
import { z } from 'zod';
import { fixedPrice, PRICE_PATTERN, type PriceFeed } from './price.ts';

export interface Asset extends Unit {
  readonly id: AssetId;
}

/** One direction of a market, as a customer sees it. */
export interface Pair {
  /** Such as `L-BTC:USDt`: what the customer gives, then what the customer gets. */
  readonly name: string;
  readonly give: Asset;
  readonly want: Asset;
  readonly base: Asset;
  readonly feeBps: number;
  /** The size of a trade, in the base asset. */
  readonly min: bigint;
  readonly max: bigint;
  readonly feed: PriceFeed;
}

const symbol = z.string().regex(/^[\w.-]{1,12}$/);
const marketsFile = z.strictObject({
  assets: z.record(symbol, z.strictObject({ id: z.string(), decimals: z.int().min(0).max(8) })),
  markets: z
    .array(
      z.strictObject({
        base: symbol,
        quote: symbol,
        price: z.union([
          z.strictObject({ fixed: z.string().regex(PRICE_PATTERN) }),
          z.strictObject({ kraken: z.string().min(1) }),
        ]),
        feeBps: z.int().min(0).max(9999),
        min: z.string(),
        max: z.string(),
      }),
    )
    .min(1),
});
export type MarketsFile = z.infer<typeof marketsFile>;

const invalid = (problem: string): TapwrightError => new TapwrightError('invalid-markets', `Markets: ${problem}`);

export function parseMarkets(text: string): MarketsFile {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw invalid(`The file is not JSON. ${(error as SyntaxError).message}`);
  }
  const { data, error } = marketsFile.safeParse(json);
  if (data) return data;
  throw invalid(error.issues.map(({ path, message }) => `${path.join('.')}: ${message}.`).join(' '));
}

/** Kraken names a pair by its base, then its quote. The other way round, every price would be upside down. */
export function checkPriceDirection({ assets, markets }: MarketsFile, policyAsset: AssetId): void {
  const isBitcoin = (name: string): boolean => assets[name]?.id.toLowerCase() === formatId(policyAsset);
  for (const { base, quote, price } of markets) {
    if (!('kraken' in price)) continue;
    const [isFirst, isLast] = [/^(X?XBT|BTC)/i, /(XBT|BTC)$/i].map((place) => place.test(price.kraken));
    if (isFirst === isLast || !isBitcoin(isFirst ? quote : base)) continue;
    throw invalid(`${price.kraken} gives the price of ${quote} in ${base}. Swap the base and the quote.`);
  }
}

export class Markets {
  readonly assets: readonly Asset[];
  readonly pairs: readonly Pair[];

  constructor(file: MarketsFile, kraken: (pair: string) => PriceFeed) {
    this.assets = Object.entries(file.assets).map(([name, { id, decimals }]) => ({
      symbol: name,
      decimals,
      id: parseAssetId(id),
    }));
    if (new Set(this.assets.map(({ id }) => formatId(id))).size < this.assets.length)
      throw invalid('Two assets have one id.');
    this.pairs = file.markets.flatMap(({ price, feeBps, ...market }) => {
      const [base, quote] = [this.asset(market.base), this.asset(market.quote)];
      const [min, max] = [parseAmount(market.min, base, []), parseAmount(market.max, base, [])];
      if (min === 0n || min > max) throw invalid('A market needs 0 < min <= max.');
      const feed = 'fixed' in price ? fixedPrice(price.fixed) : kraken(price.kraken);
      const pair = (give: Asset, want: Asset): Pair => ({
        name: `${give.symbol}:${want.symbol}`,
        give,
        want,
        base,
        feeBps,
        min,
        max,
        feed,
      });
      return [pair(base, quote), pair(quote, base)];
    });
    if (new Set(this.pairs.map(({ name }) => name)).size < this.pairs.length) {
      throw invalid('Each market needs two assets, and may be listed once.');
    }
  }

  asset(name: string): Asset {
    const asset = this.assets.find((each) => each.symbol === name);
    if (asset) return asset;
    throw new TapwrightError('unknown-asset', `The asset ${name} is not listed.`);
  }

  assetWithId(id: Uint8Array): Asset | undefined {
    return this.assets.find((asset) => Buffer.compare(asset.id, id) === 0);
  }

  pair(name: string): Pair {
    const pair = this.pairs.find((each) => each.name === name);
    if (pair) return pair;
    throw new TapwrightError('unknown-pair', 'The desk does not trade this pair.', { field: 'pair' });
  }

  pairFor({ give, want }: { readonly give: AssetAmount; readonly want: AssetAmount }): Pair | undefined {
    return this.pairs.find(
      (pair) => pair.give === this.assetWithId(give.asset) && pair.want === this.assetWithId(want.asset),
    );
  }

  /** An amount for people, of a listed asset or any other. */
  format({ asset, amount }: AssetAmount): string {
    const known = this.assetWithId(asset);
    return known ? formatAmount(amount, known) : `${amount} units of ${formatId(asset).slice(0, 8)}…`;
  }
}
