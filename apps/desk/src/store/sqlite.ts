import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  SqliteAdapter,
  type SqliteDatabase,
  SqliteDriver,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely';
import Database from 'libsql';

/** A transaction takes the write lock at once, which stands in for every row lock. */
class ExclusiveDriver extends SqliteDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('begin immediate'));
  }
}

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

export function sqliteDialect(path: string): Dialect {
  const database = new Database(path);
  // A signed transaction must be on the disk before it is sent, hence `full`.
  database.exec(
    'pragma busy_timeout = 10000; pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on',
  );
  return {
    createDriver: () => new ExclusiveDriver({ database: database as SqliteDatabase }),
    createQueryCompiler: () => new LocklessCompiler(),
    createAdapter: () => new AtomicAdapter(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}
