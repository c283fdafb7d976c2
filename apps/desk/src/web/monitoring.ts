import { Hono } from 'hono';
import type { Desk } from '../desk.ts';
import { readHealth } from '../health.ts';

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

export function monitoringRoutes(desk: Desk): Hono {
  return new Hono()
    .get('/health', async (context) => {
      const health = await readHealth(desk).catch(() => undefined);
      const prices = await Promise.all(desk.markets.pairs.map(({ feed }) => feed.current()));
      const checks = { database: health !== undefined, chain: health?.chain ?? false, prices: prices.every(Boolean) };
      const isWell = Object.values(checks).every(Boolean);
      return context.json({ status: isWell ? 'ok' : 'degraded', checks }, isWell ? 200 : 503);
    })
    .get('/metrics', async (context) =>
      context.body(desk.metrics.render(await gauges(desk)), 200, { 'Content-Type': 'text/plain; version=0.0.4' }),
    );
}
