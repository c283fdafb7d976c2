import { type ChainHeader, type ChainTransaction, unavailable } from '../chain/source.ts';
import type { Desk } from '../desk.ts';
import { changeLedger, recordTransactions } from './ledger.ts';
import { scanWallet } from './scan.ts';
import { forgetTransaction, rewind } from './undo.ts';

// Keeps the ledger in step with the chain. All is fetched first and then written at once, so no lock waits for the
// network, and a failure leaves the last true state.

interface BlockId {
  readonly height: number;
  readonly hash: string;
}

interface Block extends ChainHeader {
  readonly transactions: readonly ChainTransaction[];
}

const ABOVE_ANY_HEIGHT = 2 ** 31 - 1;
const KEPT_BLOCKS = 200;
const BLOCKS_A_STEP = 25;
const FETCHES_A_STEP = 200;

export class Follower {
  readonly #desk: Desk;
  /** The mempool's transactions, so that each is fetched once. */
  #mempool = new Map<string, ChainTransaction>();

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  /** One step towards the tip. `raced` means that another instance wrote first, from a view at least as new. */
  async step(): Promise<'synced' | 'behind' | 'raced'> {
    const desk = this.#desk;
    const { revision } = await desk.store.selectFrom('desk').select('revision').executeTakeFirstOrThrow();
    const last = await this.#blockBelow(ABOVE_ANY_HEIGHT);
    if (!last) return (await scanWallet(desk, revision)) ? 'behind' : 'raced';

    // The mempool comes first: a transaction that is mined meanwhile is then in one list at least.
    const listed = new Set(await desk.source.mempool());
    const tip = await desk.source.tip();
    const fork = await this.#forkPoint(last, tip);
    const blocks: Block[] = [];
    const write = (unconfirmed?: readonly ChainTransaction[]): Promise<boolean> =>
      changeLedger(desk, revision, async (locked) => {
        if (fork.height < last.height) await reorganise(locked, fork.height);
        for (const block of blocks) await advance(locked, block);
        if (unconfirmed) await settleMempool(locked, tip, listed, unconfirmed);
      });

    let unconfirmed: ChainTransaction[] | undefined;
    try {
      for await (const block of this.#blocksAfter(fork, tip)) blocks.push(block);
      if (fork.height + blocks.length >= tip.height) unconfirmed = await this.#fetch(listed);
    } catch (error) {
      // A rate limit may never allow a whole step, so what was read is kept.
      if (blocks.length > 0) await write();
      throw error;
    }
    if (!(await write(unconfirmed))) return 'raced';
    return unconfirmed ? 'synced' : 'behind';
  }

  #blockBelow(height: number): Promise<BlockId | undefined> {
    const blocks = this.#desk.store.selectFrom('blocks').selectAll().where('height', '<', height);
    return blocks.orderBy('height', 'desc').limit(1).executeTakeFirst();
  }

  /** The tip's header often answers for its parent too, which saves a request. */
  async #forkPoint(last: BlockId, tip: ChainHeader): Promise<BlockId> {
    if (last.hash === tip.hash || last.hash === tip.previous) return last;
    let block = last.height > tip.height ? await this.#blockBelow(tip.height + 1) : last;
    for (; block; block = await this.#blockBelow(block.height)) {
      const [header] = await this.#desk.source.headers([block.height]);
      if (header?.hash === block.hash) return block;
    }
    throw unavailable("The backend has none of the desk's last blocks: it is far behind, or on another chain.");
  }

  async *#blocksAfter(fork: BlockId, tip: ChainHeader): AsyncGenerator<Block> {
    const { source } = this.#desk;
    const length = Math.min(tip.height - fork.height, BLOCKS_A_STEP);
    const heights = Array.from({ length }, (_, offset) => fork.height + 1 + offset);
    let previous = fork.hash;
    for (const header of length > 1 ? await source.headers(heights) : heights.map(() => tip)) {
      if (header?.previous !== previous) throw unavailable('The chain changed while it was read.');
      yield { ...header, transactions: await source.block(header.hash) };
      previous = header.hash;
    }
  }

  async #fetch(listed: ReadonlySet<string>): Promise<ChainTransaction[]> {
    this.#mempool = new Map([...this.#mempool].filter(([txid]) => listed.has(txid)));
    for (const txid of [...listed].filter((each) => !this.#mempool.has(each)).slice(0, FETCHES_A_STEP)) {
      const tx = await this.#desk.source.transaction(txid);
      if (tx) this.#mempool.set(txid, tx);
    }
    return [...this.#mempool.values()];
  }
}

async function reorganise({ store, log, metrics }: Desk, height: number): Promise<void> {
  await rewind(store, height);
  metrics.count('reorganisations');
  log.warn({ height }, 'the chain was reorganised');
}

async function advance(desk: Desk, { height, hash, time, transactions }: Block): Promise<void> {
  await recordTransactions(desk, transactions, { height, time });
  await desk.store.insertInto('blocks').values({ height, hash }).execute();
  await desk.store
    .deleteFrom('blocks')
    .where('height', '<=', height - KEPT_BLOCKS)
    .execute();
}

async function settleMempool(
  desk: Desk,
  tip: ChainHeader,
  listed: ReadonlySet<string>,
  txs: readonly ChainTransaction[],
): Promise<void> {
  const { store, source, now } = desk;
  const { lag } = source.traits;
  const recorded = await store
    .selectFrom('transactions')
    .select(['txid', 'seen_at'])
    .where('height', 'is', null)
    .execute();
  for (const { txid, seen_at } of recorded) {
    if (!listed.has(txid) && (lag === 0 || now() - seen_at > lag)) await forgetTransaction(store, txid);
  }
  await recordTransactions(desk, txs, null);
  await store.updateTable('desk').set({ synced_at: now(), tip_time: tip.time }).execute();
}
