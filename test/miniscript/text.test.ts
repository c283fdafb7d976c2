import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/bytes/text.ts';
import {
  analyzeMiniscript,
  createMiniscript,
  formatMiniscript,
  mapMiniscript,
  miniscriptFragments,
  miniscriptKeys,
  parseMiniscript,
} from '../../src/miniscript/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { miniscripts } from '../support/miniscript.ts';
import { holds } from '../support/seeded.ts';

const H = '11'.repeat(32);
const unsafe = { allowUnsafe: true };
const names = (count, prefix = 'K') => Array.from({ length: count }, (_, index) => prefix + index);

/** The code of the refusal, and the text that it points at. */
function fault(text, context = 'segwitV0', options = {}) {
  const { code, details } = refusal(() => parseMiniscript(text, context, options));
  return [code, text.slice(details.offset, details.offset + details.length)];
}

test.each(['legacy', 'segwitV0', 'tapscript'])('text round-trips in %s', (context) => {
  holds(
    fc.property(miniscripts(context, { safe: false }), (miniscript) => {
      expect(parseMiniscript(formatMiniscript(miniscript), context, unsafe)).toEqual(miniscript);
    }),
  );
});

test.each([
  ['c:pk_k(A)', 'pk(A)'],
  ['and_v(vc:pk_h(A),1)', 'tv:pkh(A)'],
  ['or_i(0,or_i(pk(A),0))', 'lu:pk(A)'],
  ['andor(pk(A),older(007),0)', 'and_n(pk(A),older(7))'],
  [`and_v(v:pk(A),sha256(${'AB'.repeat(32)}))`, `and_v(v:pk(A),sha256(${'ab'.repeat(32)}))`],
])('%s is written with its aliases', (text, written) => {
  expect(formatMiniscript(parseMiniscript(text, 'segwitV0'))).toBe(written);
});

describe('a refusal points at the smallest part at fault', () => {
  test.each([
    ['and_v(v:pk(A),nope(1))', 'unknown-fragment', 'nope'],
    ['and_v(vx:pk(A),1)', 'unknown-fragment', 'x'],
    [':pk(A)', 'unknown-fragment', ':'],
    ['a:s:pk(A)', 'unknown-fragment', 's:pk'],
    ['constructor(A)', 'unknown-fragment', 'constructor'],
    ['or_b(pk(A))', 'wrong-arity', 'or_b(pk(A))'],
    ['l:1()', 'wrong-arity', 'l:1()'],
    ['multi(1)', 'wrong-arity', 'multi(1)'],
    ['pk(f(A))', 'invalid-key', 'f(A)'],
    ['pk()', 'invalid-key', ''],
    ['and_v(v:pk(A),older(1e3))', 'invalid-number', '1e3'],
    ['and_v(v:pk(A),older(0))', 'invalid-lock', 'older(0)'],
    ['and_v(v:pk(A),after(2147483648))', 'invalid-lock', 'after(2147483648)'],
    [`and_v(v:pk(A),hash160(${H}))`, 'invalid-hash', H],
    ['l:multi(3,A,B)', 'invalid-threshold', 'multi(3,A,B)'],
    ['thresh(0,pk(A))', 'invalid-threshold', 'thresh(0,pk(A))'],
    ['multi_a(1,A)', 'wrong-context', 'multi_a(1,A)'],
    [`multi(1,${names(21)})`, 'limit-exceeded', `multi(1,${names(21)})`],
    ['and_b(pk(A),nnas:older(1))', 'ill-typed', 's:older(1)'],
    ['or_d(pk(A),and_v(pk(B),pk(C)))', 'ill-typed', 'and_v(pk(B),pk(C))'],
    ['v:pk(A)', 'ill-typed', 'v:pk(A)'],
    [`t:txtmpl(${H})`, 'templates-not-enforced', `txtmpl(${H})`],
  ])('invalid: %s', (text, code, part) => {
    expect(fault(text, 'segwitV0', unsafe)).toEqual([code, part]);
  });

  test.each([
    ['and_v(v:pk(A),or_i(older(1),after(1)))', 'malleable', 'or_i(older(1),after(1))'],
    [`and_v(v:pk(A),or_d(sha256(${H}),pk(B)))`, 'malleable', `or_d(sha256(${H}),pk(B))`],
    ['or_d(pk(A),or_i(pk(B),older(9)))', 'no-signature', 'older(9)'],
    ['andor(pk(A),pk(B),and_v(v:older(1),after(1)))', 'no-signature', 'and_v(v:older(1),after(1))'],
    ['and_v(v:pk(A),and_v(v:older(1),older(4194305)))', 'mixed-timelocks', 'and_v(v:older(1),older(4194305))'],
    ['and_v(v:pk(A),or_b(pk(B),a:pkh(B)))', 'repeated-key', 'or_b(pk(B),a:pkh(B))'],
    ['and_v(v:pk(A),multi(1,B,B))', 'repeated-key', 'multi(1,B,B)'],
    ['and_v(v:pk(A),0)', 'unsatisfiable', 'and_v(v:pk(A),0)'],
    [`l:${'n'.repeat(201)}:pk(A)`.replace(':', ''), 'resource-limit', `${'n'.repeat(201)}:pk(A)`],
  ])('unsafe, so read only on request: %s', (text, code, part) => {
    expect(fault(text)).toEqual([code, part]);
    expect(analyzeMiniscript(parseMiniscript(text, 'segwitV0', unsafe)).fault.code).toBe(code);
  });
});

test('a type error says which argument lacks what', () => {
  expect(refusal(() => parseMiniscript('or_d(older(1),pk(A))', 'segwitV0')).message).toBe(
    'Argument 1 of or_d() must be able to fail without aborting the script (d); its type is Bzfm.',
  );
  expect(refusal(() => parseMiniscript('or_i(pk(A),v:pk(B))', 'segwitV0')).message).toMatch(/one type, not B and V/);
});

test('no refusal quotes the text', () => {
  const secret = 'L4rK1yDtCWekvXuE6oXD9jCYfFNV2cWRpVuPLBcCU2z8TrisoyY1';
  for (const text of [
    secret,
    `${secret}(1)`,
    `older(${secret})`,
    `sha256(${secret})`,
    `multi(1,${secret},${secret})`,
  ]) {
    expect(JSON.stringify(refusal(() => parseMiniscript(text, 'segwitV0')))).not.toContain(secret.slice(0, 8));
  }
});

describe('contexts', () => {
  test('an IF that the witness steers is malleable before segwit', () => {
    expect(fault('or_i(pk(A),pk(B))', 'legacy')[0]).toBe('malleable');
    expect(fault('and_b(pk(A),adv:older(1))', 'legacy')).toEqual(['malleable', 'dv:older(1)']);
    expect(analyzeMiniscript(parseMiniscript('or_d(pk(A),pk(B))', 'legacy')).nonMalleable).toBe(true);
  });

  test('P2SH holds 520 bytes, counting uncompressed keys in full', () => {
    expect(analyzeMiniscript(parseMiniscript(`multi(1,${names(15)})`, 'legacy')).scriptSize).toBe(513);
    expect(fault(`multi(1,${names(16)})`, 'legacy')[0]).toBe('script-too-large');
    expect(fault(`multi(1,${names(8)})`, 'legacy', { keySize: () => 65 })[0]).toBe('script-too-large');
  });

  test('P2SH relays no 0 beside a skipped key, and at most 15 signature checks', () => {
    expect(fault('or_d(and_n(pk(A),pk(B)),pk(C))', 'legacy')[0]).toBe('not-relayed');
    const chain = (count) => names(count - 1).reduce((rest, key) => `or_d(pkh(${key}),${rest})`, 'pkh(Z)');
    expect(analyzeMiniscript(parseMiniscript(chain(15), 'legacy')).withinLimits).toBe(true);
    expect(refusal(() => parseMiniscript(chain(16), 'legacy')).message).toMatch(/16 signature checks/);
  });

  test('a scriptSig holds 1650 bytes', () => {
    const chain = (count) => names(count - 1).reduce((rest, key) => `and_v(v:pkh(${key}),${rest})`, 'pkh(Z)');
    expect(analyzeMiniscript(parseMiniscript(chain(12), 'legacy')).withinLimits).toBe(true);
    expect(fault(chain(13), 'legacy')[0]).toBe('resource-limit');
  });

  test('P2WSH takes 100 witness items, and tapscript a stack of 1000', () => {
    const chain = (count) => names(count - 1).reduce((rest, key) => `and_v(v:pk(${key}),${rest})`, 'pk(Z)');
    expect(analyzeMiniscript(parseMiniscript(chain(100), 'segwitV0')).worst.witnessItems).toBe(100);
    expect(fault(chain(101))[0]).toBe('resource-limit');
    expect(analyzeMiniscript(parseMiniscript(chain(999), 'tapscript')).worst.stackItems).toBe(1000);
    expect(fault(chain(1000), 'tapscript')[0]).toBe('resource-limit');
  });

  test('an unknown context is refused', () => {
    expect(refusalCode(() => parseMiniscript('pk(A)', 'wsh'))).toBe('unknown-context');
  });
});

test('keys are compared as the caller says', () => {
  const keyId = (key) => key.toLowerCase();
  expect(fault('and_v(v:pk(a),pk(A))', 'segwitV0', { keyId })[0]).toBe('repeated-key');
});

test('walking and translating follow the order of the text', () => {
  const text = `andor(multi(1,A,B),sha256(${H}),and_v(txtmpl(${H}),pkh(C)))`;
  const miniscript = parseMiniscript(text, 'segwitV0', { templates: true });
  expect(miniscriptKeys(miniscript)).toEqual(['A', 'B', 'C']);
  expect([...miniscriptFragments(miniscript)].map(({ kind }) => kind).join()).toBe(
    'andor,multi,sha256,and_v,txtmpl,c,pk_h',
  );
  let next = 0;
  const hash = (old) => old.map(() => 0x22);
  expect(formatMiniscript(mapMiniscript(miniscript, { key: () => next++, hash }))).toBe(
    `andor(multi(1,0,1),sha256(${toHex(hash(new Uint8Array(32)))}),and_v(txtmpl(${H}),pkh(2)))`,
  );
});

test('a tree built in code is checked too', () => {
  const key = { kind: 'c', subs: [{ kind: 'pk_k', key: 'A' }] };
  expect(formatMiniscript(createMiniscript(key, 'tapscript'))).toBe('pk(A)');
  expect(refusalCode(() => createMiniscript({ kind: 'and_v', subs: [key, key] }, 'tapscript'))).toBe('ill-typed');
  expect(refusalCode(() => createMiniscript({ kind: 'older', value: 1.5 }, 'tapscript'))).toBe('invalid-lock');
});

test('a run of wrappers too long for any script is refused before it is built', () => {
  expect(fault(`${'n'.repeat(400_000)}:1`, 'segwitV0')[0]).toBe('script-too-large');
  expect(fault(`${'n'.repeat(5_000_000)}:1`, 'tapscript')[0]).toBe('limit-exceeded');
});
