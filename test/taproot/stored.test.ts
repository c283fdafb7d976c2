import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { fromHex, sha256, toHex } from '../../src/bytes/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import * as taproot from '../../src/taproot/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';

const { decodeTree, encodeTree, formatTree, parseTree, treeNodes } = taproot;
const HASH = 'ab'.repeat(32);
const leaf = (hex, version) => taproot.tapLeaf(fromHex(hex), bitcoin, version);
const branch = (left, right) => ({ kind: 'branch', left, right });
const SAMPLE = branch(
  leaf('51'),
  branch({ kind: 'hidden', hash: fromHex(HASH) }, branch(leaf('5287', 0xc2), leaf(''))),
);
const TEXT = `{leaf(51),{hidden(${HASH}),{leaf(5287,c2),leaf()}}}`;
const sealed = (hex) => hex + toHex(sha256(fromHex(hex))).slice(0, 8);

const { trees } = fc.letrec((tie) => ({
  trees: fc.oneof(
    { maxDepth: 5 },
    fc
      .tuple(fc.uint8Array({ maxLength: 300 }), fc.constantFrom(0xc0, 0xc4, 0, 0xfe))
      .map(([s, v]) => leaf(toHex(s), v)),
    fc.uint8Array({ minLength: 32, maxLength: 32 }).map((hash) => ({ kind: 'hidden', hash })),
    fc.tuple(tie('trees'), tie('trees')).map(([left, right]) => branch(left, right)),
  ),
}));

test('every tree comes back from both forms, and each listed path leads to its node', async () => {
  await holds(
    fc.property(trees, fc.constantFrom(bitcoin, liquid), (tree, network) => {
      expect(parseTree(formatTree(tree, network), network)).toEqual(tree);
      expect(decodeTree(encodeTree(tree))).toEqual(tree);
      expect(treeNodes(tree)).toHaveLength(2 * taproot.treeLeaves(tree).length - 1);
      for (const { path, node } of treeNodes(tree)) expect(taproot.nodeAt(tree, path)).toBe(node);
    }),
  );
});

test("a grafted node's siblings are those that bp-core's TaprootScriptTree gives", () => {
  const counting = (first, depths) =>
    taproot.treeFromDepths(depths.map((depth, at) => ({ depth, leaf: leaf((first + at).toString(16)) })));
  const host = counting(0x51, [3, 5, 5, 4, 3, 3, 2, 3, 4, 5, 6, 8, 8, 7]);
  const digits = (path) => path.map((side) => Number(side === 'right')).join('');
  const { path } = treeNodes(host).find((each) => digits(each.path) === '00101');
  const grafted = treeNodes(taproot.graftTree(host, path, counting(50, [2, 2, 2, 3, 3]), 'left'));
  const siblings = ['1', '01', '000', '0011', '00100', '001011'].map((at) => {
    const { node } = grafted.find((each) => digits(each.path) === at);
    return toHex(node.kind === 'leaf' ? node.script : taproot.treeHash(node, bitcoin));
  });
  expect(siblings).toEqual([
    'e1cc80c5229fa380040f65495b5a7adf102ec6b1bfe51b5c3dbda04ee258529f',
    'ddad73a07b9a7725185f19d6772b02bd4b3a5525d05afde705c186cdcf588c37',
    '51',
    '54',
    '52',
    '53',
  ]);
});

describe('the binary form', () => {
  const frozen = readFileSync(new URL('../fixtures/tree-v1.hex', import.meta.url), 'utf8').trim();

  test('version 1 opens, and is still what is written', () => {
    expect(decodeTree(frozen)).toEqual(SAMPLE);
    expect(toHex(encodeTree(SAMPLE))).toBe(frozen);
  });

  test('any changed or missing byte is refused', () => {
    const bytes = fromHex(frozen);
    for (let at = 0; at < bytes.length; at++) {
      const code = at < 5 ? 'invalid-tree' : at === 5 ? 'unknown-version' : 'bad-checksum';
      expect(refusalCode(() => decodeTree(bytes.with(at, bytes[at] ^ 2)))).toBe(code);
      expect(refusalCode(() => decodeTree(bytes.subarray(0, at)))).toBe(at === 5 ? 'truncated' : code);
    }
  });

  test.each([
    ['invalid-tree', '03'],
    ['truncated', '0001c000'],
    ['trailing-bytes', '01c00000'],
    ['invalid-leaf-version', '01c100'],
    ['invalid-leaf-version', '015000'],
    ['tree-too-deep', '00'.repeat(50_000)],
  ])('%s behind a right checksum', (code, nodes) => {
    expect(refusalCode(() => decodeTree(sealed(`74726565ff01${nodes}`)))).toBe(code);
  });
});

describe('the text form', () => {
  const nested = (depth) => `${'{leaf(51),'.repeat(depth)}leaf(52)${'}'.repeat(depth)}`;

  test('is written without spaces, and with a version only where it is unusual', () => {
    expect(formatTree(SAMPLE, bitcoin)).toBe(TEXT);
    expect(formatTree(leaf('51'), liquid)).toBe('leaf(51,c0)');
    expect(parseTree('leaf(51)', liquid).version).toBe(0xc4);
  });

  test.each([
    ['comments and ASM', `# vault\r\n{ asm(OP_1), # now\r\n {hidden( ${HASH} ),{asm(2 EQUAL, 0xC2),leaf()}}\r\n}\r\n`],
    ['wrapping', TEXT.replace(/.{7}/g, '$&\n')],
    ['capitals', TEXT.toUpperCase()],
    ['curly quotes', `“${TEXT}”`],
    ['a code block', `\`\`\`text\n${TEXT}\n\`\`\``],
    ['UTF-16', new Uint8Array(Buffer.from(`\ufeff${TEXT}\r\n`, 'utf16le'))],
  ])('is read with %s', (_, data) => {
    expect(parseTree(data, bitcoin)).toEqual(SAMPLE);
  });

  test.each([
    ['empty-input', '# nothing'],
    ['invalid-tree', '51'],
    ['invalid-tree', '{leaf(51),}'],
    ['unexpected-character', '{leaf(51)}'],
    ['unexpected-character', '{leaf(51),leaf(52),leaf(53)}'],
    ['unexpected-character', 'leaf(51) leaf(52)'],
    ['unclosed-bracket', '{leaf(51),leaf(52)'],
    ['unclosed-bracket', 'leaf(51'],
    ['invalid-hex', 'leaf(5)'],
    ['wrong-arity', 'leaf(51,c0,c0)'],
    ['invalid-leaf-version', 'leaf(51,192)'],
    ['invalid-leaf-version', 'leaf(51,c1)'],
    ['wrong-length', 'hidden(abcd)'],
    ['ambiguous-asm', 'asm(1000 OP_CSV)'],
  ])('%s: %s', (code, text) => {
    expect(refusalCode(() => parseTree(text, bitcoin))).toBe(code);
  });

  test('a refusal gives the line and column', () => {
    expect(refusal(() => parseTree('{\n  leaf(51),\n  lef(52)\n}', bitcoin)).message).toMatch(/^Line 3, column 3: /);
  });

  test('is at most 128 deep', () => {
    expect(taproot.treeLeaves(decodeTree(encodeTree(parseTree(nested(128), bitcoin)))).at(-1).depth).toBe(128);
    expect(refusalCode(() => parseTree(nested(129), bitcoin))).toBe('tree-too-deep');
  });
});

test('no control block is made or accepted that a witness could not hold (BIP 341)', () => {
  const odd = { ...leaf('51'), version: 0xc1 };
  const output = taproot.taprootOutput(taproot.UNSPENDABLE_KEY, branch(odd, leaf('52')), bitcoin);
  expect(taproot.leafProofs(output, bitcoin).map(({ script }) => toHex(script))).toEqual(['52']);
  const control = { ...output, leafVersion: 0xc1, path: [taproot.leafHash(leaf('52'), bitcoin)] };
  expect(refusalCode(() => taproot.encodeControlBlock(control))).toBe('invalid-leaf-version');
  expect(taproot.verifyControlBlock(control, odd.script, output.outputKey, bitcoin)).toBe(false);

  const verifiesAt = (depth) => {
    const path = Array(depth).fill(fromHex(HASH));
    const hidden = (hash) => ({ kind: 'hidden', hash });
    const up = (hash, sibling) => taproot.treeHash(branch(hidden(hash), hidden(sibling)), bitcoin);
    const root = path.reduce(up, taproot.leafHash(leaf('51'), bitcoin));
    const deep = taproot.taprootOutput(taproot.UNSPENDABLE_KEY, hidden(root), bitcoin);
    return taproot.verifyControlBlock({ ...deep, leafVersion: 0xc0, path }, fromHex('51'), deep.outputKey, bitcoin);
  };
  expect([128, 129].map(verifiesAt)).toEqual([true, false]);
});
