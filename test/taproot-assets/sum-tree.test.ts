import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex } from '../../src/bytes/text.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes } from '../support/seeded.ts';

const { EMPTY_SUM_TREE, insertLeaf, deleteLeaf, findLeaf, proveLeaf, sumTreeRoot, verifySumProof } = assets;

function plainNode(sum, ...parts) {
  const tail = Buffer.alloc(8);
  tail.writeBigUInt64BE(sum);
  return {
    hash: new Uint8Array(
      createHash('sha256')
        .update(Buffer.concat([...parts, tail]))
        .digest(),
    ),
    sum,
  };
}

const plainEmpty = [];

/** The definition, with nothing compacted. */
function plainRoot(entries, depth = 0) {
  if (depth === 256) return entries[0] ? plainNode(entries[0].leaf.sum, entries[0].leaf.value) : plainNode(0n);
  if (entries.length === 0 && plainEmpty[depth]) return plainEmpty[depth];
  const [left, right] = [0, 1].map((bit) =>
    plainRoot(
      entries.filter(({ key }) => ((key[depth >> 3] >> (depth % 8)) & 1) === bit),
      depth + 1,
    ),
  );
  const node = plainNode(left.sum + right.sum, left.hash, right.hash);
  if (entries.length === 0) plainEmpty[depth] = node;
  return node;
}

/** Keys that share long prefixes, part at the first and last bits, and often repeat. */
const keys = fc.subarray([0, 1, 7, 8, 130, 254, 255], { maxLength: 2 }).map((bits) => {
  const key = new Uint8Array(32);
  for (const bit of bits) key[bit >> 3] |= 1 << (bit % 8);
  return key;
});
const leaves = fc.record(
  { value: fc.uint8Array({ minLength: 1, maxLength: 3 }), sum: fc.bigInt(0n, 2n ** 58n) },
  { noNullPrototype: true },
);

test('any insertions and deletions give the root of the uncompacted tree, and a proof for every key', () => {
  const steps = fc.array(fc.tuple(keys, fc.option(leaves, { nil: undefined, freq: 3 }), fc.boolean()), {
    maxLength: 12,
  });
  const property = fc.property(steps, keys, (changes, probe) => {
    const model = new Map();
    let tree = EMPTY_SUM_TREE;
    for (const [key, leaf, hashNow] of changes) {
      tree = leaf ? insertLeaf(tree, key, leaf) : deleteLeaf(tree, key);
      model.set(toHex(key), { key, leaf });
      if (hashNow) sumTreeRoot(tree);
    }
    const root = plainRoot([...model.values()].filter(({ leaf }) => leaf));
    expect(sumTreeRoot(tree)).toMatchObject(root);
    const leaf = model.get(toHex(probe))?.leaf;
    const proof = assets.decodeSumProof(assets.encodeSumProof(proveLeaf(tree, probe)));
    expect(findLeaf(tree, probe)).toEqual(leaf);
    expect(verifySumProof(proof, probe, leaf, root)).toBe(true);
    expect(verifySumProof(proof, probe, leaf ? undefined : { value: probe, sum: 0n }, root)).toBe(false);
  });
  holds(property, 100);
});

const [a, b] = [testBytes('a'), testBytes('b')];
const leafOf = (sum) => ({ value: Uint8Array.of(1), sum });

test('a change leaves the earlier tree as it was', () => {
  const before = insertLeaf(EMPTY_SUM_TREE, a, leafOf(1n));
  const root = sumTreeRoot(before);
  expect(sumTreeRoot(insertLeaf(before, b, leafOf(2n))).sum).toBe(3n);
  expect([sumTreeRoot(before), findLeaf(before, b)]).toEqual([root, undefined]);
});

test('sums stay within 64 bits, in a tree and in a proof', () => {
  const full = insertLeaf(insertLeaf(EMPTY_SUM_TREE, a, leafOf(2n ** 64n - 2n)), b, leafOf(1n));
  expect(sumTreeRoot(insertLeaf(full, a, leafOf(2n ** 64n - 3n))).sum).toBe(2n ** 64n - 2n);
  expect(refusalCode(() => insertLeaf(full, b, leafOf(2n)))).toBe('sum-overflow');
  expect(refusalCode(() => insertLeaf(EMPTY_SUM_TREE, a, leafOf(2n ** 64n)))).toBe('sum-overflow');
  expect(refusalCode(() => insertLeaf(EMPTY_SUM_TREE, a, leafOf(-1n)))).toBe('invalid-amount');
  // A sibling whose sum wraps round would let a leaf hold more than the root.
  const empty = [...Array(255).keys()].map((level) => plainRoot([], 255 - level));
  const sibling = { depth: 256, hash: a, sum: 2n ** 64n - 1n };
  const bottom = plainNode(4n, plainNode(5n, Uint8Array.of(1)).hash, a);
  const wrapped = empty.reduce((node, other) => plainNode(4n, node.hash, other.hash), bottom);
  expect(verifySumProof([sibling], new Uint8Array(32), leafOf(5n), wrapped)).toBe(false);
});

test.each([
  ['invalid-sum-proof', `0001${'11'.repeat(40)}${'ff'.repeat(32)}`],
  ['invalid-sum-proof', `0001${toHex(plainRoot([], 256).hash)}${'00'.repeat(8)}fe${'ff'.repeat(31)}`],
  ['limit-exceeded', 'ffff'],
  ['trailing-bytes', `0000${'ff'.repeat(33)}`],
])('a malformed proof is refused with %s (%#)', (code, hex) =>
  expect(refusalCode(() => assets.decodeSumProof(hex))).toBe(code),
);
