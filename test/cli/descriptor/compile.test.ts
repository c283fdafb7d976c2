import { expect, test } from 'vitest';
import { testnet } from '../../../src/bitcoin/networks.ts';
import { formatXprv, formatXpub } from '../../../src/keys/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testMaster } from '../../support/seeded.ts';

const HEIR = 'or(9@pk(Me),and(pk(Heir),older(90 days)))';
const keyOptions = ['Me', 'Heir'].flatMap((name) => [
  '--key',
  `${name}=${formatXpub(testMaster(name), testnet)}/<0;1>/*`,
]);

test('for wsh it gives the script, its size and its cost', async () => {
  const { status, json } = await tapwrightJson(['compile', 'thresh(2,pk(A),pk(B),pk(C))', '--context', 'wsh']);
  expect(status).toBe(0);
  expect(json).toMatchObject({
    miniscript: 'multi(2,A,B,C)',
    scriptBytes: 105,
    cost: 252,
    unboundKeys: ['A', 'B', 'C'],
  });
  expect(json.descriptor).toMatch(/^wsh\(multi\(2,A,B,C\)\)#\w{8}$/);
});

test('with no context named, the JSON compares the two', async () => {
  const { json } = await tapwrightJson(['compile', 'thresh(2,pk(A),pk(B),pk(C))']);
  expect(json.comparison).toEqual({ wsh: { weight: 254 }, tr: { weight: 273 } });
});

test('it shows both costs, the leaves, and the number behind a duration', async () => {
  const { stdout } = await tapwright(['compile', HEIR], { terminal: true });
  expect(stdout).toMatch(/^tr\(Me,and_v\(v:pk\(Heir\),older\(4209492\)\)\)#/);
  expect(stdout).toMatch(/P2WSH +[\d.]+ +[\d.]+ +--context wsh\ntaproot +[\d.]+/);
  expect(stdout).toMatch(/key path +90\.0% +67\.0 +pk\(Me\)/);
  expect(stdout).toContain('older(90 days) is older(4209492)');
});

test('keys choose the network, and the result derives addresses', async () => {
  const { json } = await tapwrightJson(['compile', tempFile(`# savings\n${HEIR}\n`), ...keyOptions]);
  const derived = await tapwrightJson(['derive', json.descriptor]);
  expect(derived.json.addresses[0].address).toMatch(/^tb1p/);
});

test('once every key is bound, a pipe gets the descriptor alone', async () => {
  expect((await tapwright(['compile', '-', ...keyOptions], { stdin: HEIR })).stdout).toMatch(/^tr\(tpub\S+#\w{8}\n$/);
});

test('a template needs a network that is named and enforces it', async () => {
  const policy = `or(pk(A),txtmpl(${'11'.repeat(32)}))`;
  expect((await tapwrightJson(['compile', policy])).json.error.code).toBe('templates-not-enforced');
  expect((await tapwrightJson(['compile', policy, '--network', 'mutinynet'])).status).toBe(0);
});

test('it warns of keys in several leaves, and says why the other context fails', async () => {
  const policy = 'and(pk(A),or(older(9),after(9)))';
  const { json } = await tapwrightJson(['compile', policy]);
  expect(json.warnings).toEqual([expect.stringContaining('BIP 388')]);
  expect(json.comparison.wsh.error.code).toBe('malleable');
  expect((await tapwrightJson(['compile', policy, '--distinct-keys'])).json.error.code).toBe('malleable');
});

test('an error underlines its place on its own line', async () => {
  const { status, stderr } = await tapwright(['compile', 'or(\n  pk(A),\n  older(1 week)\n)']);
  expect(status).toBe(2);
  expect(stderr).toContain('    older(1 week)\n    ^^^^^^^^^^^^^\n');
});

test.each([[['--key', 'A']], [['--key', 'A=1', '--key', 'A=2']]])('%s is a usage error', async (options) => {
  expect((await tapwrightJson(['compile', 'pk(A)', ...options])).json.error.code).toBe('usage');
});

test.each(['wsh', 'tr'])('%s is refused on a network where anyone could spend it', async (context) => {
  const { json } = await tapwrightJson(['compile', 'pk(A)', '--context', context, '--network', 'stratis']);
  expect(json.error.code).toBe(context === 'wsh' ? 'no-segwit' : 'no-taproot');
});

test('with --musig, keys that all must sign take the key path, as names, as xpubs or mixed', async () => {
  for (const bound of [0, 2, 4]) {
    const { json } = await tapwrightJson(['compile', 'and(pk(Me),pk(Heir))', '--musig', ...keyOptions.slice(0, bound)]);
    expect(json).toMatchObject({ descriptor: expect.stringMatching(/^tr\(musig\(/), weight: 67 });
  }
});

test.each([
  ['2030', true],
  ['20301231', true],
  ['2030-12-31', false],
  ['900000', false],
  ['20301331', false],
  ['2030123100', false],
])('after(%s) is taken for a mistyped date: %s', async (text, warns) => {
  const { json } = await tapwrightJson(['compile', `and(pk(A),after(${text}))`]);
  expect(json.warnings ?? []).toEqual(warns ? [expect.stringContaining(`means block ${text}.`)] : []);
});

test('a name bound to an xpub with no steps is warned of, with text that mends it', async () => {
  const xpub = `[d34db33f]${formatXpub(testMaster('Me'), testnet)}`;
  const warningsOf = async (policy, ...args) => (await tapwrightJson(['compile', policy, ...args])).json.warnings ?? [];
  const [warning] = await warningsOf('pk(Me)', '--key', `Me=${xpub}`);
  expect(warning).toContain('Key Me is an xpub with no steps, so the wallet has one address and no change.');
  const [, mended] = /--key "(.*)"$/.exec(warning);
  expect(mended).toBe(`Me=${xpub}/<0;1>/*`);
  expect(await warningsOf('pk(Me)', '--key', mended)).toEqual([]);
  expect(await warningsOf('pk(Me)', '--key', `Me=${xpub}/0/7`)).toEqual([]);
  expect(await warningsOf(`pk(${xpub})`)).toEqual([expect.stringContaining(`write pk(${xpub}/<0;1>/*)`)]);
  expect(await warningsOf(HEIR, '--key', `Me=${xpub}`, ...keyOptions.slice(2))).toEqual([
    expect.stringContaining('every address has the same key there'),
  ]);
});

test('--key reads a file or standard input, and quotes no secret from it', async () => {
  const [me, heir] = [keyOptions[1], keyOptions[3]].map((pair) => pair.split('=')[1]);
  const file = tempFile(`\ufeff# my key\r\n${me}\r\n`, 'me.txt');
  const fromFiles = await tapwrightJson(['compile', HEIR, '--key', `Me=${file}`, '--key', 'Heir=-'], { stdin: heir });
  expect(fromFiles).toEqual(await tapwrightJson(['compile', HEIR, ...keyOptions]));
  const errorFor = async (path) => (await tapwrightJson(['compile', 'pk(Me)', '--key', `Me=${path}`])).json.error;
  expect((await errorFor('missing.txt')).code).toBe('unreadable-file');
  const xprv = formatXprv(testMaster('Me'), testnet);
  for (const secret of [xprv, `${'abandon '.repeat(11)}about`, '']) {
    const error = await errorFor(tempFile(secret));
    expect(error.code).toBe(secret === '' ? 'missing-key' : 'private-key-in-policy');
    expect(JSON.stringify(error)).not.toMatch(new RegExp(`${xprv.slice(20, 40)}|abandon`));
  }
});
