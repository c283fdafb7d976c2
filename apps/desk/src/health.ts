import type { Desk } from './desk.ts';

export interface Health {
  /** Whether some instance has caught up with the chain lately. */
  readonly chain: boolean;
  readonly syncedAt: number | undefined;
}

/** A few missed rounds are no outage. */
const LEAST_PATIENCE = 120_000;

export async function readHealth({ store, config, now }: Desk): Promise<Health> {
  const { synced_at } = await store.selectFrom('desk').select('synced_at').executeTakeFirstOrThrow();
  const patience = Math.max(LEAST_PATIENCE, 3000 * config.WATCH_INTERVAL_SECONDS);
  return { chain: synced_at !== null && now() - synced_at <= patience, syncedAt: synced_at ?? undefined };
}
