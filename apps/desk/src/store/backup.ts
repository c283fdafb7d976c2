import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { promisify } from 'node:util';
import { TapwrightError } from 'tapwright/bytes';
import type { Config } from '../config.ts';

// A backup reads one consistent view, takes no write lock and runs no migration, so it is safe beside a running desk.

/** A copy of the file alone would lack what is still in the write-ahead log. */
async function copySqlite({ database, DATABASE_TIMEOUT_SECONDS }: Config, to: string): Promise<void> {
  if (!existsSync(database)) throw new Error(`there is no database at ${database}`);
  const { default: Database } = await import('libsql');
  const [source, copy] = [new Database(database), new Database(to)];
  try {
    source.exec(`pragma busy_timeout = ${DATABASE_TIMEOUT_SECONDS * 1000}`);
    source.prepare('vacuum into ?').run([to]);
    const verdict = copy.prepare('pragma integrity_check').raw().all().join();
    if (verdict !== 'ok') throw new Error(`the copy is damaged (${verdict})`);
  } finally {
    source.close();
    copy.close();
  }
}

/** Other users of the machine can read a program's arguments, so the password goes by the environment. */
async function dumpPostgres({ database }: Config, to: string): Promise<void> {
  const url = new URL(database);
  const password = url.searchParams.get('password') ?? percentDecode(url.password);
  url.password = '';
  url.search = url.search
    .slice(1)
    .split('&')
    .filter((part) => !part.startsWith('password='))
    .join('&');
  const env = { ...process.env, ...(password && { PGPASSWORD: password }) };
  const flags = ['--format=custom', '--no-password', `--file=${to}`, `--dbname=${url}`];
  await promisify(execFile)('pg_dump', flags, { env }).catch((error: NodeJS.ErrnoException & { stderr: string }) => {
    throw new Error(error.code === 'ENOENT' ? "PostgreSQL's pg_dump is not installed" : error.stderr.trim());
  });
}

async function flush(path: string, mode: string): Promise<void> {
  const file = await open(path, mode);
  await file.sync().finally(() => file.close());
}

/** Writes the database to a new file that only its owner can read, whole or not at all. */
export async function backUp(config: Config, path: string): Promise<void> {
  if (existsSync(path)) {
    throw new TapwrightError('file-exists', `There is a file at ${path} already.`, {
      hint: 'A backup replaces nothing. Choose a new name.',
    });
  }
  const draft = `${path}.${randomBytes(6).toString('hex')}`;
  try {
    await writeFile(draft, '', { flag: 'wx', mode: 0o600 });
    await (config.DATABASE_URL ? dumpPostgres : copySqlite)(config, draft);
    await flush(draft, 'r+');
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw new TapwrightError('backup-failed', `No backup was made: ${(error as Error).message}.`);
  }
  // Windows cannot flush a folder.
  await flush(dirname(path), 'r').catch(() => {});
}
