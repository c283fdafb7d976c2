import { toHex } from 'tapwright/bytes';
import { encodeOutput, formatOutpoint } from 'tapwright/chain';
import { explicitAmountOf } from 'tapwright/liquid';
import { depositOutcome, findAnnouncedDeposits, type Offer, parseOffer } from 'tapwright/swap';
import type { ChainHeader, ChainTransaction } from '../chain/source.ts';
import type { Desk } from '../desk.ts';
import { orderRow } from '../orders/create.ts';
import { openingToStore } from '../orders/opening.ts';
import { inChunks } from '../store/chunks.ts';
import type { Store } from '../store/schema.ts';
import { markUsed } from '../wallet/addresses.ts';
import { addCoin, type ChainOutput } from '../wallet/coins.ts';
import { forgetTransaction, OUTPUT_TABLES, voidSettlement } from './undo.ts';

// Writes down what transactions mean for the desk's coins and deposits. Every lookup is by a script or an outpoint of
// those transactions, so the work does not depend on how many orders there are. Recording twice changes nothing.

/** How long an announced offer is kept in view, in case the price comes its way. */
const ANNOUNCEMENT_LIFE = 24 * 3_600_000;

/** The height of the last block that was read. */
export async function heightRead(store: Store): Promise<number | undefined> {
  const last = store.selectFrom('blocks').select(store.fn.max<number | null>('height').as('height'));
  return (await last.executeTakeFirstOrThrow()).height ?? undefined;
}

/** Runs `work` alone among all instances, unless the ledger has changed since `revision`. Gives whether it ran. */
export function changeLedger(
  desk: Desk,
  revision: number | undefined,
  work: (locked: Desk) => Promise<void>,
): Promise<boolean> {
  return desk.store.transaction().execute(async (store) => {
    const current = await store.selectFrom('desk').select('revision').forUpdate().executeTakeFirstOrThrow();
    if (revision !== undefined && revision !== current.revision) return false;
    await store
      .updateTable('desk')
      .set({ revision: current.revision + 1 })
      .execute();
    await work({ ...desk, store });
    return true;
  });
}

const announcements = new WeakMap<ChainTransaction, readonly Offer[]>();

async function adoptAnnounced(
  { store, network, markets, metrics, now }: Desk,
  txs: readonly ChainTransaction[],
): Promise<void> {
  const offers = txs.flatMap((each) => {
    const found = announcements.get(each) ?? findAnnouncedDeposits(each.tx, network).map(({ offer }) => offer);
    announcements.set(each, found);
    return found.filter((offer) => markets.pairFor(offer));
  });
  const fields = {
    origin: 'announcement',
    fee: null,
    created_at: now(),
    expires_at: now() + ANNOUNCEMENT_LIFE,
  } as const;
  const added = await inChunks(offers, (chunk) =>
    store
      .insertInto('orders')
      .values(chunk.map((offer) => orderRow(offer, fields)))
      .onConflict((conflict) => conflict.doNothing())
      .returning('id')
      .execute(),
  );
  if (added.length > 0) metrics.count('orders', { origin: 'announcement' }, added.length);
}

/** Gives the outputs that pay the wallet. */
async function recordCoins(desk: Desk, outputs: readonly ChainOutput[]): Promise<ChainOutput[]> {
  const { store } = desk;
  const rows = await inChunks(new Set(outputs.map(({ script }) => script)), (chunk) =>
    store.selectFrom('addresses').selectAll().where('script', 'in', chunk).execute(),
  );
  const addresses = new Map(rows.map((row) => [row.script, row]));
  const ours = outputs.filter(({ script }) => addresses.has(script));
  const stored = await inChunks(
    ours.map(({ outpoint }) => outpoint),
    (chunk) => store.selectFrom('coins').select('outpoint').where('outpoint', 'in', chunk).execute(),
  );
  const known = new Set(stored.map(({ outpoint }) => outpoint));
  for (const paid of ours) {
    const address = addresses.get(paid.script);
    if (address && !known.has(paid.outpoint)) await addCoin(store, desk, paid, address);
  }
  return ours;
}

/** Gives the outputs that pay an order, however old. */
async function recordDeposits(
  { store, network }: Desk,
  outputs: readonly ChainOutput[],
  seenAt: number,
): Promise<{ txid: string }[]> {
  const rows = await inChunks(new Set(outputs.map(({ script }) => script)), (chunk) =>
    store.selectFrom('orders').select(['id', 'script', 'offer']).where('script', 'in', chunk).execute(),
  );
  const orders = new Map(rows.map((row) => [row.script, row]));
  const paid = outputs.filter(({ script }) => orders.has(script));
  // The mempool is recorded again in every round, under the write lock, and opening takes curve work.
  const opened = await inChunks(
    paid.map(({ outpoint }) => outpoint),
    (chunk) =>
      store
        .selectFrom('deposits')
        .select('outpoint')
        .where('outpoint', 'in', chunk)
        .where('opening', 'is not', null)
        .execute(),
  );
  const known = new Set(opened.map(({ outpoint }) => outpoint));
  const deposits = [];
  for (const { outpoint, txid, script, output } of paid) {
    const order = orders.get(script);
    if (!order || known.has(outpoint)) continue;
    const opening = explicitAmountOf(output) ? null : await openingToStore(output, parseOffer(order.offer, network));
    const stored = { output: toHex(encodeOutput(output, network)), opening };
    // A new deposit goes before all that are waiting, however many they are.
    deposits.push({ outpoint, txid, order_id: order.id, ...stored, seen_at: seenAt, due_at: 0, failures: 0 });
  }
  // A txid does not cover range proofs, so a block may bring one that opens where the mempool's did not.
  await inChunks(deposits, (chunk) =>
    store
      .insertInto('deposits')
      .values(chunk)
      .onConflict((conflict) =>
        conflict
          .column('outpoint')
          .doUpdateSet((eb) => ({ opening: eb.ref('excluded.opening'), due_at: 0 }))
          .where('deposits.opening', 'is', null)
          .where('excluded.opening', 'is not', null),
      )
      .execute(),
  );
  return paid;
}

/** An input that spends a coin or a deposit. */
interface Spend {
  readonly table: (typeof OUTPUT_TABLES)[number];
  readonly outpoint: string;
  readonly txid: string;
  readonly witness: readonly Uint8Array[];
  /** The spender that is on record, and its height. */
  readonly recorded: string | null;
  readonly recordedAt: number | null;
}

async function findSpends(store: Store, txs: readonly ChainTransaction[]): Promise<Spend[]> {
  const inputs = new Map(
    txs.flatMap(({ txid, tx }) => tx.inputs.map((input) => [formatOutpoint(input), { txid, witness: input.witness }])),
  );
  const spends: Spend[] = [];
  for (const table of OUTPUT_TABLES) {
    const rows = await inChunks(inputs.keys(), (chunk) =>
      store
        .selectFrom(table)
        .leftJoin('transactions', 'transactions.txid', 'spent_by')
        .select(['outpoint', 'spent_by as recorded', 'height as recordedAt'])
        .where('outpoint', 'in', chunk)
        .execute(),
    );
    for (const row of rows) {
      const input = inputs.get(row.outpoint);
      if (input) spends.push({ table, ...row, ...input });
    }
  }
  return spends;
}

async function recordSpend(
  { store, network }: Desk,
  { table, outpoint, txid, witness, recorded }: Spend,
): Promise<void> {
  if (recorded) await forgetTransaction(store, recorded);
  // This waits for a taker that holds the row, and so sees its reservation.
  const row = await store
    .updateTable(table)
    .set({ spent_by: txid })
    .where('outpoint', '=', outpoint)
    .returning('settlement')
    .executeTakeFirst();
  if (row?.settlement && row.settlement !== txid) await voidSettlement(store, row.settlement);
  if (table === 'coins' || !row) return;
  const { offer } = await store
    .selectFrom('deposits')
    .innerJoin('orders', 'orders.id', 'order_id')
    .select('offer')
    .where('outpoint', '=', outpoint)
    .executeTakeFirstOrThrow();
  const outcome = depositOutcome(parseOffer(offer, network), witness);
  await store.updateTable('deposits').set({ outcome }).where('outpoint', '=', outpoint).execute();
}

async function recordPlace({ store, now }: Desk, txids: string[], height: number | null): Promise<[]> {
  await store
    .insertInto('transactions')
    .values(txids.map((txid) => ({ txid, height, seen_at: now() })))
    .onConflict((conflict) =>
      height === null ? conflict.doNothing() : conflict.column('txid').doUpdateSet({ height }),
    )
    .execute();
  await store
    .updateTable('settlements')
    .set({ state: 'sent' })
    .where('txid', 'in', txids)
    .where('state', '!=', 'sent')
    .execute();
  return [];
}

/** A list of the mempool may be older than the last block, which then has the say. */
async function withoutOverruled(store: Store, txs: readonly ChainTransaction[]): Promise<ChainTransaction[]> {
  const spends = await findSpends(store, txs);
  const overruled = new Set(spends.filter(({ recordedAt }) => recordedAt !== null).map(({ txid }) => txid));
  return txs.filter(({ txid }) => !overruled.has(txid));
}

/** Records a block's transactions, or with no block some of the mempool, in any order. Call it in `changeLedger`. */
export async function recordTransactions(
  desk: Desk,
  all: readonly ChainTransaction[],
  block: Pick<ChainHeader, 'height' | 'time'> | null,
): Promise<void> {
  const { store, now } = desk;
  const height = block?.height ?? null;
  const txs = height === null ? await withoutOverruled(store, all) : all;
  const outputs = txs.flatMap(({ txid, tx }) =>
    tx.outputs.map((output, vout) => ({ outpoint: `${txid}:${vout}`, txid, script: toHex(output.script), output })),
  );
  await adoptAnnounced(desk, txs);
  const coins = await recordCoins(desk, outputs);
  // A deposit that was mined while the desk was down came when its block did.
  const deposits = await recordDeposits(desk, outputs, Math.min(now(), block?.time ?? now()));
  const spends = await findSpends(store, txs);
  for (const spend of spends) {
    if (spend.recorded !== spend.txid) await recordSpend(desk, spend);
  }
  if (height !== null) await markUsed(store, new Set(coins.map(({ script }) => script)));
  await inChunks(new Set([...coins, ...deposits, ...spends].map(({ txid }) => txid)), (chunk) =>
    recordPlace(desk, chunk, height),
  );
}
