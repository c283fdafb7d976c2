import { existsSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { run } from '../../../src/cli/run.ts';
import { formatWif, formatXprv } from '../../../src/keys/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testKey, testMaster } from '../../support/seeded.ts';

const PASSWORD = 'correct horse battery stäple';
const freshPath = () => `${tempFile('')}.keys`;
const json = async (args, stdin) => (await tapwrightJson(args, { stdin })).json;

test("key new writes words that only the file's owner can read, prints none, and replaces nothing", async () => {
  const file = freshPath();
  const { stdout, stderr } = await tapwright(['key', 'new', file]);
  const text = readFileSync(file, 'utf8');
  expect([text.split(' ').length, statSync(file).mode & 0o777]).toEqual([24, 0o600]);
  expect(stdout + stderr).not.toContain(text.split(' ').slice(0, 3).join(' '));
  expect(stdout).toContain((await json(['key', 'show', '--keys', file])).fingerprint);
  expect(await tapwrightJson(['key', 'new', '--keys', file])).toMatchObject({
    status: 2,
    json: { error: { code: 'file-exists' } },
  });
  expect(readFileSync(file, 'utf8')).toBe(text);
});

test('an encrypted key goes from key new through compile to a signature', async () => {
  const file = freshPath();
  const password = ['--password-file', tempFile(`${PASSWORD}\r\n`), '--network', 'regtest'];
  const made = await json(['key', 'new', file, '--words', '12', ...password]);
  expect(made).toMatchObject({ file, words: 12, encrypted: true });
  const { mnemonic } = await json(['key', 'show', '--keys', file, '--reveal', ...password]);
  const { fingerprint, accounts } = await json(['key', 'show', '--keys', '-', '--network', 'regtest'], mnemonic);
  expect(fingerprint).toBe(made.fingerprint);
  const { descriptor } = await json(['compile', 'pk(A)', '--key', `A=${accounts.bip48.key}`]);
  const [{ address }] = (await json(['derive', descriptor, '--network', 'regtest'])).addresses;
  const coins = `outpoint,sats,address\n${'11'.repeat(32)}:0,9000,${address}`;
  const { psbt } = await json([
    'psbt',
    'create',
    descriptor,
    '--coins',
    coins,
    '--to',
    `${address}=all`,
    '--fee-rate',
    '1',
  ]);
  expect(await json(['psbt', 'sign', psbt, '--keys', file, ...password])).toMatchObject({ signedInputs: [0] });
  expect((await json(['psbt', 'sign', psbt, '--keys', file])).error.code).toBe('no-password');
});

test("the desk's wallet file of version 1 opens with a password that is asked for", async () => {
  const args = ['key', 'show', '--keys', 'apps/desk/test/fixtures/wallet-v1.json'];
  expect((await run(args, { askSecret: async () => PASSWORD })).report.json.fingerprint).toBe('73c5da0a');
});

test('no file is made without a sound password', async () => {
  const file = freshPath();
  const typing = async (...answers) =>
    (await run(['key', 'new', file, '--encrypt'], { askSecret: async () => answers.shift() })).error.code;
  expect([await typing(), await typing(PASSWORD, `${PASSWORD}.`), await typing('short', 'short')]).toEqual([
    'no-password',
    'wrong-password',
    'weak-password',
  ]);
  expect(existsSync(file)).toBe(false);
  expect((await json(['key', 'new', '-'])).error.code).toBe('usage');
});

test('key show takes the network from a master key, and wants exactly one', async () => {
  const [a, b] = ['a', 'b'].map((name) => formatXprv(testMaster(name), regtest));
  const show = (keys, ...more) => json(['key', 'show', '--keys', '-', ...more], keys);
  expect(await show(`wpkh(${a}/0/*)\ntr(${a}/1/*)`, '--account', '2')).toMatchObject({
    network: 'testnet',
    accounts: { bip86: { path: 'm/86h/1h/2h' } },
  });
  expect((await show(a, '--network', 'liquid-testnet')).warnings).toEqual([
    expect.stringContaining('not confidential'),
  ]);
  expect((await show(`${a}\n${b}`)).error.code).toBe('ambiguous-data');
  expect((await show(formatWif(testKey('k'), regtest))).error.code).toBe('not-master-key');
});

test('key show --only prints one key or descriptor, and compile says so when it is given more', async () => {
  const file = 'examples/keys/example.keys';
  const show = async (...options) => (await tapwright(['key', 'show', '--keys', file, ...options])).stdout;
  const { accounts } = JSON.parse(await show('--json'));
  expect(await show('--only', 'bip48')).toBe(`${accounts.bip48.key}\n`);
  expect(await show('--only', 'bip84')).toBe(`${accounts.bip84.descriptor}\n`);

  const refusal = async (key) => (await json(['compile', 'pk(A)', '--key', `A=${key}`])).error;
  const hint = expect.stringContaining('--only bip48');
  for (const secret of [file, 'apps/desk/test/fixtures/wallet-v1.json']) {
    expect(await refusal(secret)).toMatchObject({ code: 'private-key-in-policy', hint });
  }
  for (const report of [await show(), await show('--json')]) {
    expect(await refusal(tempFile(report))).toMatchObject({ code: 'ambiguous-data', hint });
  }
});

test('compile --confidential needs Liquid and every key', async () => {
  const { accounts } = await json(['key', 'show', '--keys', 'examples/keys/example.keys']);
  const compile = (...options) => json(['compile', 'pk(A)', '--confidential', ...options]);
  const key = ['--key', `A=${accounts.bip48.key}`];
  expect((await compile(...key, '--network', 'liquid')).descriptor).toMatch(/^ct\(elip151,eltr\(.*\)\)#\w{8}$/);
  expect((await compile(...key)).error.code).toBe('usage');
  expect((await compile('--network', 'liquid')).error.code).toBe('missing-key');
});
