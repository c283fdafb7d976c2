import { expect, test } from 'vitest';
import { analyzeMiniscript, decodeMiniscript, encodeMiniscript, parseMiniscript } from '../../src/miniscript/index.ts';
import { refusalCode } from '../support/errors.ts';
import { keyBytesIn } from '../support/miniscript.ts';

const part = (text) => parseMiniscript(text, 'segwitV0', { subexpression: true });

// The types are those of BIP 379's tables.
test.each([
  ['pk_k(A)', 'Konduesm', 34],
  ['pk_h(A)', 'Knduesm', 24],
  ['v:pk(A)', 'Vonfsm', 35],
  ['v:older(9)', 'Vzfm', 3],
  ['s:pk(A)', 'Wduesm', 36],
  ['a:0', 'Wduesm', 3],
])('%s is a part of type %s', (text, type, scriptSize) => {
  expect(refusalCode(() => parseMiniscript(text, 'segwitV0', { allowUnsafe: true }))).toBe('ill-typed');
  expect(analyzeMiniscript(part(text))).toMatchObject({ type, scriptSize, fault: { code: 'ill-typed' } });
  const script = encodeMiniscript(part(text), keyBytesIn('segwitV0'));
  expect(analyzeMiniscript(decodeMiniscript(script, 'segwitV0', { subexpression: true })).type).toBe(type);
});

test('a part is held to the rules that nothing around it could mend', () => {
  expect(refusalCode(() => part('vv:pk(A)'))).toBe('ill-typed');
  expect(refusalCode(() => part('v:or_i(older(1),older(2))'))).toBe('malleable');
});

test('an ill-typed tree is called that, and not malleable', () => {
  const inner = { kind: 'and_v', subs: [part('pk(A)').root, part('pk(B)').root] };
  const { type, fault } = analyzeMiniscript({ context: 'segwitV0', root: { kind: 'n', subs: [inner] } });
  expect([type, fault.code, fault.fragment]).toEqual(['', 'ill-typed', inner]);
});

// BIP 379 satisfies pk_k with `sig` and pk_h with `sig key`, and c: adds nothing to the witness or to the stack.
test.each([
  ['pk_k(A)', 1],
  ['pk_h(A)', 2],
  ['and_v(v:pk(B),pk_k(A))', 2],
  ['or_i(pk_k(A),pk_h(B))', 3],
])('the witness of %s counts the signature that it leaves unchecked', (text, witnessItems) => {
  const { ops, ...sizes } = analyzeMiniscript(part(`c:${text}`)).worst;
  expect(analyzeMiniscript(part(text)).worst).toEqual({ ...sizes, witnessItems, ops: ops - 1 });
});
