import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { toXOnly } from '../../src/keys/index.ts';
import {
  cutTree,
  decodeControlBlock,
  findLeafProof,
  graftTree,
  hideNode,
  joinTrees,
  leafProofs,
  nodeAt,
  splitTree,
  tapLeaf,
  taprootOutput,
  treeFromDepths,
  treeFromWeights,
  treeHash,
  treeInBtcdShape,
  treeLeaves,
  tweakPrivateKey,
  UNSPENDABLE_KEY,
  unspendableKey,
  verifyControlBlock,
} from '../../src/taproot/index.ts';
import { foldTree } from '../../src/taproot/tree.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

const leaf = (name) => tapLeaf(new TextEncoder().encode(name), bitcoin);
const leaves = (names) => [...names].map(leaf);
const show = (tree) =>
  foldTree(
    tree,
    (node) => (node.kind === 'leaf' ? new TextDecoder().decode(node.script) : '?'),
    (left, right) => `{${left},${right}}`,
  );
const atDepths = (depths) => depths.map((depth, index) => ({ depth, leaf: leaf(String(index)) }));
const chain = (depth) => treeFromDepths(atDepths([...Array.from({ length: depth }, (_, index) => index + 1), depth]));

const { trees } = fc.letrec((tie) => ({
  trees: fc.oneof(
    { maxDepth: 5 },
    fc.constantFrom(...leaves('abcdef')),
    fc.tuple(tie('trees'), tie('trees')).map((halves) => joinTrees(...halves)),
  ),
}));

describe('shapes', () => {
  test('depths in depth-first order give the tree back', () => {
    holds(fc.property(trees, (tree) => void expect(treeFromDepths(treeLeaves(tree))).toEqual(tree)));
  });

  test.each([[[]], [[1]], [[0, 0]], [[1, 1, 1]], [[2, 1, 2]], [[1, 2]]])('the depths %j make no tree', (depths) => {
    expect(refusalCode(() => treeFromDepths(atDepths(depths)))).toBe('invalid-tree');
  });

  test('a Huffman tree costs no more than any other', () => {
    holds(
      fc.property(trees, fc.infiniteStream(fc.nat(100)), (other, stream) => {
        const rivals = treeLeaves(other).map(({ depth }) => ({ depth, weight: stream.next().value }));
        const tree = treeFromWeights(rivals.map(({ weight }) => ({ weight, leaf: { kind: 'leaf', weight } })));
        const cost = treeLeaves(tree).reduce((sum, each) => sum + each.depth * each.leaf.weight, 0);
        expect(cost).toBeLessThanOrEqual(rivals.reduce((sum, { depth, weight }) => sum + depth * weight, 0));
      }),
    );
  });

  test.each([
    ['a', 'a'],
    ['abc', '{{a,b},c}'],
    ['abcde', '{{a,b},{{c,d},e}}'],
    ['abcdef', '{{e,f},{{a,b},{c,d}}}'],
    ['abcdefg', '{{{e,f},g},{{a,b},{c,d}}}'],
    ['abcdefghi', '{{{a,b},{c,d}},{{e,f},{{g,h},i}}}'],
  ])("btcd's shape of %s", (names, shape) => {
    expect(show(treeInBtcdShape(leaves(names)))).toBe(shape);
  });

  test('128 levels are allowed, and no operation makes 129', () => {
    const deepest = chain(128);
    expect(leafProofs(taprootOutput(UNSPENDABLE_KEY, deepest, bitcoin), bitcoin).at(-1).controlBlock).toHaveLength(
      4129,
    );
    const doubling = Array.from({ length: 131 }, (_, index) => ({ leaf: leaf('a'), weight: 2 ** index }));
    for (const deepen of [
      () => chain(129),
      () => joinTrees(deepest, leaf('a')),
      () => graftTree(deepest, Array(128).fill('right'), leaf('a')),
      () => treeFromWeights(doubling),
    ]) {
      expect(refusalCode(deepen)).toBe('tree-too-deep');
    }
  });
});

describe('editing', () => {
  const tree = treeInBtcdShape(leaves('abc'));

  test('finds, splits, grafts and cuts', () => {
    expect(show(nodeAt(tree, ['left', 'right']))).toBe('b');
    expect(splitTree(tree).map(show)).toEqual(['{a,b}', 'c']);
    expect(show(graftTree(tree, [], leaf('x')))).toBe('{{{a,b},c},x}');
    const grafted = graftTree(tree, ['left', 'right'], joinTrees(...leaves('xy')), 'left');
    expect(show(grafted)).toBe('{{a,{{x,y},b}},c}');
    expect(cutTree(grafted, ['left', 'right', 'left'])).toEqual({ rest: tree, cut: joinTrees(...leaves('xy')) });
    expect(show(tree)).toBe('{{a,b},c}');
  });

  test('a hidden node keeps the root, and the proofs of the other leaves', () => {
    const hidden = hideNode(tree, ['left'], bitcoin);
    const proofs = (each) => leafProofs(taprootOutput(UNSPENDABLE_KEY, each, bitcoin), bitcoin);
    expect([show(hidden), treeHash(hidden, bitcoin)]).toEqual(['{?,c}', treeHash(tree, bitcoin)]);
    expect(proofs(hidden)).toEqual(proofs(tree).slice(2));
  });

  test('a path that leaves the tree is refused', () => {
    for (const edit of [
      () => nodeAt(tree, ['right', 'left']),
      () => nodeAt(tree, [0]),
      () => nodeAt(hideNode(tree, ['left'], bitcoin), ['left', 'left']),
      () => cutTree(tree, []),
      () => splitTree(leaf('a')),
    ]) {
      expect(refusalCode(edit)).toBe('invalid-tree-path');
    }
  });
});

describe('outputs', () => {
  test("each leaf's control block proves that leaf alone, and the tweaked secret fits the output key", () => {
    holds(
      fc.property(trees, fc.nat(), (tree, label) => {
        const key = testKey(label);
        const output = taprootOutput(toXOnly(key.publicKey), tree, bitcoin);
        expect(toXOnly(tweakPrivateKey(key, output.merkleRoot, bitcoin).publicKey)).toEqual(output.outputKey);
        const { script, controlBlock } = leafProofs(output, bitcoin).at(label % treeLeaves(tree).length);
        const control = decodeControlBlock(controlBlock);
        const proves = (block, each) => verifyControlBlock(block, each, output.outputKey, bitcoin);
        expect(proves(control, script)).toBe(true);
        expect(proves(control, leaf('z').script)).toBe(false);
        expect(proves({ ...control, parity: 1 - control.parity }, script)).toBe(false);
      }),
      50,
    );
  });

  test('a script that stands twice has two proofs, and the shorter is found', () => {
    const output = taprootOutput(UNSPENDABLE_KEY, treeInBtcdShape(leaves('aba')), bitcoin);
    expect(leafProofs(output, bitcoin).map(({ depth }) => depth)).toEqual([2, 2, 1]);
    expect(findLeafProof(output, leaf('a'), bitcoin).depth).toBe(1);
  });

  test("the unspendable key is the generator's hash, and can be blinded", () => {
    const generator = bitcoin.curve.publicKey(new Uint8Array(32).with(31, 1), false);
    expect(Buffer.from(UNSPENDABLE_KEY)).toEqual(createHash('sha256').update(generator).digest());
    expect(unspendableKey(new Uint8Array(32), bitcoin)).toEqual(UNSPENDABLE_KEY);
    expect(unspendableKey(testBytes('blind'), bitcoin)).not.toEqual(UNSPENDABLE_KEY);
  });

  test('odd leaf versions and the annex tag are refused', () => {
    for (const version of [0xc1, 0x50, 256]) {
      expect(refusalCode(() => tapLeaf(Uint8Array.of(1), bitcoin, version))).toBe('invalid-leaf-version');
    }
  });
});
