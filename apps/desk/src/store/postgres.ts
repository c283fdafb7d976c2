import { type Dialect, PostgresDialect } from 'kysely';
import pg from 'pg';

export function postgresDialect(url: string, onError: (error: Error) => void): Dialect {
  // The only 64-bit columns are times and counters, which a number holds.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: 10_000,
    // An instance that hangs or is cut off must not keep its locks.
    idle_in_transaction_session_timeout: 60_000,
  });
  // Without listeners, a lost connection would end the process. The query that it carried fails by itself.
  pool.on('error', onError).on('connect', (client) => client.on('error', onError));
  return new PostgresDialect({ pool });
}
