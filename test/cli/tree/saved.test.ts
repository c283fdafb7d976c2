import { expect, test } from 'vitest';
import { toHex } from '../../../src/bytes/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testKey } from '../../support/seeded.ts';

const [KEY, OTHER] = ['a', 'b'].map((name) => toHex(testKey(name).publicKey.subarray(1)));
const TREE = '{leaf(51),{leaf(52),leaf(53,c2)}}';
const tree = async (args, options) => (await tapwrightJson(['tree', ...args], options)).json;

test.each(['regtest', 'liquid'])('a tree saved as JSON on %s comes back with its key and address', async (network) => {
  const args = ['tree', TREE, '--edit', 'hide 10', '--internal-key', KEY, '--network', network, '--json'];
  const { stdout } = await tapwright(args);
  const saved = JSON.parse(stdout);
  expect(saved).toMatchObject({ network, internalKey: KEY });
  expect(await tree([tempFile(JSON.stringify(saved, null, 2))])).toEqual(saved);
  expect(await tree(['-', '--edit', 'hide 1'], { stdin: stdout })).toMatchObject({ address: saved.address });
});

test('options override what was saved, and a saved tree can be grafted', async () => {
  const file = tempFile(JSON.stringify(await tree([TREE, '--internal-key', KEY, '--network', 'regtest'])));
  const options = ['--internal-key', OTHER, '--network', 'signet'];
  expect(await tree([file, ...options])).toEqual(await tree([TREE, ...options]));
  expect((await tree(['leaf(54)', '--edit', `graft root ${file}`])).tree).toBe(`{leaf(54),${TREE}}`);
});

test.each([
  ['a changed script', { tree: '{leaf(51),leaf(52)}' }, []],
  ['a lost key', { internalKey: undefined }, []],
  ['another chain', {}, ['--network', 'liquid']],
])('%s gives no address', async (_, change, more) => {
  const saved = { ...(await tree([TREE, '--internal-key', KEY])), ...change };
  expect((await tree([JSON.stringify(saved), ...more])).error.code).toBe('invalid-tree');
});

test('decode and describe point to the command that reads each form', async () => {
  const saved = await tree([TREE]);
  const bytes = Buffer.from(saved.hex, 'hex');
  for (const form of [saved.tree, saved.hex, bytes, bytes.toString('base64')]) {
    for (const command of ['decode', 'describe']) {
      expect((await tapwrightJson([command, tempFile(form)])).json.error.kind).toBe('taproot-tree');
    }
  }
  // As for any JSON with an address, decode explains that.
  const file = tempFile(JSON.stringify(saved, null, 2));
  expect((await tapwrightJson(['decode', file])).json.address).toBe(saved.address);
  expect((await tapwrightJson(['describe', file])).json.error.kind).toBe('taproot-tree');
});
