import { setTimeout as sleep } from 'node:timers/promises';
import { Hono } from 'hono';
import type { Desk } from '../desk.ts';
import { areFillsFailing, isSendingStalled, readHealth } from '../health.ts';

/** They read only what is open, and hold no balance, since anyone may ask. */
async function gauges(desk: Desk): Promise<Record<string, number>> {
  const { store, now } = desk;
  const count = store.fn.countAll<number>().as('count');
  const [quotes, deposits, unsent, tip] = await Promise.all([
    store.selectFrom('orders').select(count).where('expires_at', '>=', now()).executeTakeFirst(),
    store.selectFrom('deposits').select(count).where('spent_by', 'is', null).executeTakeFirst(),
    store.selectFrom('settlements').select(count).where('state', '=', 'signed').executeTakeFirst(),
    store.selectFrom('blocks').select('height').orderBy('height', 'desc').limit(1).executeTakeFirst(),
  ]);
  return {
    unexpired_orders: quotes?.count ?? 0,
    unspent_deposits: deposits?.count ?? 0,
    unsent_transactions: unsent?.count ?? 0,
    chain_height: tip?.height ?? 0,
    synced_timestamp_seconds: ((await readHealth(desk)).syncedAt ?? 0) / 1000,
  };
}

/** Each problem, and the check that it fails. */
const PROBLEMS = {
  'database-unavailable': 'database',
  'chain-unread': 'chain',
  'stale-tip': 'chain',
  'fills-failing': 'chain',
  'sending-stalled': 'chain',
  'stale-price': 'prices',
} as const;
type Problem = keyof typeof PROBLEMS;

/** A monitor should hear that the database hangs, and not hang with it. */
const DATABASE_PATIENCE = 3000;
const NO_DATABASE: readonly Problem[] = ['database-unavailable', 'chain-unread'];

async function storedProblems(desk: Desk): Promise<readonly Problem[]> {
  // It changes no row, and still needs all that storing an order does.
  await desk.store.updateTable('desk').set({ id: 0 }).where('id', '=', 0).execute();
  const { isRead, isTipRecent } = await readHealth(desk);
  const found: [Problem, boolean][] = [
    ['chain-unread', !isRead],
    ['stale-tip', !isTipRecent],
    ['fills-failing', await areFillsFailing(desk)],
    ['sending-stalled', await isSendingStalled(desk)],
  ];
  return found.flatMap(([problem, isThere]) => (isThere ? [problem] : []));
}

export function monitoringRoutes(desk: Desk): Hono {
  // Requests share one look, so that they cannot pile up behind a lock.
  let look: Promise<readonly Problem[]> | undefined;
  return new Hono()
    .get('/health', async (context) => {
      look ??= storedProblems(desk)
        .catch(() => NO_DATABASE)
        .finally(() => {
          look = undefined;
        });
      const [stored, prices] = await Promise.all([
        Promise.race([look, sleep(DATABASE_PATIENCE, NO_DATABASE, { ref: false })]),
        Promise.all(desk.markets.pairs.map(({ feed }) => feed.current())),
      ]);
      const problems = prices.every(Boolean) ? stored : [...stored, 'stale-price' as const];
      const checks = { database: true, chain: true, prices: true };
      for (const problem of problems) checks[PROBLEMS[problem]] = false;
      if (problems.length === 0) return context.json({ status: 'ok', checks });
      return context.json({ status: 'degraded', checks, problems }, 503);
    })
    .get('/metrics', async (context) =>
      context.body(desk.metrics.render(await gauges(desk)), 200, { 'Content-Type': 'text/plain; version=0.0.4' }),
    );
}
