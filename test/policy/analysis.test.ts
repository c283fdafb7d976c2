import { expect, test } from 'vitest';
import { parseMiniscript } from '../../src/miniscript/index.ts';
import { analyzePolicy, formatPolicy, liftMiniscript, parsePolicy } from '../../src/policy/index.ts';

const SOUND = { valid: true, repeatsKeys: false, mixesTimelocks: false, needsSignature: true, nonMalleable: true };

// The first seven have the verdicts of rust-miniscript's compiler tests.
test.each([
  ['pk(A)', {}],
  ['or(thresh(1,pk(A),pk(B)),pk(C))', {}],
  ['after(9)', { needsSignature: false }],
  ['thresh(2,after(9),after(9),pk(A))', { needsSignature: false }],
  ['and(pk(A),or(after(9),after(9)))', { nonMalleable: false }],
  ['and(pk(A),and(after(9),after(1000000000)))', { valid: false, mixesTimelocks: true }],
  ['and(pk(A),or(and(after(9),pk(B)),and(after(1000000000),pk(C))))', {}],
  ['and(pk(A),after(9),older(4194305))', {}],
  ['or(pk(A),pk(A))', { valid: false, repeatsKeys: true }],
  ['and(pk(A),older(65536))', { valid: false }],
  ['and(pk(A),unsatisfiable)', { valid: false }],
  ['trivial', { needsSignature: false }],
])('%s', (text, departures) => {
  expect(analyzePolicy(parsePolicy(text))).toMatchObject({ ...SOUND, ...departures });
});

test('all faults are reported at once, each at its smallest part', () => {
  const { faults } = analyzePolicy(parsePolicy('or(pk(A),and(pk(A),and(older(1),older(4194305))),after(1),after(2))'));
  expect(faults.map(({ code, part }) => [code, formatPolicy(part).slice(0, 12)])).toEqual([
    ['no-signature', 'after(1)'],
    ['repeated-key', 'pk(A)'],
    ['mixed-timelocks', 'and(older(1)'],
    ['malleable', 'or(pk(A),and'],
  ]);
});

test('a policy built in code is reported on, not refused', () => {
  const policy = {
    kind: 'thresh',
    threshold: 1.5,
    subs: [
      { kind: 'older', value: -1 },
      { kind: 'pk', key: 'A' },
    ],
  };
  expect(analyzePolicy(policy).faults.map(({ code }) => code)).toEqual(['invalid-threshold', 'invalid-lock']);
});

test.each([
  ['and_v(v:pk(A),and_v(v:after(9),after(1000000000)))', true],
  ['thresh(2,pk(A),sln:older(9),sln:older(4194305))', true],
  ['andor(pk(A),after(9),and_v(v:pk(B),after(1000000000)))', false],
])('lifting %s keeps whether its locks are mixed', (text, mixed) => {
  const lifted = liftMiniscript(parseMiniscript(text, 'segwitV0', { allowUnsafe: true }));
  expect(analyzePolicy(lifted).mixesTimelocks).toBe(mixed);
});

test('takes the text of a policy, as the compiler does', () => {
  const text = 'or(and(pk(A),pk(A)),and(after(9),after(2030-01-01)))';
  for (const given of [text, new TextEncoder().encode(text)]) {
    expect(analyzePolicy(given).faults.map(({ code }) => code)).toEqual([
      'no-signature',
      'repeated-key',
      'mixed-timelocks',
    ]);
  }
  expect(() => analyzePolicy('thresh(3,pk(A),pk(B))')).toThrow(expect.objectContaining({ code: 'invalid-threshold' }));
});

test.each([
  ['sha256', 32],
  ['hash256', 32],
  ['txtmpl', 32],
  ['ripemd160', 20],
  ['hash160', 20],
])('%s built in code needs a hash of %i bytes', (kind, size) => {
  const codes = (length) => {
    const subs = [
      { kind: 'pk', key: 'A' },
      { kind, hash: new Uint8Array(length) },
    ];
    return analyzePolicy({ kind: 'thresh', threshold: 2, subs }, { templates: true }).faults.map(({ code }) => code);
  };
  expect([size, 52 - size, 0].map(codes)).toEqual([[], ['invalid-hash'], ['invalid-hash']]);
});

test('a policy with more conditions than the compiler takes is not valid', () => {
  const anyOf = (length) => analyzePolicy(`or(${Array.from({ length }, (_, at) => `pk(k${at})`)})`);
  expect(anyOf(1000).valid).toBe(true);
  expect(anyOf(1001)).toMatchObject({ valid: false, faults: [{ code: 'limit-exceeded' }] });
});
