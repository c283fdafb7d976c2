import { describe, expect, test } from 'vitest';
import { readBinary, readExactJson, readJson, readLines, readToken } from '../../src/input/user-data.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testRandom } from '../support/seeded.ts';

const bytes = testRandom('input')(100);
const hex = Buffer.from(bytes).toString('hex');
const base64 = Buffer.from(bytes).toString('base64');
const wrapped = (text) => text.replace(/.{64}/g, '$&\r\n');
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('binary data in any form', () => {
  test.each(
    Object.entries({
      binary: bytes,
      hex,
      'upper-case hex': hex.toUpperCase(),
      'hex behind 0x': `0x${hex}`,
      'wrapped hex': wrapped(hex),
      'wrapped base64': Buffer.from(wrapped(base64)),
      'base64 without padding': base64.replace(/=+$/, ''),
      quoted: `"${base64}"\n`,
      'curly quotes': `\u201c${base64}\u201d`,
      commented: `# saved on Monday\n${hex}\n\n`,
      'a byte-order mark': Buffer.from(`\ufeff${hex}`),
      'UTF-16 from PowerShell': utf16(`\ufeff${base64}\r\n`),
      'UTF-16 without a mark': utf16(hex),
      'big-endian UTF-16': utf16(`\ufeff${hex}`).swap16(),
      "a node's reply": JSON.stringify({ result: { psbt: base64, fee: 1 }, error: null }, null, 2),
      "a signer's reply": JSON.stringify({ hex, complete: true }),
    }),
  )('%s', (_, data) => {
    expect(readBinary(data)).toEqual(bytes);
  });

  test('a mistyped hex digit is pointed at', () => {
    expect(refusal(() => readBinary(`${hex.slice(0, 40)}x${hex.slice(41)}`)).details.offset).toBe(40);
  });

  test.each([
    [' \n', 'empty-input'],
    ['=', 'empty-input'],
    ['0x', 'empty-input'],
    ['{"fee": 1}', 'unrecognised-data'],
    ['{"hex": ', 'invalid-json'],
    ['not*data', 'invalid-base64'],
  ])('refuses %j', (data, code) => {
    expect(refusalCode(() => readBinary(data))).toBe(code);
  });
});

test("a token loses an editor's marks, and keeps a checksum that was wrapped", () => {
  expect(readToken('# mine\nwpkh([aa/84\u2019]\u00a0key)\n#abcd2345\n')).toBe("wpkh([aa/84']key)#abcd2345");
});

test('lines keep their numbers', () => {
  expect(readLines('# keys\r\n\r\n "one" \r\ntwo')).toEqual([
    { line: 3, text: 'one' },
    { line: 4, text: 'two' },
  ]);
});

test('a JSON error does not quote the text', () => {
  expect(JSON.stringify(refusal(() => readJson('{"key": xprvSecret}')))).not.toContain('Secret');
});

test('exact JSON keeps every digit, and leaves strings alone', () => {
  const text = '{"a": 18446744073709551615, "b": [0.00007000, -1e-8, true], "c": "x \\" 12"}';
  expect(readExactJson(text)).toEqual({ a: '18446744073709551615', b: ['0.00007000', '-1e-8', true], c: 'x " 12' });
  expect(refusalCode(() => readExactJson('[01]'))).toBe('invalid-json');
});
