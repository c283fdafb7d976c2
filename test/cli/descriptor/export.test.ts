import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { workspace } from '../wallet/support.ts';

const FILE = 'examples/wallets/coldcard.txt';
const REGTEST = ['--network', 'regtest'];

test.each(['core', 'bsms', 'coldcard'])("a wallet's folder exports for %s as its descriptor does", async (target) => {
  const { ok, succeed, path } = workspace();
  await ok('wallet', 'init', FILE, ...REGTEST);
  const options = ['--for', target, '--name', 'Vault'];
  const { stdout } = await tapwright(['export', FILE, ...options, ...REGTEST]);
  expect(await ok('export', ...options)).toMatchObject({ network: 'regtest', text: stdout });
  await succeed(['export', FILE, ...options, ...REGTEST, '--out', path('saved')]);
  expect(readFileSync(path('saved'), 'utf8')).toBe(stdout);
});

test('it takes one of a descriptor and a wallet', async () => {
  const { json } = workspace();
  expect((await tapwrightJson(['export', '--for', 'core'])).json.error.code).toBe('usage');
  expect((await json(['export', FILE, '--for', 'core'])).json.error.code).toBe('usage');
  expect((await json(['export', '--for', 'core'])).json.error.code).toBe('no-wallet');
});

test.each(['cHNidP8BAA==', readFileSync(FILE, 'utf8')])('--out replaces a file only when told to', async (content) => {
  const out = workspace().write('kept', content);
  const args = ['export', FILE, '--for', 'bsms', '--out', out];
  expect((await tapwrightJson(args)).json.error.code).toBe('file-exists');
  expect(readFileSync(out, 'utf8')).toBe(content);
  expect((await tapwright([...args, '--allow-overwrite'])).stdout).toBe(`Written to ${out}.\n`);
  expect(readFileSync(out, 'utf8')).toMatch(/^BSMS 1.0\n/);
});
