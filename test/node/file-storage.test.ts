import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { fileStorage } from '../../src/node/file-storage.ts';
import { tempFile } from '../support/cli.ts';
import { failure } from '../support/spends.ts';

const newFolder = () => join(dirname(tempFile('')), 'wallet');
const isPosix = process.platform !== 'win32';

/** A program that counts in a folder, and prints each number once it is saved. A long text makes each write slow. */
function counter() {
  const contents = `
    import { fileStorage } from './src/node/file-storage.ts';
    const [folder, times, size] = process.argv.slice(2);
    const storage = fileStorage(folder);
    try {
      for (let done = 0; done < times; ) {
        const { revision = 0, text = '0' } = (await storage.load()) ?? {};
        const next = Number(text.split(' ')[0]) + 1;
        if (!(await storage.save({ revision: revision + 1, text: next + ' '.repeat(size) + next }))) continue;
        console.log(next);
        done++;
      }
    } catch (error) {
      console.log(error.code, error.details.reason);
    }`;
  const options = { stdin: { contents, resolveDir: '.' }, bundle: true, write: false, format: 'esm', platform: 'node' };
  return tempFile(buildSync(options).outputFiles[0].text, 'counter.mjs');
}

async function countIn(folder) {
  const [first, last] = (await fileStorage(folder).load()).text.split(/ +/);
  expect(last).toBe(first);
  return Number(first);
}

test('a save holds only on top of the stored revision, and leaves one file', async () => {
  const folder = newFolder();
  const storage = fileStorage(folder);
  expect(await storage.load()).toBeUndefined();
  const results = [];
  // The second 2 is a writer that slept while its revision came and was removed.
  for (const revision of [2, 1, 1, 2, 3, 2, 5])
    results.push(await storage.save({ revision, text: `try ${results.length}` }));
  expect(results).toEqual([false, true, false, true, true, false, false]);
  expect([await storage.load(), readdirSync(folder)]).toEqual([{ revision: 3, text: 'try 4' }, ['wallet.3.json']]);
});

test.skipIf(!isPosix)('only the owner can read it', async () => {
  const folder = newFolder();
  const storage = fileStorage(folder);
  await storage.save({ revision: 1, text: '' });
  await storage.putBlob('ab', Uint8Array.of(1, 2));
  const modes = ['', 'wallet.1.json', 'blobs/ab'].map((name) => statSync(join(folder, name)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600, 0o600]);
  expect([await storage.getBlob('ab'), await storage.getBlob('cd')]).toEqual([Uint8Array.of(1, 2), undefined]);
});

test('a path that is no folder, or a name that is no hex, is refused', async () => {
  const storage = fileStorage(tempFile('keys'));
  expect((await failure(storage.load())).message).toMatch(/not a folder/);
  expect((await failure(storage.save({ revision: 1, text: '' }))).message).toMatch(/not a folder/);
  expect((await failure(storage.getBlob('../wallet.1.json'))).code).toBe('invalid-blob-name');
});

test('processes that count at once never get the same number', async () => {
  const [program, folder] = [counter(), newFolder()];
  const runs = await Promise.all([1, 2, 3].map(() => promisify(execFile)(process.execPath, [program, folder, 30, 1])));
  const numbers = runs.flatMap(({ stdout }) => stdout.trim().split('\n')).map(Number);
  expect(numbers.sort((a, b) => a - b)).toEqual(Array.from({ length: 90 }, (_, at) => at + 1));
});

test('a kill loses nothing that was saved, and leaves nothing in the way', async () => {
  const [program, folder] = [counter(), newFolder()];
  for (let round = 0; round < 6; round++) {
    const child = spawn(process.execPath, [program, folder, 1e9, 1_000_000]);
    let printed = '';
    child.stdout.on('data', (data) => {
      printed += data;
    });
    await once(child.stdout, 'data');
    setTimeout(() => child.kill('SIGKILL'), 3 * round);
    await once(child, 'close');
    expect([0, 1]).toContain((await countIn(folder)) - Number(printed.trim().split('\n').at(-1)));
  }
  const storage = fileStorage(folder);
  const revision = (await storage.load()).revision + 1;
  writeFileSync(join(folder, `wallet.${revision}.00ff.draft`), 'half');
  expect([await storage.save({ revision, text: '' }), readdirSync(folder)]).toEqual([
    true,
    [`wallet.${revision}.json`],
  ]);
});

// A limit on file sizes cuts a write short as a full disk does, and needs no privileges.
test.skipIf(!isPosix)('a write that runs out of room fails, and leaves the old revision', async () => {
  const [program, folder] = [counter(), newFolder()];
  await fileStorage(folder).save({ revision: 1, text: '7 7' });
  const limited = ['-c', 'trap "" XFSZ; ulimit -f 8; exec "$@"', 'sh', process.execPath, program, folder, 1, 100_000];
  expect((await promisify(execFile)('sh', limited)).stdout).toBe('storage-failed EFBIG\n');
  expect([await countIn(folder), readdirSync(folder)]).toEqual([7, ['wallet.1.json']]);
});
