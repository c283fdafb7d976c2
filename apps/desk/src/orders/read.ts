import { TapwrightError } from 'tapwright/bytes';
import { decodeOutput } from 'tapwright/chain';
import { type AssetAmount, explicitAmountOf } from 'tapwright/liquid';
import type { Offer } from 'tapwright/swap';
import type { Desk } from '../desk.ts';
import { inChunks } from '../store/chunks.ts';
import type { OrderRow, Reason } from '../store/schema.ts';
import { storedOpening } from './opening.ts';
import { recentOffer } from './recent-offers.ts';

// No status is stored. It follows from what is in the mempool and the best chain, so it cannot go out of date.

export interface OrderDeposit {
  readonly outpoint: string;
  /** Undefined for a blinded deposit that the offer does not open. */
  readonly held: AssetAmount | undefined;
  readonly status: 'funded' | 'filled' | 'refunded';
  readonly reason: Reason | undefined;
  /** The transaction that spent it, be it the desk's or another's. */
  readonly spend: { readonly txid: string; readonly byDesk: boolean; readonly confirmations: number } | undefined;
}

export interface Order extends Pick<OrderRow, 'id' | 'origin'> {
  readonly offer: Offer;
  readonly status: 'open' | 'expired' | OrderDeposit['status'];
  readonly fee: bigint | undefined;
  readonly createdAt: number;
  readonly expiresAt: number;
  readonly deposits: readonly OrderDeposit[];
}

const STATUS = { filled: 'filled', cancelled: 'refunded' } as const;

async function depositsOf(
  { store, network }: Desk,
  orders: readonly OrderRow[],
): Promise<(OrderDeposit & { order: string })[]> {
  const rows = await inChunks(
    orders.map(({ id }) => id),
    (ids) =>
      store
        .selectFrom('deposits')
        .leftJoin('transactions as spender', 'spender.txid', 'deposits.spent_by')
        .leftJoin('settlements', 'settlements.txid', 'deposits.spent_by')
        .select([
          'order_id',
          'outpoint',
          'output',
          'opening',
          'spent_by',
          'outcome',
          'reason',
          'spender.height',
          'settlements.kind',
        ])
        .select((eb) =>
          eb.selectFrom('blocks').select('blocks.height').orderBy('blocks.height', 'desc').limit(1).as('tip'),
        )
        .where('order_id', 'in', ids)
        .orderBy('deposits.seen_at')
        .orderBy('outpoint')
        .execute(),
  );
  return rows.map(({ order_id, outpoint, output, opening, spent_by, outcome, reason, height, kind, tip }) => ({
    order: order_id,
    outpoint,
    held: storedOpening(opening) ?? explicitAmountOf(decodeOutput(output, network)),
    status: outcome ? STATUS[outcome] : 'funded',
    reason: (spent_by && kind !== 'refund' ? null : reason) ?? undefined,
    spend: spent_by
      ? { txid: spent_by, byDesk: kind !== null, confirmations: height === null ? 0 : (tip ?? height) - height + 1 }
      : undefined,
  }));
}

async function withDeposits(desk: Desk, rows: readonly OrderRow[]): Promise<Order[]> {
  const all = await depositsOf(desk, rows);
  return rows.map((row) => {
    const deposits = all.filter(({ order }) => order === row.id);
    const reached = (['filled', 'funded', 'refunded'] as const).find((status) =>
      deposits.some((each) => each.status === status),
    );
    return {
      id: row.id,
      origin: row.origin,
      offer: recentOffer(row.offer, desk.network),
      status: reached ?? (desk.now() <= row.expires_at ? 'open' : 'expired'),
      fee: row.fee === null ? undefined : BigInt(row.fee),
      createdAt: row.created_at,
      expiresAt: row.expires_at,
      deposits,
    };
  });
}

const ORDER_ID = /^[0-9a-f]{32}$/;

export async function readOrder(desk: Desk, id: string): Promise<Order> {
  const rows = ORDER_ID.test(id)
    ? await desk.store.selectFrom('orders').selectAll().where('id', '=', id).execute()
    : [];
  const [order] = await withDeposits(desk, rows);
  if (order) return order;
  throw new TapwrightError('not-found', 'There is no such order.');
}

interface OrderFilter {
  /** Only those older than the order with this id. */
  readonly before?: string | undefined;
  /** Only those with a deposit that is still unspent. */
  readonly waiting?: boolean;
}

/** The newest first. */
export async function listOrders(
  desk: Desk,
  { before, waiting = false }: OrderFilter,
  limit: number,
): Promise<Order[]> {
  let query = desk.store
    .selectFrom('orders')
    .selectAll()
    .orderBy('created_at', 'desc')
    .orderBy('id', 'desc')
    .limit(limit);
  if (before) {
    const { createdAt, id } = await readOrder(desk, before);
    query = query.where((eb) => eb(eb.refTuple('created_at', 'id'), '<', eb.tuple(createdAt, id)));
  }
  if (waiting)
    query = query.where('id', 'in', desk.store.selectFrom('deposits').select('order_id').where('spent_by', 'is', null));
  return withDeposits(desk, await query.execute());
}
