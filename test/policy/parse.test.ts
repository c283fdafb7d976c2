import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatPolicy, parsePolicy } from '../../src/policy/index.ts';
import { looksLikePolicy } from '../../src/policy/parse.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { policies } from '../support/miniscript.ts';
import { holds } from '../support/seeded.ts';

const tidy = (data) => formatPolicy(parsePolicy(data));

test('text round-trips', () => {
  holds(fc.property(policies(12), (policy) => tidy(formatPolicy(policy)) === formatPolicy(policy)));
});

test('and and or take any number of operands, and thresh covers both', () => {
  expect(tidy('and(pk(A),or(pk(B),3@pk(C),TRIVIAL),unsatisfiable)')).toBe(
    'and(pk(A),or(pk(B),3@pk(C),trivial),unsatisfiable)',
  );
  expect(tidy('thresh(2,thresh(1,pk(A),pk(B)),pk(C))')).toBe('and(or(pk(A),pk(B)),pk(C))');
});

describe('as people write it', () => {
  const typed =
    "# A vault (see the notes)\r\nor(\r\n\t9 @ pk( Alice ),  # don't lose it\r\n  and (pk(Bob), older( 144 ))\r\n)\r\n";
  const utf16 = Uint8Array.from([0xff, 0xfe, ...[...typed].flatMap((character) => [character.charCodeAt(0), 0])]);

  test.each([
    ['with comments and CRLF', typed],
    ['as UTF-16', utf16],
    ['with a byte-order mark and non-breaking spaces', `\ufeff${typed.replaceAll('  ', '\u00a0')}`],
    ['in quotes', ' "or(9@pk(Alice),and(pk(Bob),older(144)))"\n'],
    ['in curly quotes', '\u201cor(9@pk(Alice),and(pk(Bob),older(144)))\u201d'],
  ])('%s', (_, data) => {
    expect(tidy(data)).toBe('or(9@pk(Alice),and(pk(Bob),older(144)))');
    expect(looksLikePolicy(data)).toBe(true);
  });

  test('an empty file is named as such', () => {
    expect(refusalCode(() => parsePolicy(' # nothing yet\n'))).toBe('empty-input');
  });
});

const TIME = 0x40_0000;

test.each([
  ['older(90 days)', TIME + 15_188],
  ['older(512 seconds)', TIME + 1],
  ['older(513 Seconds)', TIME + 2],
  ['older(1.5hours)', TIME + 11],
  ['older(2 weeks)', TIME + 2363],
  ['older(6 months)', TIME + 30_375],
  ['older(1 year)', TIME + 61_594],
  ['older(388 days)', TIME + 65_475],
  ['older(144 blocks)', 144],
  ['after(2030-01-01)', 1_893_456_000],
  ['after(2028-02-29 12:30)', 1_835_440_200],
  ['after(2030-01-01T02:00:05+02:00)', 1_893_456_005],
  ['after(2038-01-19T03:14:07Z)', 0x7fff_ffff],
])('%s is %d', (text, value) => {
  expect(parsePolicy(text).value).toBe(value);
});

test.each([
  ['and(pk(A),Bob)', 'unknown-policy', 'Bob'],
  ['and_v(v:pk(A),older(1))', 'unknown-policy', 'and_v'],
  ['or(pk(A),pk(B),)', 'unknown-policy', ')'],
  ['and(pk(A) pk(B))', 'unexpected-character', 'pk'],
  ['and(pk(A,B))', 'wrong-arity', 'pk(A,B)'],
  ['thresh(1)', 'wrong-arity', 'thresh(1)'],
  ['thresh(3,pk(A),pk(B))', 'invalid-threshold', '3'],
  ['thresh(0,pk(A))', 'invalid-threshold', '0'],
  ['and(2@pk(A),pk(B))', 'invalid-odds', '2@'],
  ['2@pk(A)', 'invalid-odds', '2@'],
  ['or(0@pk(A),pk(B))', 'invalid-odds', '0@'],
  ['or(0.5@pk(A),pk(B))', 'invalid-odds', '0.5@'],
  ['pk(Alice Smith)', 'invalid-key', 'Alice Smith'],
  ['sha256(H)', 'invalid-hash', 'H'],
  ...['0', '-1', '2147483648', '0 blocks', '389 days', '65536 blocks', '1.5 blocks', '3 fortnights', '2030-01-01'].map(
    (lock) => [`older(${lock})`, 'invalid-lock', lock],
  ),
  ...['0', '2030-02-30', '2030-13-01', '01/02/2030', '2038-01-20', '1980-01-01', '2030-01-01 24:00', '90 days'].map(
    (lock) => [`after(${lock})`, 'invalid-lock', lock],
  ),
])('%s is refused at its fault', (text, code, part) => {
  const error = refusal(() => parsePolicy(text));
  const { offset, length } = error.details;
  expect([error.code, text.slice(offset, offset + length)]).toEqual([code, part]);
});

test.each([
  ['L4rK1yDtCWekvXuE6oXD9jCYfFNV2cWRpVuPLBcCU2z8TrisoyY1'],
  ['e8f32e723decf4051aefac8e2c93c9c5b214313817cdb01a1494b917c8436b35'],
  ['legal winner thank year wave sausage worth useful legal winner thank yellow'],
])('an error never shows %s', (secret) => {
  for (const text of [
    secret,
    `and(pk(${secret}),oops)`,
    `or(pk(A),${secret})`,
    `older(${secret})`,
    `oops(1) # ${secret}`,
  ]) {
    const shown = JSON.stringify(refusal(() => parsePolicy(text)));
    for (const piece of [secret.slice(0, 5), secret.slice(-6)]) expect(shown).not.toContain(piece);
  }
});

test('a descriptor does not look like a policy', () => {
  expect(
    ['wsh(pk(A))', 'tr(A)', `pk(02${'11'.repeat(32)})`, '{"a":1}', Uint8Array.of(0, 1, 2)].filter(looksLikePolicy),
  ).toEqual([]);
});
