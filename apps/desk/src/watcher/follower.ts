import { type ChainHeader, type ChainTransaction, unavailable } from '../chain/source.ts';
import type { Desk } from '../desk.ts';
import { discover, resumable, type Scanner, storeDiscovery } from '../wallet/discovery.ts';
import { changeLedger, recordTransactions } from './ledger.ts';
import { forgetTransaction } from './undo.ts';

// Keeps the ledger in step with the chain. All is fetched first and then written at once, so no lock waits for the
// network, and a failure leaves the last true state.

interface BlockId {
  readonly height: number;
  readonly hash: string;
}

interface Block extends ChainHeader {
  readonly transactions: readonly ChainTransaction[];
}

/** Liquid's blocks are final after two. */
const SAFE_DEPTH = 6;
const ABOVE_ANY_HEIGHT = 2 ** 31 - 1;
const KEPT_BLOCKS = 200;
const BLOCKS_A_STEP = 25;
const FETCHES_A_STEP = 200;

export class Follower {
  readonly #desk: Desk;
  /** The mempool's transactions, so that each is fetched once. */
  #mempool = new Map<string, ChainTransaction>();
  /** The wallet's first scan, while it is unfinished. */
  #firstScan: { readonly height: number; readonly scanner: Scanner } | undefined;

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  /** One step towards the tip. `raced` means that another instance wrote first, from a view at least as new. */
  async step(): Promise<'synced' | 'behind' | 'raced'> {
    const desk = this.#desk;
    const { revision } = await desk.store.selectFrom('desk').select('revision').executeTakeFirstOrThrow();
    const last = await this.#blockBelow(ABOVE_ANY_HEIGHT);
    if (!last) return this.#start(revision);

    // The mempool comes first: a transaction that is mined meanwhile is then in one list at least.
    const listed = new Set(await desk.source.mempool());
    const tip = await desk.source.tip();
    const fork = await this.#forkPoint(last, tip);
    const blocks = await this.#blocksAfter(fork, tip);
    const isAtTip = fork.height + blocks.length >= tip.height;
    const unconfirmed = isAtTip ? await this.#fetch(listed) : [];

    const isWritten = await changeLedger(desk, revision, async (locked) => {
      if (fork.height < last.height) await rewind(locked, fork.height);
      for (const block of blocks) await advance(locked, block);
      if (isAtTip) await settleMempool(locked, listed, unconfirmed);
    });
    if (!isWritten) return 'raced';
    return isAtTip ? 'synced' : 'behind';
  }

  #blockBelow(height: number): Promise<BlockId | undefined> {
    const blocks = this.#desk.store.selectFrom('blocks').selectAll().where('height', '<', height);
    return blocks.orderBy('height', 'desc').limit(1).executeTakeFirst();
  }

  async #start(revision: number): Promise<'behind' | 'raced'> {
    const { source, keys, config, log, now } = this.#desk;
    this.#firstScan ??= { height: Math.max(0, (await source.tip()).height - SAFE_DEPTH), scanner: resumable(source) };
    const { height, scanner } = this.#firstScan;
    const hash = (await source.headers([height]))[0]?.hash;
    if (!hash) throw unavailable(`The back end has no block ${height}.`);
    log.info("searching for the wallet's coins");
    const found = await discover(scanner, keys, height, config.RESTORE_GAP);
    this.#firstScan = undefined;
    const isWritten = await changeLedger(this.#desk, revision, async (locked) => {
      await storeDiscovery(locked.store, locked, found, now());
      await locked.store.insertInto('blocks').values({ height, hash }).execute();
    });
    return isWritten ? 'behind' : 'raced';
  }

  /** The tip's header often answers for its parent too, which saves a request. */
  async #forkPoint(last: BlockId, tip: ChainHeader): Promise<BlockId> {
    if (last.hash === tip.hash || last.hash === tip.previous) return last;
    let block = last.height > tip.height ? await this.#blockBelow(tip.height + 1) : last;
    for (; block; block = await this.#blockBelow(block.height)) {
      const [header] = await this.#desk.source.headers([block.height]);
      if (header?.hash === block.hash) return block;
    }
    throw unavailable("The back end has none of the desk's last blocks: it is far behind, or on another chain.");
  }

  async #blocksAfter(fork: BlockId, tip: ChainHeader): Promise<Block[]> {
    const { source } = this.#desk;
    const length = Math.min(tip.height - fork.height, BLOCKS_A_STEP);
    const heights = Array.from({ length }, (_, offset) => fork.height + 1 + offset);
    const blocks: Block[] = [];
    for (const header of length > 1 ? await source.headers(heights) : heights.map(() => tip)) {
      if (header?.previous !== (blocks.at(-1) ?? fork).hash) throw unavailable('The chain changed while it was read.');
      blocks.push({ ...header, transactions: await source.block(header.hash) });
    }
    return blocks;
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

/** Searches the wallet's addresses again, for coins that the first scan's gap limit missed. Sync first. */
export async function rescan(desk: Desk): Promise<void> {
  const { store, source, keys, config, now } = desk;
  const { height } = await store
    .selectFrom('blocks')
    .select('height')
    .orderBy('height', 'desc')
    .limit(1)
    .executeTakeFirstOrThrow();
  const found = await discover(source, keys, height, config.RESTORE_GAP);
  await changeLedger(desk, undefined, (locked) => storeDiscovery(locked.store, locked, found, now()));
}

/** The undone blocks' transactions count as unconfirmed, until a new block or the mempool says what became of them. */
async function rewind({ store, log, metrics }: Desk, height: number): Promise<void> {
  await store.deleteFrom('blocks').where('height', '>', height).execute();
  await store.updateTable('transactions').set({ height: null }).where('height', '>', height).execute();
  metrics.count('reorganisations');
  log.warn({ height }, 'the chain was reorganised');
}

async function advance(desk: Desk, { height, hash, transactions }: Block): Promise<void> {
  await recordTransactions(desk, transactions, height);
  await desk.store.insertInto('blocks').values({ height, hash }).execute();
  await desk.store
    .deleteFrom('blocks')
    .where('height', '<=', height - KEPT_BLOCKS)
    .execute();
}

async function settleMempool(desk: Desk, listed: ReadonlySet<string>, txs: readonly ChainTransaction[]): Promise<void> {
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
  await store.updateTable('desk').set({ synced_at: now() }).execute();
}
