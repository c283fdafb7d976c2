import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { fileNonceStore } from '../../src/cli/psbt/nonce-files.ts';
import { tempFile } from '../support/cli.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';

const WRITES = /\b(writeFile|appendFile|createWriteStream|copyFile|truncate|open)(Sync)?\(/;

test('only these write files: a new writer needs its own proof that it cannot half-replace a file', () => {
  const sources = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('.ts'));
  const writers = sources.filter((path) => {
    const source = readFileSync(`src/${path}`, 'utf8');
    return source.includes("'node:fs") && WRITES.test(source);
  });
  expect(writers.map((path) => path.replaceAll('\\', '/')).sort()).toEqual([
    'cli/psbt/nonce-files.ts',
    'cli/shared/out-file.ts',
    // This and open-backend.ts open a file only to read it.
    'node/ask-secret.ts',
    'node/file-storage.ts',
    'node/open-backend.ts',
    'node/private-file.ts',
  ]);
});

test('state that exists is never written over', () => {
  const store = fileNonceStore(dirname(tempFile('')));
  const id = 'ab'.repeat(32);
  store.save(id, testBytes('first'));
  expect(refusalCode(() => store.save(id, testBytes('second')))).toBe('unusable-state');
  expect(store.take(id)).toEqual(testBytes('first'));
});
