import { expect, test } from 'vitest';
import { bitcoin, testnet } from '../../../src/bitcoin/index.ts';
import { formatXpub } from '../../../src/keys/index.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { hexKey, testAccount } from '../../support/descriptors.ts';
import { vectorJson, vectorSuite } from '../../support/vectors.ts';

const VAULT = 'or_d(pk(A),and_v(v:pkh(B),older(144)))';
const describe = async (...args) => (await tapwrightJson(['describe', ...args])).json;
const withKeys = (text) => text.replace(/\b[A-D]\b/g, hexKey);

vectorSuite("describe gives rust-miniscript's scripts and operation counts", () => {
  const valid = vectorJson('public/miniscript/rust-miniscript/attributes.json').filter(({ valid }) => valid);
  test.each(valid)('%#', async ({ miniscript, script, ops }) => {
    const { scripts } = await describe(miniscript, '--allow-unsafe', '--context', 'wsh');
    expect([scripts[0].hex, scripts[0].worst.ops]).toEqual([script, ops]);
  });
});

test('bare Miniscript shows its script, type and sizes', async () => {
  const json = await describe(VAULT);
  expect(json).toMatchObject({ format: 'miniscript', type: 'wsh', unboundKeys: ['A', 'B'], firstAddress: null });
  expect(json.scripts).toEqual([
    {
      miniscript: VAULT,
      context: 'segwitV0',
      type: 'Bfsm',
      asm: '<A> OP_CHECKSIG OP_IFDUP OP_NOTIF OP_DUP OP_HASH160 <HASH160(B)> OP_EQUALVERIFY OP_CHECKSIGVERIFY OP_PUSHBYTES_2 9000 OP_CHECKSEQUENCEVERIFY OP_ENDIF',
      hex: null,
      scriptBytes: 67,
      worst: { ops: 9, witnessItems: 3, witnessBytes: 108, stackItems: 4 },
    },
  ]);
});

test.each([
  ['multi(2,A,B,C,D)', [], 'segwitV0'],
  ['pk(A)', [], 'segwitV0'],
  ['and_v(v:multi_a(1,A,B),older(9))', [], 'tapscript'],
  [`and_v(v:pk(${hexKey('a').slice(2)}),older(9))`, [], 'tapscript'],
  [`pk(${hexKey('a')})`, [], 'legacy'],
  [`pk(${hexKey('a')})`, ['--context', 'tr'], 'tapscript'],
  [VAULT, ['--context', 'sh', '--allow-unsafe'], 'legacy'],
])('%s %j stands in %s', async (text, flags, context) => {
  expect((await describe(text, ...flags)).scripts[0].context).toBe(context);
});

test.each([
  `wsh(${VAULT})`,
  `sh(wsh(${VAULT}))`,
  `sh(${VAULT})`,
  'wpkh(A)',
  'elwsh(sortedmulti(2,A,B,C))',
  'tr(musig(A,B),{multi_a(2,A,B,C),and_v(v:pk(D),after(9))})',
])('%s is sized as it is with keys', async (text) => {
  const figures = ({ maxSatisfactionWeight, pathCount, network, scripts }) => [
    maxSatisfactionWeight,
    pathCount,
    network,
    scripts.map(({ type, scriptBytes, worst }) => [type, scriptBytes, worst]),
  ];
  const named = await describe(text, '--allow-unsafe');
  expect(named.descriptor.split('#')[0]).toBe(text);
  expect(figures(named)).toEqual(figures(await describe(withKeys(text), '--allow-unsafe')));
});

test.each([
  [[]],
  [['--json']],
  [['--context', 'wsh']],
  [['--musig']],
  [['--network', 'liquid']],
  [['--key', `A=${hexKey('a')}`]],
])('what compile %j prints can be described', async (flags) => {
  const { stdout } = await tapwright(['compile', 'or(9@and(pk(A),pk(B)),and(pk(C),older(144)))', ...flags]);
  const { json } = await tapwrightJson(['describe', '-'], { stdin: stdout });
  expect(stdout).toContain(json.descriptor);
  expect(json.paths.map(({ keys, older }) => [keys.length, older]).sort()).toEqual([
    [1, 144],
    [2, undefined],
  ]);
});

test.each(['describe', 'rehearse'])('%s never prints a private key that stands beside a name', async (command) => {
  const { xprv, xpub } = testAccount('a', { network: testnet });
  for (const text of [`wsh(multi(1,A,${xprv}/0/*))`, `tr(musig(A,${xprv}))`]) {
    const { status, stdout } = await tapwright([command, text, '--json']);
    expect([status, stdout.includes(xprv), stdout.includes(xpub)]).toEqual([0, false, true]);
  }
});

test.each([
  ['ill-typed', 'and_v(pk(A),pk(B))'],
  ['no-signature', 'or_d(pk(A),older(9))'],
  ['repeated-key', 'wsh(and_v(v:pk(A),pk(A)))'],
  ['bad-checksum', 'wpkh(A)#qqqqqqqq'],
  ['invalid-musig', 'wsh(pk(musig(A,B)))'],
  ['templates-not-enforced', `and_v(txtmpl(${'11'.repeat(32)}),pk(A))`],
])('%s: %s', async (code, text) => {
  expect((await describe(text)).error.code).toBe(code);
});

test.each([
  ['thresh(2,pk(A),pk(B),pk(C))', 'compile'],
  ['or(pk(A),pk(B))', 'compile'],
  [`sh(${VAULT})`, '--allow-unsafe'],
])('the refusal of %s points to %s', async (text, fix) => {
  expect((await describe(text)).error.hint).toContain(fix);
});

test('a warning calls a key by its name', async () => {
  expect((await describe('wsh(multi(2,A,B,A))')).warnings).toContainEqual(
    expect.stringMatching(/^Key A appears twice/),
  );
});

test('a derived xpub with no origin is not passed off as a master key', async () => {
  const { xpub, key, master } = testAccount('a');
  const flags = async (text) => [
    (await describe(`wpkh(${text}/0/*)`)).keys[0].originUnknown,
    (await tapwrightJson(['plan', `wpkh(${text}/0/*)`])).json.needs.keys[0].originUnknown,
  ];
  expect(await flags(xpub)).toEqual([true, true]);
  for (const known of [key, formatXpub(master, bitcoin)]) expect(await flags(known)).toEqual([undefined, undefined]);
  const { stdout, stderr } = await tapwright(['describe', `wpkh(${xpub}/0/*)`]);
  expect(stdout).toContain(`origin unknown  ${xpub}`);
  expect(stderr).toContain('derived xpub with no origin');
});
