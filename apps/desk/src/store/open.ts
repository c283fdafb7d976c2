import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Dialect, Kysely } from 'kysely';
import type { Logger } from 'pino';
import { TapwrightError } from 'tapwright/bytes';
import type { Config } from '../config.ts';
import { migrate } from './migrations.ts';
import type { Schema, Store } from './schema.ts';

/** Whose coins a database describes. */
interface Owner {
  readonly genesis: string;
  readonly wallet: string;
}

async function dialectFor({ database, DATABASE_URL, DATABASE_TIMEOUT_SECONDS }: Config, log: Logger): Promise<Dialect> {
  const timeout = DATABASE_TIMEOUT_SECONDS * 1000;
  if (DATABASE_URL) {
    const { postgresDialect } = await import('./postgres.ts');
    return postgresDialect(database, timeout, ({ message }) =>
      log.warn({ reason: message }, 'lost a database connection'),
    );
  }
  mkdirSync(dirname(database), { recursive: true, mode: 0o700 });
  return (await import('./sqlite.ts')).sqliteDialect(database, timeout);
}

async function claim(store: Store, owner: Owner): Promise<void> {
  await store
    .insertInto('desk')
    .values({ id: 1, ...owner, revision: 0 })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  const { genesis, wallet } = await store.selectFrom('desk').selectAll().executeTakeFirstOrThrow();
  if (genesis === owner.genesis && wallet === owner.wallet) return;
  throw new TapwrightError(
    'wrong-database',
    `The database belongs to another ${genesis === owner.genesis ? 'wallet' : 'network'}.`,
    {
      hint:
        genesis === owner.genesis
          ? 'Put the wallet.json that goes with it in place, or restore that mnemonic. A new wallet needs a new database.'
          : 'Check NETWORK. Each network needs a database of its own.',
    },
  );
}

/** Opens and migrates a PostgreSQL URL or an SQLite file. */
export async function openStore(config: Config, owner: Owner, log: Logger): Promise<Store> {
  let store: Store | undefined;
  try {
    store = new Kysely<Schema>({ dialect: await dialectFor(config, log) });
    await migrate(store);
    await claim(store, owner);
    return store;
  } catch (error) {
    await store?.destroy();
    if (error instanceof TapwrightError || !(error instanceof Error)) throw error;
    throw new TapwrightError('database-unavailable', `The database cannot be opened: ${error.message || error.name}`);
  }
}
