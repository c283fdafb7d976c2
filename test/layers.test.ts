import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFile } from './support/cli.ts';

function checkLayers(path, code) {
  const root = dirname(tempFile(''));
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), code);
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
  expect(checkLayers(path, code)).toBe(status);
});
