import { expect, test } from 'vitest';
import { MAX_EXPRESSIONS, parseExpression } from '../../src/miniscript/expression.ts';
import { refusal, refusalCode } from '../support/errors.ts';

test('calls, braces and words keep their places', () => {
  const text = "tr([00/1']k/<0;1>/*,{pk(A),B})";
  const { name, form, args } = parseExpression(text);
  expect([name, form]).toEqual(['tr', 'call']);
  expect(args[0]).toMatchObject({ form: 'word', name: "[00/1']k/<0;1>/*", offset: 3, length: 16 });
  expect(args[1]).toMatchObject({ form: 'braces', name: '', text: '{pk(A),B}', offset: 20, length: 9 });
  expect(args[1].args.map((arg) => arg.text)).toEqual(['pk(A)', 'B']);
});

test('empty arguments are words', () => {
  expect(parseExpression('f()').args).toMatchObject([{ name: '', form: 'word', offset: 2 }]);
  expect(parseExpression('f(a,,)').args.map((arg) => arg.name)).toEqual(['a', '', '']);
});

test('only musig() may have a path after it', () => {
  expect(parseExpression('pk(musig(A,B)/0/*)').args[0]).toMatchObject({ suffix: '/0/*', text: 'musig(A,B)/0/*' });
  expect(refusal(() => parseExpression('pk(f(A)/0)')).details).toMatchObject({ offset: 7, length: 2 });
});

test('spaces are dropped only on request', () => {
  expect(parseExpression(' f ( a b ,\n c ) ', { spaces: true })).toMatchObject({
    name: 'f',
    offset: 1,
    args: [
      { name: 'a b', offset: 5 },
      { name: 'c', offset: 12 },
    ],
  });
  expect(parseExpression('f( a)').args[0].name).toBe(' a');
});

test.each([
  ['f(a', 'unclosed-bracket', 1],
  ['f(g(a),{b', 'unclosed-bracket', 7],
  ['f(a))', 'unexpected-character', 4],
  ['f(a}', 'unexpected-character', 3],
  ['{a)', 'unexpected-character', 2],
  ['f{a}', 'unexpected-character', 1],
  ['a,b', 'unexpected-character', 1],
  ['f(a)(b)', 'unexpected-character', 4],
  ['f(g(a){b})', 'unexpected-character', 6],
  ['f(a)x', 'unexpected-character', 4],
])('%s is refused at its fault', (text, code, offset) => {
  expect(refusal(() => parseExpression(text))).toMatchObject({ code, details: { offset } });
});

test('the number of expressions is bounded', () => {
  expect(refusalCode(() => parseExpression(`f(${','.repeat(MAX_EXPRESSIONS)})`))).toBe('limit-exceeded');
});
