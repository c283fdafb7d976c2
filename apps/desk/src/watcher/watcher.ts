import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Desk } from '../desk.ts';
import { readHealth } from '../health.ts';
import type { Price, PriceFeed } from '../prices/price.ts';
import { Follower } from './follower.ts';
import { heightRead } from './ledger.ts';
import { sendSigned } from './sender.ts';
import { takeBatch } from './taker.ts';
import { keepUp } from './upkeep.ts';

/** After this many batches the chain is read again, so that the taker never acts on an old view. */
const BATCHES_A_VIEW = 10;

async function currentPrices({ markets }: Desk): Promise<Map<PriceFeed, Price | undefined>> {
  const feeds = [...new Set(markets.pairs.map(({ feed }) => feed))];
  return new Map(await Promise.all(feeds.map(async (feed) => [feed, await feed.current()] as const)));
}

export class Watcher {
  readonly #desk: Desk;
  readonly #follower: Follower;
  #keptUpAt: number | undefined;

  constructor(desk: Desk) {
    this.#desk = desk;
    this.#follower = new Follower(desk);
  }

  /** Reads the chain up to its tip, unless another instance is keeping it there. */
  async sync(signal?: AbortSignal): Promise<void> {
    while (!signal?.aborted) {
      const step = await this.#follower.step();
      if (step === 'synced' || (step === 'raced' && (await readHealth(this.#desk)).isRead)) return;
    }
  }

  /** Reads the chain, then fills and refunds until nothing is due or `signal` says to stop. */
  async round(signal?: AbortSignal): Promise<void> {
    // A deposit that is put off during this round belongs to the next, so that the round ends.
    const start = this.#desk.now();
    do await this.sync(signal);
    while (!signal?.aborted && (await this.#take(start, signal)));
    this.#desk.metrics.count('rounds');
  }

  /** Gives whether more may be due. */
  async #take(dueBy: number, signal: AbortSignal | undefined): Promise<boolean> {
    const desk = this.#desk;
    await sendSigned(desk);
    // This goes before the fills, which on a busy desk would never leave a large coin confirmed.
    const height = await heightRead(desk.store);
    if (height !== undefined && height !== this.#keptUpAt) await keepUp(desk, height);
    this.#keptUpAt = height;
    for (let batch = 0; batch < BATCHES_A_VIEW && !signal?.aborted; batch++) {
      if ((await takeBatch(desk, await currentPrices(desk), dueBy)) === 0) return false;
      await sendSigned(desk);
      // SQLite and the signer never wait, so web requests need a turn.
      await yieldTurn();
    }
    return true;
  }
}
