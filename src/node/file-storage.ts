import { randomBytes } from 'node:crypto';
import { link, mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { TapwrightError } from '../bytes/error.ts';
import type { StoredText, WalletStorage } from '../wallet/storage/storage.ts';
import { systemCode } from './system-code.ts';

// Revision N is the file `wallet.N.json`. It is written whole as a draft, and then linked to its name, which fails if
// the name is taken. So of two writers one wins, a reader never sees half a file, and a kill leaves no lock.
//
// Old revisions are removed, which frees their names for a writer that slept. So a writer makes its draft first and
// then checks that it is up to date, and a winner removes the drafts that it has overtaken before any old revision.

const REVISION = /^wallet\.([1-9]\d*)\.json$/;
const DRAFT = /^wallet\.(\d+)\.[0-9a-f]+\.draft$/;

const REASONS: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be larger than is allowed',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOTDIR: 'its path is not a folder',
  EEXIST: 'its path is not a folder',
  EPERM: 'permission is denied, or the file system has no hard links, as with FAT',
  ENOTSUP: 'the file system has no hard links',
};

async function guarded<Result>(verb: 'read' | 'written', work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    const reason = systemCode(error);
    const message = `The wallet's folder cannot be ${verb}: ${REASONS[reason] ?? reason}.`;
    throw new TapwrightError('storage-failed', message, { reason, hint: 'What was stored before is unharmed.' });
  }
}

function unlessMissing<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error: unknown) => (systemCode(error) === 'ENOENT' ? undefined : Promise.reject(error)));
}

async function writeDurably(path: string, data: string | Uint8Array): Promise<void> {
  const file = await open(path, 'wx', 0o600);
  try {
    await file.writeFile(data);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** A new name lasts through a power cut only once its folder is flushed. Windows has no such call. */
async function flushFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder
    .sync()
    .catch((error: unknown) => (['EINVAL', 'ENOTSUP'].includes(systemCode(error)) ? undefined : Promise.reject(error)))
    .finally(() => folder.close());
}

async function makeFolder(path: string): Promise<void> {
  if (await mkdir(path, { recursive: true, mode: 0o700 })) await flushFolder(dirname(path));
}

const numberIn = (name: string, pattern: RegExp): number => Number(pattern.exec(name)?.[1] ?? Number.NaN);

async function latestRevision(folder: string): Promise<number> {
  const names = (await unlessMissing(readdir(folder))) ?? [];
  return Math.max(0, ...names.map((name) => numberIn(name, REVISION) || 0));
}

async function load(folder: string): Promise<StoredText | undefined> {
  for (let gone = 0; ; ) {
    const revision = await latestRevision(folder);
    if (revision === 0) return undefined;
    const reading = readFile(join(folder, `wallet.${revision}.json`), 'utf8');
    // A file that went between the listing and the reading has a successor.
    const text = await (revision === gone ? reading : unlessMissing(reading));
    if (text !== undefined) return { revision, text };
    gone = revision;
  }
}

async function tidy(folder: string, revision: number): Promise<void> {
  const names = await readdir(folder);
  const drafts = names.filter((name) => numberIn(name, DRAFT) <= revision);
  for (const name of [...drafts, ...names.filter((each) => numberIn(each, REVISION) < revision)]) {
    await rm(join(folder, name), { force: true });
  }
}

async function save(folder: string, { revision, text }: StoredText): Promise<boolean> {
  await makeFolder(folder);
  const draft = join(folder, `wallet.${revision}.${randomBytes(8).toString('hex')}.draft`);
  try {
    await writeDurably(draft, text);
    if ((await latestRevision(folder)) !== revision - 1) return false;
    const isTaken = await link(draft, join(folder, `wallet.${revision}.json`)).then(
      () => false,
      (error: unknown) => ['EEXIST', 'ENOENT'].includes(systemCode(error)) || Promise.reject(error),
    );
    if (isTaken) return false;
    await flushFolder(folder);
    // The save has happened, and the next one clears what is left.
    await tidy(folder, revision).catch(() => undefined);
    return true;
  } finally {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}

function blobPath(folder: string, name: string): string {
  if (/^[0-9a-f]{1,128}$/.test(name)) return join(folder, 'blobs', name);
  throw new TapwrightError('invalid-blob-name', "A blob's name is hex.");
}

async function putBlob(path: string, bytes: Uint8Array): Promise<void> {
  await makeFolder(dirname(path));
  const draft = `${path}.${randomBytes(8).toString('hex')}.draft`;
  try {
    await writeDurably(draft, bytes);
    await rename(draft, path);
    await flushFolder(dirname(path));
  } finally {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}

/**
 * Stores a wallet in a folder that several processes may share. The file system must support hard links, which FAT does
 * not. Only the owner can read the files, which reveal the wallet's history and, on Liquid, its amounts.
 *
 * Version 1 of the format is `wallet.N.json`, which has a checksum, with transactions and PSBTs in `blobs/`. Each
 * change writes the next `N` in one atomic step, so a crash or a full disk loses nothing.
 */
export function fileStorage(path: string): WalletStorage {
  const folder = resolve(path);
  return {
    load: () => guarded('read', () => load(folder)),
    save: (stored) => guarded('written', () => save(folder, stored)),
    putBlob: (name, bytes) => guarded('written', () => putBlob(blobPath(folder, name), bytes)),
    getBlob: (name) =>
      guarded('read', async () => {
        const bytes = await unlessMissing(readFile(blobPath(folder, name)));
        return bytes && new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
      }),
  };
}
