import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin, mutinynet } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { toHex } from '../../src/bytes/text.ts';
import { formatDescriptor } from '../../src/descriptor/format.ts';
import {
  analyzeMiniscript,
  encodeMiniscript,
  formatMiniscript,
  parseMiniscript,
  satisfyMiniscript,
} from '../../src/miniscript/index.ts';
import { Budget } from '../../src/policy/compiler/budget.ts';
import { checkSameMeaning } from '../../src/policy/compiler/script.ts';
import {
  compileMiniscript,
  compilePolicy,
  expectedCost,
  formatPolicy,
  liftMiniscript,
  parsePolicy,
  policiesEquivalent,
} from '../../src/policy/index.ts';
import { policyConditions } from '../../src/policy/policy.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { keyBytesIn, miniscripts, namedKey, policies, scenarios } from '../support/miniscript.ts';
import { holds } from '../support/seeded.ts';

const H = '11'.repeat(32);
const names = (count, prefix = 'K') => Array.from({ length: count }, (_, index) => prefix + index);
const pks = (count, prefix) => names(count, prefix).map((name) => `pk(${name})`);
const compiled = (text, context = 'segwitV0') => compileMiniscript(parsePolicy(text), context);

test.each([
  ['and(pk(A),older(144))', 'segwitV0', 'and_v(v:pk(A),older(144))'],
  ['or(99@pk(A),pk(B))', 'segwitV0', 'or_d(pk(A),pkh(B))'],
  ['thresh(2,pk(A),pk(B),pk(C))', 'segwitV0', 'multi(2,A,B,C)'],
  ['thresh(2,pk(A),pk(B),pk(C))', 'tapscript', 'multi_a(2,A,B,C)'],
  ['and(pk(A),trivial,or(pk(B),unsatisfiable))', 'segwitV0', 'and_v(v:pk(A),pk(B))'],
  ['and(and(pk(A),pk(B)),and(pk(C),and(pk(D),pk(E))))', 'segwitV0', 'multi(5,A,B,C,D,E)'],
])('%s in %s', (text, context, expected) => {
  expect(formatMiniscript(compiled(text, context))).toBe(expected);
});

test('how an and or an or is bracketed does not change its cost', () => {
  const cost = (text) => expectedCost(compiled(text), parsePolicy(text));
  const flat = cost('or(90@pk(A),9@and(pk(B),older(9),pk(C)),pk(D))');
  expect(cost('or(91@or(pk(D),90@pk(A)),9@and(pk(B),and(older(9),pk(C))))')).toBeCloseTo(flat, 9);
  expect(cost('or(9@pk(A),or(9@and(and(pk(C),pk(B)),older(9)),pk(D)))')).toBeCloseTo(flat, 9);
});

describe.each(['legacy', 'segwitV0', 'tapscript'])('in %s', (context) => {
  test('no safe script is cheaper than the one compiled from its meaning', () => {
    holds(
      fc.property(miniscripts(context, { depth: 2 }), (miniscript) => {
        const policy = liftMiniscript(miniscript);
        // A branch that can never be taken has no odds to price it by.
        fc.pre(
          policyConditions(policy).length > 0 && !/[(,:]0|[ul]\w*:|and_n|[(,:]1[,)]/.test(formatMiniscript(miniscript)),
        );
        const ours = compileMiniscript(policy, context);
        expect(expectedCost(ours, policy), formatMiniscript(miniscript)).toBeLessThanOrEqual(
          expectedCost(miniscript, policy) + 1e-6,
        );
      }),
      100,
    );
  });
});

test.each(['segwitV0', 'tapscript'])('the stated cost is the average of real witnesses in %s', (context) => {
  const hasRepeats = (policy) => {
    const texts = policyConditions(policy).map((condition) => formatPolicy(condition));
    return new Set(texts).size < texts.length;
  };
  holds(
    fc.property(policies(8), (policy) => {
      const miniscript = hasRepeats(policy) ? undefined : attempt(() => compileMiniscript(policy, context));
      if (miniscript instanceof TapwrightError) expect(miniscript.code).toMatch(/^(no-signature|malleable)$/);
      fc.pre(miniscript?.root !== undefined);
      let average = encodeMiniscript(miniscript, keyBytesIn(context)).length;
      for (const { conditions, chance } of scenarios(policy)) {
        const has = (condition) => conditions.some((each) => formatPolicy(each) === formatPolicy(condition));
        const { witness } = satisfyMiniscript(miniscript, {
          signature: (key) => has({ kind: 'pk', key }) && new Uint8Array(context === 'tapscript' ? 65 : 72),
          publicKey: keyBytesIn(context),
          preimage: (kind, hash) => has({ kind, hash }) && new Uint8Array(32),
          older: (value) => has({ kind: 'older', value }),
          after: (value) => has({ kind: 'after', value }),
        });
        average += chance * witness.reduce((sum, item) => sum + 1 + item.length, 0);
      }
      expect(expectedCost(miniscript, policy)).toBeCloseTo(average, 6);
    }),
    100,
  );
});

describe('when the cheapest script breaks a limit', () => {
  test.each([30, 41, 64])('2 of %d keys is no dearer than with as many key hashes as fit', (count) => {
    const policy = parsePolicy(`thresh(2,${pks(count)})`);
    // A key hash that is skipped without being revealed saves about 2 bytes, for 7 more opcodes.
    const withHashes = (leader, hashes) => [
      `${leader}(K0)`,
      ...names(count)
        .slice(1)
        .map((key, index) => `${index < hashes ? 'autv:pkh' : 's:pk'}(${key})`),
    ];
    const scripts = ['pk', 'pkh', 'jtv:pkh', 'utv:pkh']
      .flatMap((leader) => names(count).map((_, hashes) => `thresh(2,${withHashes(leader, hashes)})`))
      .map((text) => parseMiniscript(text, 'segwitV0', { allowUnsafe: true }))
      .map((miniscript) => ({
        cost: expectedCost(miniscript, policy),
        legal: analyzeMiniscript(miniscript).withinLimits,
      }))
      .sort((a, b) => a.cost - b.cost);
    expect(scripts[0].legal).toBe(false);
    expect(expectedCost(compileMiniscript(policy, 'segwitV0'), policy)).toBeLessThan(
      scripts.find(({ legal }) => legal).cost + 1e-6,
    );
  });

  test.each([
    ['100 alternatives', `or(${pks(100)})`],
    ['99 signers', `and(${pks(99)})`],
    ['40 pairs', `or(${names(40).map((name) => `and(${pks(2, `${name}_`)})`)})`],
  ])('%s still compile', (_, text) => {
    const miniscript = compiled(text);
    expect(analyzeMiniscript(miniscript).fault).toBeUndefined();
    expect(policiesEquivalent(liftMiniscript(miniscript), parsePolicy(text))).toBe(true);
  });

  test.each([
    [`thresh(50,${pks(100)})`, 'segwitV0', /within 201 opcodes/],
    [`and(${pks(100)})`, 'segwitV0', /within 99 witness items/],
    [`or(${pks(101)})`, 'segwitV0', /at most 100 keys/],
    [`or(${pks(30)})`, 'legacy', /within 520 bytes/],
    [`or(${pks(1001)})`, 'tapscript', /at most 1000 conditions/],
  ])('a refusal names the limit (%#)', (text, context, message) => {
    expect(refusal(() => compiled(text, context)).message).toMatch(message);
  });

  test('50 of 100 has no such limit in tapscript', () => {
    expect(compiled(`thresh(50,${pks(100)})`, 'tapscript').root).toMatchObject({ kind: 'multi_a', threshold: 50 });
  });
});

describe.each(['wsh', 'tr'])('checks before compiling for %s', (context) => {
  const key = toHex(namedKey('A').publicKey);

  test.each([
    ['or(and(pk(A),pk(B)),and(pk(C), pk(A)))', 'repeated-key', 31, 'pk(A)'],
    [`or(pk(${key}),pk([00112233]${key}))`, 'repeated-key', 74, `pk([00112233]${key})`],
    ['or(pk(A),and(pk(B),and(older(5),older(1 day))))', 'mixed-timelocks', 19, 'and(older(5),older(1 day))'],
    [
      'thresh(3,pk(A),after(5),after(2030-01-01),pk(B))',
      'mixed-timelocks',
      0,
      'thresh(3,pk(A),after(5),after(2030-01-01),pk(B))',
    ],
    ['or(pk(A),or(pk(B),older(5)))', 'no-signature', 18, 'older(5)'],
    ['or(pk(A),trivial)', 'no-signature', 9, 'trivial'],
    [`or(pk(A),thresh(2,pk(B),older(5),sha256(${H})))`, 'no-signature', 9, `thresh(2,pk(B),older(5),sha256(${H}))`],
    ['and(pk(A),unsatisfiable)', 'unsatisfiable', 0, 'and(pk(A),unsatisfiable)'],
    [`or(pk(A),txtmpl(${H}))`, 'templates-not-enforced', 9, `txtmpl(${H})`],
    ...[65_536, 65_537, 100_000, 0x40_0000, 0x41_0001, 0x80_0005].map((value) => [
      `and(pk(A),older(${value}))`,
      'ineffective-lock',
      10,
      `older(${value})`,
    ]),
  ])('%s', (text, code, offset, part) => {
    expect(refusal(() => compilePolicy(text, bitcoin, { context }))).toMatchObject({
      code,
      details: { offset, length: part.length, source: text },
    });
  });

  test('templates compile where they are enforced, one to a path', () => {
    const compile = (text) => compilePolicy(text, mutinynet, { context });
    expect(formatDescriptor(compile(`or(and(pk(A),older(9)),txtmpl(${H}))`).descriptor)).toContain(`txtmpl(${H})`);
    expect(refusalCode(() => compile(`and(txtmpl(${H}),txtmpl(${'22'.repeat(32)}))`))).toBe('conflicting-templates');
  });

  test.each([
    [{ kind: 'thresh', threshold: 2, subs: [{ kind: 'pk', key: 'A' }] }, 'invalid-threshold'],
    [{ kind: 'thresh', threshold: 1, subs: [{ kind: 'pk', key: 'A' }], odds: [0] }, 'invalid-odds'],
    [{ kind: 'after', value: 2 ** 31 }, 'invalid-lock'],
  ])('a policy built in code is checked too (%#)', (policy, code) => {
    expect(refusalCode(() => compilePolicy(policy, bitcoin, { context }))).toBe(code);
  });
});

test('a choice that needs no signature is refused in one script, and pointed at', () => {
  const error = refusal(() => compilePolicy('and(pk(A),or(older(9),after(9)))', bitcoin, { context: 'wsh' }));
  expect(error).toMatchObject({ code: 'malleable', details: { offset: 10, length: 21 } });
});

test('a result with another meaning is withheld', () => {
  const check = (lifted) => () => checkSameMeaning(parsePolicy('and(pk(A),older(10))'), parsePolicy(lifted), {});
  expect(['and(pk(A),older(9))', 'and(pk(A),older(11))'].map((lifted) => refusalCode(check(lifted)))).toEqual([
    'compiler-fault',
    'compiler-fault',
  ]);
});

test('a budget ends the search, and hides no other failure', () => {
  const budget = new Budget(10);
  expect(refusalCode(() => budget.ifAffordable(() => parsePolicy('')))).toBe('empty-input');
  expect(budget.ifAffordable(() => budget.spend(11))).toBeUndefined();
  expect(refusal(() => budget.spend(1)).message).toMatch(/more than 10 steps/);
});
