import { setTimeout as sleep } from 'node:timers/promises';
import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely';
import Database from 'libsql';
import { TapwrightError } from 'tapwright/bytes';

// libsql waits for a lock on the only thread. It also leaves a prepared statement open when that fails with BUSY,
// after which the connection's writes look done and are never committed. So the waiting is done here, and every write
// runs under a lock that `exec` took, which prepares nothing.

const LONGEST_NAP = 50;

const isBusy = (error: unknown): boolean => /database is locked/.test(String(error));

function run<Row>(database: Database.Database, { sql, parameters }: CompiledQuery): QueryResult<Row> {
  const statement = database.prepare(sql);
  if (statement.reader) return { rows: statement.all(parameters) as Row[] };
  return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
}

/** One connection that writes, and one that reads what is committed, so that no reader waits behind a writer. */
class SqliteFile {
  readonly writer: Database.Database;
  #reader: Database.Database;
  #queue: Promise<void> = Promise.resolve();
  readonly #path: string;
  readonly #timeout: number;

  constructor(path: string, timeout: number) {
    this.#path = path;
    this.#timeout = timeout;
    this.writer = this.#open();
    this.#reader = this.#open();
  }

  #open(): Database.Database {
    const database = new Database(this.#path);
    database.exec('pragma busy_timeout = 0');
    return database;
  }

  async #patiently<Result>(attempt: () => Result, since = performance.now()): Promise<Result> {
    for (let nap = 1; ; nap = Math.min(2 * nap, LONGEST_NAP)) {
      try {
        return attempt();
      } catch (error) {
        if (!isBusy(error)) throw error;
      }
      if (performance.now() - since > this.#timeout) {
        throw new TapwrightError('database-unavailable', 'The database is locked by another program. Try again later.');
      }
      await sleep(nap);
    }
  }

  /** An order or a signed transaction must be on the disk before it leaves the desk, hence `full`. */
  prepare(): Promise<void> {
    return this.#patiently(() => {
      this.writer.exec('pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on');
    });
  }

  read<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    return this.#patiently(() => {
      try {
        return run<Row>(this.#reader, query);
      } catch (error) {
        // The statement that stays open would pin every later read to one view.
        if (isBusy(error)) {
          this.#reader.close();
          this.#reader = this.#open();
        }
        throw error;
      }
    });
  }

  /** Begins a transaction with the write lock, which stands in for every row lock. Gives what lets the next one in. */
  async begin(): Promise<() => void> {
    const [earlier, since] = [this.#queue, performance.now()];
    let release = (): void => {};
    this.#queue = new Promise((resolve) => {
      release = resolve;
    });
    await earlier;
    try {
      await this.#patiently(() => this.writer.exec('begin immediate'), since);
    } catch (error) {
      release();
      throw error;
    }
    return release;
  }

  async close(): Promise<void> {
    await this.#queue;
    this.#reader.close();
    this.writer.close();
  }
}

class Session implements DatabaseConnection {
  readonly #file: SqliteFile;
  /** Set during a transaction. */
  #release: (() => void) | undefined;

  constructor(file: SqliteFile) {
    this.#file = file;
  }

  async begin(): Promise<void> {
    this.#release = await this.#file.begin();
  }

  commit(): void {
    this.#file.writer.exec('commit');
    this.end();
  }

  /** Takes back what is not committed. After some errors, such as a full disk, SQLite has done so itself. */
  end(): void {
    try {
      if (this.#release && this.#file.writer.inTransaction) this.#file.writer.exec('rollback');
    } finally {
      this.#release?.();
      this.#release = undefined;
    }
  }

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    if (this.#release) return run(this.#file.writer, query);
    if (query.query.kind === 'SelectQueryNode') return this.#file.read(query);
    await this.begin();
    try {
      const result = run<Row>(this.#file.writer, query);
      this.commit();
      return result;
    } finally {
      this.end();
    }
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery(query);
  }
}

/** `timeout` is how many milliseconds a statement waits for another program's lock. */
export function sqliteDriver(path: string, timeout: number): Driver {
  const file = new SqliteFile(path, timeout);
  return {
    init: () => file.prepare(),
    acquireConnection: async () => new Session(file),
    beginTransaction: (session: Session) => session.begin(),
    commitTransaction: async (session: Session) => session.commit(),
    rollbackTransaction: async (session: Session) => session.end(),
    releaseConnection: async (session: Session) => session.end(),
    destroy: () => file.close(),
  };
}
