import { type Dialect, PostgresDialect, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { TapwrightError } from 'tapwright/bytes';

/** How much longer than the server's own limit the desk waits, so that a server which can still answer does. */
const MARGIN = 1000;
const QUERY_CANCELED = '57014';

const late = (): TapwrightError =>
  new TapwrightError('database-unavailable', 'The database did not answer in time. Try again later.');

/**
 * Closes a connection that stays silent. pg's own `query_timeout` would hand it back to the pool, where the next
 * caller would wait on it too, or write into a transaction that never commits.
 */
function withDeadline(client: pg.PoolClient, timeout: number): PostgresPoolClient {
  let silence: TapwrightError | undefined;
  function query(sql: string, parameters: unknown[]): Promise<pg.QueryResult> {
    return new Promise((resolve, reject) => {
      if (silence) return reject(silence);
      const timer = setTimeout(() => {
        silence = late();
        reject(silence);
      }, timeout);
      client
        .query(sql, parameters)
        .then(resolve, (error: pg.DatabaseError) => reject(error.code === QUERY_CANCELED ? late() : error))
        .finally(() => clearTimeout(timer));
    });
  }
  // Kysely's other form of `query` is for cursors, which the desk does not use.
  return { query: query as unknown as PostgresPoolClient['query'], release: () => client.release(silence) };
}

/** `timeout` is how many milliseconds one statement may take. */
export function postgresDialect(url: string, timeout: number, onError: (error: Error) => void): Dialect {
  // The only 64-bit columns are times and counters, which a number holds.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    statement_timeout: timeout,
    // An instance that hangs or is cut off must not keep its locks.
    idle_in_transaction_session_timeout: 60_000,
  });
  // Without listeners, a lost connection would end the process. The query that it carried fails by itself.
  pool.on('error', onError).on('connect', (client) => client.on('error', onError));
  const connect = async (): Promise<PostgresPoolClient> => withDeadline(await pool.connect(), timeout + MARGIN);
  return new PostgresDialect({ pool: { connect, end: () => pool.end() } });
}
