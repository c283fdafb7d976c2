import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { parseNamedDescriptor } from '../../src/descriptor/parse.ts';
import { parseMiniscript } from '../../src/miniscript/index.ts';
import {
  fewestKeys,
  formatPolicy,
  isPolicyMet,
  liftDescriptor,
  liftMiniscript,
  mapPolicy,
  normalizePolicy,
  parsePolicy,
  policiesEquivalent,
  policyAt,
  policyImplies,
  remainingPolicy,
} from '../../src/policy/index.ts';
import { policyConditions } from '../../src/policy/policy.ts';
import { meetsAfter, meetsOlder } from '../../src/script/locktime.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/index.ts';
import { refusalCode } from '../support/errors.ts';
import { policies } from '../support/miniscript.ts';
import { holds } from '../support/seeded.ts';

const pks = (count) => Array.from({ length: count }, (_, index) => `pk(K${index})`);

describe('lifting', () => {
  test.each([
    ['andor(pk(A),older(5),or_i(pkh(B),multi(1,C,D)))', 'or(and(pk(A),older(5)),pk(B),pk(C),pk(D))'],
    ['thresh(2,pk(A),sln:after(9),a:and_n(pk(B),pk(C)))', 'thresh(2,pk(A),after(9),and(pk(B),pk(C)))'],
    ['t:or_c(pk(A),v:and_b(pk(B),a:multi(2,C,D)))', 'or(pk(A),and(pk(B),pk(C),pk(D)))'],
  ])('%s', (text, meaning) => {
    expect(formatPolicy(liftMiniscript(parseMiniscript(text, 'segwitV0')))).toBe(meaning);
  });

  test.each([
    ['sh(wpkh(A))', 'pk(A)'],
    ['sh(wsh(sortedmulti(2,A,B,C)))', 'thresh(2,pk(A),pk(B),pk(C))'],
    ['tr(A,{pk(B),{multi_a(2,C,D),and_v(v:pk(B),older(2))}})', 'or(pk(A),pk(B),and(pk(C),pk(D)),and(pk(B),older(2)))'],
    [`tr(${toHex(UNSPENDABLE_KEY)},pk(B))`, 'pk(B)'],
    [`tr(${toHex(UNSPENDABLE_KEY)})`, 'unsatisfiable'],
  ])('%s', (text, meaning) => {
    expect(formatPolicy(liftDescriptor(parseNamedDescriptor(text, bitcoin)))).toBe(meaning);
  });

  test('a raw script has no known meaning', () => {
    expect(liftDescriptor(parseNamedDescriptor('raw(51)', bitcoin))).toBeUndefined();
  });
});

test.each([
  ['thresh(3,pk(A),trivial,unsatisfiable,pk(B),pk(C))', 'thresh(2,pk(A),pk(B),pk(C))'],
  ['and(pk(A),or(unsatisfiable,9@and(pk(B),and(pk(C)))))', 'and(pk(A),pk(B),pk(C))'],
  ['or(pk(A),and(trivial,trivial))', 'trivial'],
  ['thresh(2,pk(A),unsatisfiable)', 'unsatisfiable'],
])('%s is normalised', (text, normal) => {
  expect(formatPolicy(normalizePolicy(parsePolicy(text)))).toBe(normal);
});

describe('what remains', () => {
  const vault = parsePolicy(
    'or(and(pk(A),pk(B)),and(pk(C),older(100)),and(pk(D),after(900000)),and(pk(E),after(2030-01-01)))',
  );
  const at = (moment) => formatPolicy(policyAt(vault, { age: 0, height: 0, time: 0, ...moment }));

  test('each lock opens at its own boundary', () => {
    expect(at({ age: 99, height: 899_999, time: 1_893_456_000 })).toBe('and(pk(A),pk(B))');
    expect(at({ age: 100 })).toBe('or(and(pk(A),pk(B)),pk(C))');
    expect(at({ height: 900_000, time: 1_893_456_001 })).toBe('or(and(pk(A),pk(B)),pk(D),pk(E))');
  });

  test('a lock in a unit that is not given stays', () => {
    expect(formatPolicy(policyAt(parsePolicy('and(pk(A),older(1 day))'), { age: 1000 }))).toBe(
      'and(pk(A),older(4194473))',
    );
  });

  test('once someone has signed', () => {
    const signed = (condition) => condition.key === 'K0' || undefined;
    expect(formatPolicy(remainingPolicy(parsePolicy(`thresh(2,${pks(3)})`), signed))).toBe('or(pk(K1),pk(K2))');
  });
});

describe('against every possible spend', () => {
  const small = policies(6, { mixedLocks: true }).map((policy) =>
    mapPolicy(policy, { key: (key) => `K${key.slice(1) % 3}` }),
  );
  const nameOf = (condition) => condition.key ?? toHex(condition.hash);

  /** Each set of keys and preimages, with each sequence and lock time that matters. */
  function* spends(...all) {
    const conditions = all.flatMap(policyConditions);
    const names = [...new Set(conditions.filter((each) => !('value' in each)).map(nameOf))];
    const values = (kind) => [0, ...conditions.filter((each) => each.kind === kind).map(({ value }) => value)];
    for (let set = 0; set < 2 ** names.length; set++) {
      const held = names.filter((_, index) => set & (1 << index));
      for (const sequence of values('older')) {
        for (const locktime of values('after')) {
          const meets = (each) =>
            (each.kind === 'older' ? meetsOlder : meetsAfter)({ version: 2, sequence, locktime }, each.value);
          yield {
            keys: held.filter((name) => name[0] === 'K').length,
            has: (each) => ('value' in each ? meets(each) : held.includes(nameOf(each))),
          };
        }
      }
    }
  }

  test('implication', () => {
    const answers = new Set();
    holds(
      fc.property(small, small, (a, b) => {
        const expected = [...spends(a, b)].every(({ has }) => !isPolicyMet(a, has) || isPolicyMet(b, has));
        answers.add(expected);
        expect(policyImplies(a, b), `${formatPolicy(a)} ${formatPolicy(b)}`).toBe(expected);
      }),
      500,
    );
    expect(answers.size).toBe(2);
  });

  test('fewest keys, and normalising', () => {
    holds(
      fc.property(small, (policy) => {
        const met = (each) => [...spends(policy)].filter(({ has }) => isPolicyMet(each, has)).map(({ keys }) => keys);
        expect(fewestKeys(policy)).toBe(met(policy).length > 0 ? Math.min(...met(policy)) : undefined);
        expect(met(normalizePolicy(policy))).toEqual(met(policy));
      }),
    );
  });
});

test.each([
  ['older(10)', 'older(5)', true],
  ['older(5)', 'older(10)', false],
  ['older(1 day)', 'older(5)', false],
  ['older(65541)', 'older(6)', false],
  ['and(after(5),after(2030-01-01))', 'unsatisfiable', true],
  [`and(txtmpl(${'11'.repeat(32)}),txtmpl(${'22'.repeat(32)}))`, 'unsatisfiable', true],
  [`sha256(${'11'.repeat(32)})`, `hash256(${'11'.repeat(32)})`, false],
])('%s implies %s: %s', (a, b, expected) => {
  expect(policyImplies(parsePolicy(a), parsePolicy(b))).toBe(expected);
});

test('wide thresholds are compared without listing their cases', () => {
  const wide = (threshold, keys = pks(100)) => parsePolicy(`thresh(${threshold},${keys})`);
  expect(policiesEquivalent(wide(50), wide(50, pks(100).reverse()))).toBe(true);
  expect([policyImplies(wide(51), wide(50)), policyImplies(wide(50), wide(51))]).toEqual([true, false]);
  expect(fewestKeys(wide(50))).toBe(50);
});

test('a comparison that would take exponential time is refused', () => {
  const keys = pks(60);
  const pairs = keys.slice(0, 30).map((key, index) => `and(${key},${keys[30 + index]})`);
  expect(refusalCode(() => policyImplies(parsePolicy(`and(${keys})`), parsePolicy(`or(${pairs})`)))).toBe(
    'limit-exceeded',
  );
});
