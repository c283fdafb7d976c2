import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import { isJsonObject, readJson } from '../../input/user-data.ts';
import { systemCode } from '../../node/system-code.ts';
import type { NonceStore } from '../../psbt/signing/musig/nonce-store.ts';

// MuSig2 state between runs: `ID.json` holds a seed, and an empty `ID.used` says that it has been given out.
// The JSON has `format`, `version` and `seed`.

const FORMAT = 'tapwright-musig-nonce';
const VERSION = 1;

/** Where each platform keeps a program's state, out of folders that roam or are synchronised. */
export function defaultStateFolder(): string {
  // The XDG specification has a relative path ignored: it would move with the working folder.
  const given = [process.env.XDG_STATE_HOME, process.env.LOCALAPPDATA].find((path) => path && isAbsolute(path));
  return join(given ?? join(homedir(), '.local', 'state'), 'tapwright');
}

function flush(path: string, flags: string, content?: string): void {
  const file = openSync(path, flags, 0o600);
  try {
    if (content) writeFileSync(file, content);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** Fails if the file exists, which the file system decides for all processes at once. On return it survives a crash. */
function createDurably(folder: string, name: string, content = ''): void {
  flush(join(folder, name), 'wx', content);
  // Windows cannot open a folder, and needs no such step.
  if (process.platform !== 'win32') flush(folder, 'r');
}

function seedIn(text: string): Uint8Array {
  const state = attempt(() => readJson(text));
  const { format, version, seed } = isJsonObject(state)
    ? state
    : { format: undefined, version: undefined, seed: undefined };
  if (format === FORMAT && version !== VERSION) {
    throw new TapwrightError(
      'unsupported-version',
      'Your MuSig2 state was written by a newer tapwright: sign with that.',
    );
  }
  if (format === FORMAT && typeof seed === 'string' && /^[0-9a-f]{64}$/.test(seed)) return fromHex(seed);
  throw new TapwrightError('damaged-state', 'Your MuSig2 state is damaged. Restart the rounds with --restart-musig.');
}

function inFolder<Result>(folder: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof TapwrightError) throw error;
    throw new TapwrightError('unusable-state', `MuSig2 state cannot be kept in ${folder} (${systemCode(error)}).`, {
      hint: 'Choose another folder with --state.',
    });
  }
}

function takeSeed(folder: string, id: string): Uint8Array | undefined {
  const path = join(folder, `${id}.json`);
  try {
    const seed = seedIn(readFileSync(path, 'utf8'));
    // The mark stays for good, so a seed that comes back from a backup is refused too.
    createDurably(folder, `${id}.used`);
    rmSync(path, { force: true });
    return seed;
  } catch (error) {
    if (systemCode(error) === 'ENOENT' || systemCode(error) === 'EEXIST') return undefined;
    throw error;
  }
}

/** Nothing is created until a nonce is saved. */
export function fileNonceStore(stateFolder: string): NonceStore {
  const folder = join(stateFolder, 'musig-nonces');
  return {
    save: (id, seed) =>
      inFolder(folder, () => {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        createDurably(
          folder,
          `${id}.json`,
          `${JSON.stringify({ format: FORMAT, version: VERSION, seed: toHex(seed) })}\n`,
        );
      }),
    take: (id) => inFolder(folder, () => takeSeed(folder, id)),
  };
}
