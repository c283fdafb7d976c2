import { randomBytes } from 'node:crypto';
import { link, mkdir, open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { TapwrightError } from '../bytes/error.ts';
import { systemCode } from './system-code.ts';

/** What a file system without hard links answers, such as the FAT of a memory stick. */
const NO_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR'];

async function writeNew(path: string, text: string): Promise<void> {
  const file = await open(path, 'wx', 0o600);
  try {
    await file.writeFile(text);
    await file.sync();
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}

/** Makes a new name survive a power cut. Windows and some network drives cannot, and do without. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, 'r').catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}

async function create(path: string, text: string): Promise<boolean> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomBytes(6).toString('hex')}`;
  await writeNew(draft, text);
  try {
    // Unlike a rename, a link fails if the name is taken.
    await link(draft, path).catch((error: unknown) =>
      NO_LINKS.includes(systemCode(error)) ? writeNew(path, text) : Promise.reject(error),
    );
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    throw error;
  } finally {
    await rm(draft);
  }
  await syncFolder(dirname(path));
  return true;
}

/**
 * Atomically creates a file that only its owner can read. It returns false, and changes nothing, if the file exists.
 */
export async function createPrivateFile(path: string, text: string): Promise<boolean> {
  try {
    return await create(path, text);
  } catch (error) {
    throw new TapwrightError('unwritable-file', `The file cannot be written (${systemCode(error)}).`, {
      hint: 'Check that you may write to its folder, and that the disk has room.',
    });
  }
}
