import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/networks.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { liquid } from '../../../src/liquid/networks.ts';
import {
  countPaths,
  coveringPaths,
  describePath,
  isPolicyMet,
  parsePolicy,
  policiesEquivalent,
  policyKeys,
  spendingPaths,
} from '../../../src/policy/index.ts';
import { allOf, anyOf, atLeast } from '../../../src/policy/policy.ts';
import { policies } from '../../support/miniscript.ts';
import { holds } from '../../support/seeded.ts';

const H = 'ab'.repeat(32);
const fiftyOfHundred = parsePolicy(`thresh(50,${Array.from({ length: 100 }, (_, index) => `pk(K${index})`)})`);
const said = (paths, network = bitcoin, options = {}) =>
  Array.from(paths, (path) => describePath(path, network, options));

function asPolicy({ keys, groups, hashes, older, after, possible }) {
  const pk = (key) => ({ kind: 'pk', key });
  const locks = Object.entries({ older, after }).flatMap(([kind, value]) => (value ? [{ kind, value }] : []));
  const needs = [
    ...keys.map(pk),
    ...groups.map((group) => atLeast(group.threshold, group.keys.map(pk))),
    ...hashes,
    ...locks,
  ];
  return possible ? allOf(needs) : { kind: 'unsatisfiable' };
}

test.each([false, true])('the paths together mean the policy, and are counted exactly (concrete: %s)', (concrete) => {
  holds(
    fc.property(policies(10, { mixedLocks: true }), (policy) => {
      const paths = [...spendingPaths(policy, { concrete })];
      expect(BigInt(paths.length)).toBe(countPaths(policy, { concrete }));
      expect(policiesEquivalent(anyOf(paths.map(asPolicy)), policy)).toBe(true);
      expect(concrete && paths.some(({ groups }) => groups.length > 0)).toBe(false);
    }),
  );
});

test('covering paths each spend, and together use every key', () => {
  holds(
    fc.property(policies(14), (policy) => {
      const paths = coveringPaths(policy);
      for (const path of paths) {
        const has = (each) =>
          'value' in each
            ? path[each.kind] >= each.value
            : 'key' in each
              ? path.keys.includes(each.key)
              : path.hashes.some(({ hash }) => toHex(hash) === toHex(each.hash));
        expect(isPolicyMet(policy, has)).toBe(true);
      }
      expect(new Set(paths.flatMap(({ keys }) => keys))).toEqual(new Set(policyKeys(policy)));
    }),
  );
});

test('a wide threshold is one group, a huge count, and two covering paths', () => {
  expect([...spendingPaths(fiftyOfHundred)]).toMatchObject([{ keys: [], groups: [{ threshold: 50 }] }]);
  expect(countPaths(fiftyOfHundred, { concrete: true })).toBe(100_891_344_545_564_193_334_812_497_256n);
  const [first, second] = spendingPaths(fiftyOfHundred, { concrete: true });
  expect([first.keys.at(-1), second.keys.at(-1)]).toEqual(['K49', 'K50']);
  expect(coveringPaths(fiftyOfHundred)).toHaveLength(2);
});

test('a threshold that decays has one path for each stage', () => {
  const policy = parsePolicy('thresh(3,pk(A),pk(B),pk(C),older(25920),older(12960))');
  expect(said(spendingPaths(policy))).toEqual([
    'at any time: A, B and C',
    'after about 90 days: any 2 of A, B, C',
    'after about 180 days: any 1 of A, B, C',
  ]);
  expect(coveringPaths(policy).map(({ older, keys }) => [older, keys.length])).toEqual([
    [undefined, 3],
    [12_960, 2],
    [25_920, 1],
  ]);
});

test.each([
  ['and(pk(A),or(pk(B),pk(C)),older(1))', 'after about 10 minutes: A, and any 1 of B, C'],
  ['and(pk(A),older(6),after(900000))', 'after about 1 hour and after block 900000: A'],
  ['and(pk(A),older(144),older(7))', 'after about 1 day: A'],
  ['and(pk(A),older(36 hours))', 'after about 36 hours: A'],
  ['and(pk(A),after(2030-01-01))', 'after 2030-01-01: A'],
  ['and(pk(A),after(2030-01-01 08:00))', 'after 2030-01-01 08:00:00 UTC: A'],
  ['and(pk(A),older(65536))', 'with no delay: A'],
  ['and(pk(A),after(1),after(2030-01-01))', 'never: A'],
  [`sha256(${H})`, 'at any time: anyone, with the preimage of sha256 abababab...'],
  [`txtmpl(${H})`, 'at any time: anyone, only in the transaction of template abababab...'],
])('%s reads "%s"', (text, sentence) => {
  expect(said(spendingPaths(parsePolicy(text)))).toEqual([sentence]);
});

test("estimates follow the network's block time, and can carry the exact number", () => {
  const paths = spendingPaths(parsePolicy('and(pk(a),older(4320))'));
  expect(said(paths, liquid, { exact: true, keyName: (key) => key.toUpperCase() })).toEqual([
    'after about 3 days (4320 blocks): A',
  ]);
});

test('nothing spends what is unsatisfiable', () => {
  const policy = parsePolicy('and(pk(A),unsatisfiable)');
  expect([countPaths(policy), [...spendingPaths(policy)], coveringPaths(policy)]).toEqual([0n, [], []]);
});
