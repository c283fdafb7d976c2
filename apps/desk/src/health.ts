import type { Desk } from './desk.ts';

export interface Health {
  /** Whether the desk sees the chain well enough to take orders. */
  readonly chain: boolean;
  /** Whether some instance has caught up with the backend lately. */
  readonly isRead: boolean;
  /** Whether the backend's tip was recent then. One that is stuck, or in its first download, shows an old one. */
  readonly isTipRecent: boolean;
  readonly syncedAt: number | undefined;
}

/** A few missed rounds are no outage. */
const patienceOf = ({ config }: Desk): number => Math.max(120_000, 3000 * config.WATCH_INTERVAL_SECONDS);

export async function readHealth(desk: Desk): Promise<Health> {
  const { store, config, now } = desk;
  const { synced_at, tip_time } = await store
    .selectFrom('desk')
    .select(['synced_at', 'tip_time'])
    .executeTakeFirstOrThrow();
  const isRead = synced_at !== null && now() - synced_at <= patienceOf(desk);
  const most = config.TIP_MAX_AGE_SECONDS * 1000;
  const isTipRecent = most === 0 || synced_at === null || tip_time === null || synced_at - tip_time <= most;
  // On regtest, the next block may well be waiting for an order.
  const chain = isRead && (isTipRecent || config.NETWORK === 'regtest');
  return { chain, isRead, isTipRecent, syncedAt: synced_at ?? undefined };
}

/** Whether a deposit has failed twice and no fill has gone out since it came. One failure may be a lost race. */
export async function areFillsFailing({ store }: Desk): Promise<boolean> {
  const failing = store
    .selectFrom('deposits')
    .select('outpoint')
    .where('spent_by', 'is', null)
    .where('due_at', 'is not', null)
    .where('failures', '>=', 2)
    .where(({ not, exists, selectFrom }) =>
      not(
        exists(
          selectFrom('settlements')
            .select('txid')
            .where('kind', '=', 'fill')
            .where('state', '=', 'sent')
            .whereRef('created_at', '>', 'deposits.seen_at'),
        ),
      ),
    );
  return (await failing.limit(1).executeTakeFirst()) !== undefined;
}

/** Whether a signed transaction has long had no answer, as when the backend can be read but takes nothing. */
export async function isSendingStalled(desk: Desk): Promise<boolean> {
  const unsent = desk.store
    .selectFrom('settlements')
    .select('txid')
    .where('state', '=', 'signed')
    .where('created_at', '<', desk.now() - patienceOf(desk));
  return (await unsent.limit(1).executeTakeFirst()) !== undefined;
}
