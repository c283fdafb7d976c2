import { type Migration, Migrator, sql } from 'kysely';
import { TapwrightError } from 'tapwright/bytes';
import { convertSandbox } from './convert-sandbox.ts';
import type { Store } from './schema.ts';

// SQL that SQLite and PostgreSQL read alike. A released migration never changes: add another.

const DESK = `
  create table desk (
    id integer primary key, genesis text not null, wallet text not null, revision bigint not null, synced_at bigint
  );
  create table locks (name text primary key);
  insert into locks (name) values ('refunds');
  create table blocks (height integer primary key, hash text not null);
  create table transactions (txid text primary key, height integer, seen_at bigint not null);
  create index transactions_by_height on transactions (height);

  create table settlements (
    txid text primary key, kind text not null, hex text not null, fee text not null, state text not null,
    created_at bigint not null
  );
  create index settlements_by_state on settlements (state, created_at);
  create index settlements_by_kind on settlements (kind, created_at);

  create table addresses (
    script text primary key, account integer not null, branch integer not null, position integer not null,
    used integer not null
  );
  create index addresses_by_place on addresses (account, branch, used, position);

  create table coins (
    outpoint text primary key, txid text not null, output text not null, spent_by text,
    settlement text references settlements (txid), account integer not null, branch integer not null,
    position integer not null, asset text not null, amount text not null, asset_blinder text not null,
    value_blinder text not null
  );
  create index coins_by_txid on coins (txid);
  create index coins_by_spender on coins (spent_by, asset);
  create index coins_by_settlement on coins (settlement) where settlement is not null;

  create table orders (
    id text primary key, script text not null unique, offer text not null, origin text not null, fee text,
    created_at bigint not null, expires_at bigint not null
  );
  create index orders_by_age on orders (created_at, id);
  create index orders_by_expiry on orders (expires_at);

  create table deposits (
    outpoint text primary key, txid text not null, output text not null, spent_by text,
    settlement text references settlements (txid), order_id text not null references orders (id),
    seen_at bigint not null, due_at bigint, failures integer not null, reason text, outcome text
  );
  create index deposits_by_txid on deposits (txid);
  create index deposits_by_order on deposits (order_id);
  create index deposits_by_spender on deposits (spent_by, due_at);
  create index deposits_by_settlement on deposits (settlement) where settlement is not null;

  create table sessions (token_hash text primary key, expires_at bigint not null)`;

const SANDBOX = `
  insert into locks (name) values ('sandbox');
  create table sandbox_blocks (height integer primary key, hash text not null unique);
  create table sandbox_transactions (txid text primary key, hex text not null, fee text not null, height integer);
  create index sandbox_transactions_by_height on sandbox_transactions (height);
  create table sandbox_outputs (
    outpoint text primary key, txid text not null, script text not null, output text not null, spent_by text
  );
  create index sandbox_outputs_by_txid on sandbox_outputs (txid);
  create index sandbox_outputs_by_script on sandbox_outputs (script);
  create index sandbox_outputs_by_spender on sandbox_outputs (spent_by)`;

const SANDBOX_STEPS = 'create table sandbox_steps (position integer primary key, step text not null)';
const OLD_SANDBOX = 'drop table sandbox_blocks; drop table sandbox_transactions; drop table sandbox_outputs';

const OPERATIONS = `
  alter table desk add column tip_time bigint;
  alter table settlements add column signed_at_height integer;
  update settlements set signed_at_height = (select max(height) from blocks)
    where state = 'signed' or txid in (select txid from transactions where height is null);
  create table scan_answers (
    height integer not null, question text not null, answer text not null, given_at bigint not null,
    primary key (height, question)
  )`;

function migration(...parts: (string | ((store: Store) => Promise<void>))[]): Migration {
  return {
    async up(store) {
      for (const part of parts) {
        if (typeof part !== 'string') await part(store);
        else for (const statement of part.split(';')) await sql.raw(statement).execute(store);
      }
    },
  };
}

const MIGRATIONS: Record<string, Migration> = {
  '001-desk': migration(DESK),
  '002-sandbox': migration(SANDBOX),
  '003-sandbox-steps': migration(SANDBOX_STEPS, convertSandbox, OLD_SANDBOX),
  '004-operations': migration(OPERATIONS),
  '005-openings': migration('alter table deposits add column opening text'),
};

/** Brings the schema up to date. Instances that start together take turns. */
export async function migrate(db: Store): Promise<void> {
  const { error } = await new Migrator({ db, provider: { getMigrations: async () => MIGRATIONS } }).migrateToLatest();
  if (error instanceof Error && /previously executed migration .* is missing/.test(error.message)) {
    throw new TapwrightError('database-too-new', 'A later release of the desk has upgraded this database.', {
      hint: 'Run that release. A backup from before it opens too, but lacks the orders made since, whose deposits may be open.',
    });
  }
  if (error) throw error;
}
