import { expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/bytes/index.ts';
import { UNSPENDABLE_KEY } from '../../../src/taproot/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { hexKey } from '../../support/descriptors.ts';
import { vectorJson, vectorSuite } from '../../support/vectors.ts';

const TREE = '{leaf(51),{leaf(52),leaf(53)}}';
const H = toHex(UNSPENDABLE_KEY);
const tree = async (...args) => (await tapwrightJson(['tree', ...args])).json;
const decode = async (...args) => (await tapwrightJson(['decode', ...args])).json;
const edits = (list) => list.flatMap((edit) => ['--edit', edit]);

vectorSuite('BIP 341 through the commands', () => {
  const textOf = (node) =>
    Array.isArray(node) ? `{${node.map(textOf)}}` : `leaf(${node.script},${node.leafVersion.toString(16)})`;
  const cases = vectorJson('public/bips/bip341.json').scriptPubKey.filter(({ given }) => given.scriptTree);

  test.each(cases)('$expected.bip350Address', async ({ given, intermediary, expected }) => {
    const json = await tree(textOf(given.scriptTree), '--internal-key', given.internalPubkey);
    expect([json.address, json.merkleRoot]).toEqual([expected.bip350Address, intermediary.merkleRoot]);
    const leaves = json.nodes.filter(({ kind }) => kind === 'leaf');
    expect(leaves.map(({ controlBlock }) => controlBlock)).toEqual(expected.scriptPathControlBlocks);
    for (const { controlBlock, leafVersion } of leaves) {
      expect(await decode(controlBlock)).toMatchObject({ leafVersion, internalKey: given.internalPubkey });
    }
  });
});

test.each(['bitcoin', 'liquid'])('scripts give the address of the same descriptor on %s', async (network) => {
  const [internal, a, b, c] = ['i', 'a', 'b', 'c'].map(hexKey);
  const scripts = [`8@${a.slice(2)} OP_CHECKSIG`, `20${b.slice(2)}ac`, tempFile(`# c\n${c.slice(2)}\nOP_CHECKSIG\n`)];
  const on = ['--network', network];
  const json = await tree(...scripts.flatMap((each) => ['--script', each]), '--internal-key', internal, ...on);
  const derived = await tapwrightJson(['derive', `tr(${internal},{pk(${a}),{pk(${b}),pk(${c})}})`, ...on]);
  expect([json.address, json.warnings ?? []]).toEqual([derived.json.addresses[0].address, []]);
  expect(await decode(json.nodes.at(-1).controlBlock)).toMatchObject({ kind: 'control-block', network, depth: 1 });
});

test.each([
  [['cut 10'], '{leaf(51),leaf(53)}'],
  [['keep 1'], '{leaf(52),leaf(53)}'],
  [['replace 1 asm(OP_4 OP_EQUAL)'], '{leaf(51),leaf(5487)}'],
  [['graft root leaf(54)'], `{${TREE},leaf(54)}`],
  [['graft-left 0 leaf(54)', 'cut 1'], '{leaf(54),leaf(51)}'],
])('edits %j', async (list, text) => {
  expect((await tree(TREE, ...edits(list))).tree).toBe(text);
});

test('hiding keeps the address and the other control blocks, through every form', async () => {
  const [whole, hidden] = [await tree(TREE), await tree(TREE, '--edit', 'hide 1')];
  expect([hidden.address, hidden.nodes[1]]).toEqual([whole.address, whole.nodes[1]]);
  expect(hidden.warnings).toEqual([
    expect.stringMatching(/^Node 0: It checks no signature/),
    expect.stringMatching(/^Node 1: It is hidden/),
  ]);
  const bytes = fromHex(hidden.hex);
  for (const form of [hidden.tree, hidden.hex, tempFile(bytes), Buffer.from(bytes).toString('base64')]) {
    expect(await tree(form)).toEqual(hidden);
  }
});

test('a text file in a legacy encoding is called that, and not a damaged binary form', async () => {
  expect((await tree(tempFile(Buffer.from(`${TREE} \u00e9\u0000`, 'latin1')))).error.code).toBe('not-text');
});

test('it draws the tree, and warns of leaves that anyone can spend', async () => {
  const { stdout, stderr } = await tapwright(['tree', `{{leaf(51,c2),leaf(50)},asm(${hexKey('a')} OP_CHECKSIG)}`]);
  expect(stdout).toContain('  root\n  ├─ 0\n  │  ├─ 00  OP_1\n  │  └─ 01  OP_RESERVED\n  └─ 1  ');
  expect(stderr).toMatch(/Node 00: Leaf version 0xc2.*Node 01: .*OP_SUCCESS.*Node 1: .*any signature/s);
});

test.each([
  ['usage', []],
  ['usage', [TREE, '--script', '51']],
  ['usage', [TREE, '--edit', 'graft 0']],
  ['usage', [TREE, '--edit', 'cut 0 leaf(51)']],
  ['invalid-tree-path', [TREE, '--edit', 'cut root']],
  ['invalid-tree-path', [TREE, '--edit', 'hide 00']],
  ['invalid-tree-path', [TREE, '--edit', 'hide 2']],
  ['invalid-public-key', [TREE, '--internal-key', 'ff'.repeat(32)]],
  ['no-taproot', [TREE, '--network', 'stratis']],
])('%s: %j', async (code, args) => {
  expect((await tree(...args)).error.code).toBe(code);
});

test('decode knows a control block of any depth, parity and recommended version', async () => {
  for (const [first, depth] of [
    [0xc0, 0],
    [0xc1, 2],
    [0xc0, 128],
    [0xfb, 1],
    [0x67, 3],
  ]) {
    const path = Array(depth).fill('4e'.repeat(32));
    const hex = `${first.toString(16)}${H}${path.join('')}`;
    const fields = { kind: 'control-block', leafVersion: first & 0xfe, parity: first & 1, internalKey: H, path };
    for (const form of [hex, tempFile(fromHex(hex)), Buffer.from(hex, 'hex').toString('base64')]) {
      expect(await decode(form)).toMatchObject(fields);
    }
  }
  expect((await decode(`c0${'00'.repeat(31)}05${'4e'.repeat(32)}`)).error.code).toBe('invalid-control-block');
  expect((await decode(`c0${H}00`, '--as', 'control-block')).error.code).toBe('invalid-control-block');
  expect((await decode(`02${H}`)).kind).toBe('key');
  expect((await decode(`02${H}`, '--as', 'control-block')).leafVersion).toBe(2);
});

const G = '79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798';
const NO_POINT = '5'.padStart(64, '0');

test.each([
  [`${G} OP_CHECKSIG`, undefined],
  [`${NO_POINT} OP_DROP ${G} OP_CHECKSIG`, undefined],
  [`OP_IF ${G} OP_CHECKSIG OP_ELSE OP_1 OP_ENDIF`, 'without a signature'],
  [`${G} OP_CHECKSIG OP_IFDUP OP_NOTIF OP_9 OP_CHECKSEQUENCEVERIFY OP_ENDIF`, 'without a signature'],
  [`${G} OP_CHECKSIGVERIFY OP_9 OP_CHECKLOCKTIMEVERIFY OP_VERIFY 00ca9a3b OP_CHECKLOCKTIMEVERIFY`, 'never opens'],
  [`${G} OP_CHECKSIGVERIFY OP_0`, 'No witness satisfies'],
  [`${NO_POINT} OP_CHECKSIG`, 'offset 0 is not a point'],
  [`${G} OP_CHECKSIG ${NO_POINT} OP_CHECKSIGADD OP_2 OP_NUMEQUAL`, 'offset 34 is not a point'],
  [`${G} OP_CHECKSIGFROMSTACK`, 'checks no signature', 'liquid'],
])('the leaf %s draws the warning: %s', async (asm, warning, network = 'bitcoin') => {
  const { warnings = [] } = await tree(`asm(${asm})`, '--network', network);
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test('a saved tree whose internal key has changed does not give another address', async () => {
  const changed = tempFile(JSON.stringify({ ...(await tree(TREE)), internalKey: G }));
  expect((await tree(changed)).error).toMatchObject({ code: 'invalid-tree' });
  expect((await tree(changed, '--internal-key', G)).address).toBe((await tree(TREE, '--internal-key', G)).address);
});
