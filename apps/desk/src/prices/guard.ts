import type { Price } from './price.ts';

export interface PriceBounds {
  /** In basis points: how far the bid or the ask may move from one trusted price to the next. */
  readonly jump: number;
  readonly spread: number;
  /** For how many milliseconds a price past a bound must hold. */
  readonly confirmAfter: number;
}

/** Two readings a long pause apart could both be slips. */
const READINGS = 3;

const isApart = (from: bigint, to: bigint, bps: number): boolean =>
  (to > from ? to - from : from - to) * 10_000n > from * BigInt(bps);

/** Holds back a price that jumps or has a wide spread until later readings confirm it, since an order keeps its price. */
export class PriceGuard {
  readonly #bounds: PriceBounds;
  #trusted: Price | undefined;
  #doubted: { readonly price: Price; readonly since: number; readings: number } | undefined;

  constructor(bounds: PriceBounds) {
    this.#bounds = bounds;
  }

  /** What is wrong with a reading, if anything. The first has only `average` to be compared with. */
  doubt(price: Price, at: number, average?: bigint): string | undefined {
    const usual = this.#trusted ?? (average === undefined ? undefined : { bid: average, ask: average });
    const isNewlyWide = this.#isWide(price) && !(usual && this.#isWide(usual));
    const doubt = usual && this.#isJump(usual, price) ? 'has jumped' : isNewlyWide ? 'has a wide spread' : undefined;
    if (doubt && !this.#isConfirmed(price, at)) return doubt;
    [this.#trusted, this.#doubted] = [price, undefined];
    return undefined;
  }

  #isWide({ bid, ask }: Price): boolean {
    return isApart(bid, ask, this.#bounds.spread);
  }

  #isJump(from: Price, to: Price): boolean {
    return isApart(from.bid, to.bid, this.#bounds.jump) || isApart(from.ask, to.ask, this.#bounds.jump);
  }

  #isConfirmed(price: Price, at: number): boolean {
    if (!this.#doubted || this.#isJump(this.#doubted.price, price)) this.#doubted = { price, since: at, readings: 0 };
    return ++this.#doubted.readings >= READINGS && at - this.#doubted.since >= this.#bounds.confirmAfter;
  }
}
