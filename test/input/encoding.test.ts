import { expect, test } from 'vitest';
import { readLines, readText } from '../../src/input/user-data.ts';
import { refusalCode } from '../support/errors.ts';

const saved = (text) => Buffer.from(text, 'latin1');

test('a code page is tolerated in a line that starts with #', () => {
  expect(readLines(saved('# Caf\xe9\r\npk(A)\r\n'))).toEqual([{ line: 2, text: 'pk(A)' }]);
});

test.each(['address,amount,label\nbc1q,1,Invoice #3 caf\xe9\n', '{"label": "Table #3, caf\xe9"}\n'])(
  'and refused after a later #, where letters of the data would be lost: %#',
  (text) => expect(refusalCode(() => readText(saved(text)))).toBe('not-text'),
);
