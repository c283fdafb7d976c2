/** Prices count in 10^-18 of a whole quote asset for one whole base asset. */
export const PRICE_DECIMALS = 18;
export const PRICE_PATTERN = /^(?=.*[1-9])\d{1,15}(\.\d{1,18})?$/;

export interface Price {
  /** What the market pays for the base asset. */
  readonly bid: bigint;
  /** What the market asks for it. */
  readonly ask: bigint;
}

export interface PriceFeed {
  /** Undefined when there is no price that is fresh enough to trade on. */
  current(): Promise<Price | undefined>;
}

/** Reads text that matches `PRICE_PATTERN`, exactly. */
export function parsePrice(text: string): bigint {
  const [whole = '', fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(PRICE_DECIMALS, '0'));
}

export function fixedPrice(text: string): PriceFeed {
  const price = { bid: parsePrice(text), ask: parsePrice(text) };
  return { current: async () => price };
}
