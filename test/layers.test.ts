import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFile } from './support/cli.ts';

function checkLayers(files) {
  const root = dirname(tempFile(''));
  for (const [path, code] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), code);
  }
  return spawnSync(process.execPath, ['scripts/check-layers.mjs', root]).status;
}

test.each([
  ['src/psbt/a.ts', "import { a } from '../bytes/a.ts';", 0],
  ['src/bytes/a.ts', "import { a } from '../psbt/a.ts';", 1],
  ['src/miniscript/a.ts', "await import('../interpreter/a.ts');", 1],
  ['src/psbt/a.ts', "import { a } from 'node:fs';", 1],
  ['src/psbt/a.ts', 'Buffer.from([]);', 1],
  ['apps/desk/a.ts', "import { a } from '../../src/psbt/a.ts';", 1],
])('the layering check judges %s holding %s', (path, code, status) => {
  expect(checkLayers({ [path]: code })).toBe(status);
});

test.each([
  ["import { a } from './a.ts';", 1],
  ["import { type A } from './a.ts';", 1],
  ["export { a } from './a.ts';", 1],
  ["await import('./a.ts');", 1],
  ["import type { A } from './a.ts';", 0],
  ["type A = typeof import('./a.ts');", 0],
])('the layering check judges a circle that is closed by %s', (code, status) => {
  const files = { 'src/psbt/a.ts': "import { b } from './b.ts';", 'src/psbt/b.ts': "import { c } from './c.ts';" };
  expect(checkLayers({ ...files, 'src/psbt/c.ts': code })).toBe(status);
});

test('the layering check follows the imports that the package maps', () => {
  const curve = { 'src/keys/default-curve-portable.ts': "export { a } from './a.ts';" };
  expect(checkLayers({ ...curve, 'src/keys/a.ts': "import { b } from '#hash';" })).toBe(0);
  expect(checkLayers({ ...curve, 'src/keys/a.ts': "import { b } from '#curve';" })).toBe(1);
});
