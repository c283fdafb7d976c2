import { type Dialect, SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from 'kysely';
import { sqliteDriver } from './sqlite-driver.ts';

/** SQLite has no `for update` or `skip locked`. */
class LocklessCompiler extends SqliteQueryCompiler {
  protected override visitSelectModifier(): void {}
}

/** A migration that is cut short must leave nothing behind. SQLite can do that, though Kysely does not assume so. */
class AtomicAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export function sqliteDialect(path: string, timeout: number): Dialect {
  return {
    createDriver: () => sqliteDriver(path, timeout),
    createQueryCompiler: () => new LocklessCompiler(),
    createAdapter: () => new AtomicAdapter(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}
