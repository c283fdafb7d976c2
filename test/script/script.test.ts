import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../src/bytes/index.ts';
import {
  classifyScript,
  countSigops,
  decodeScriptNumber,
  encodeScriptNumber,
  formatAsm,
  multisigScript,
  nullDataScript,
  OP,
  p2aScript,
  p2pkhScript,
  p2pkScript,
  p2shScript,
  p2wpkhScript,
  p2wshScript,
  parseAsm,
  pushScript,
  ScriptBuilder,
  scriptPushes,
  spendSigops,
  witnessProgramScript,
} from '../../src/script/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

const keys = Array.from({ length: 17 }, (_, index) => testKey(index).publicKey);
const hash32 = testBytes('hash');
const hash20 = hash32.subarray(0, 20);

describe('numbers', () => {
  test.each([
    [0, ''],
    [-1, '81'],
    [127, '7f'],
    [128, '8000'],
    [-128, '8080'],
    [256, '0001'],
    [2 ** 31 - 1, 'ffffff7f'],
  ])('%i is %s', (value, hex) => {
    expect([toHex(encodeScriptNumber(value)), decodeScriptNumber(fromHex(hex))]).toEqual([hex, value]);
  });

  test('padding and length are refused unless allowed', () => {
    expect(refusalCode(() => decodeScriptNumber(fromHex('0100')))).toBe('script-number-not-minimal');
    expect(refusalCode(() => decodeScriptNumber(fromHex('0000008000')))).toBe('script-number-too-long');
    expect(decodeScriptNumber(fromHex('80'), { minimal: false })).toBe(0);
    expect(decodeScriptNumber(fromHex('0000008000'), { maxBytes: 5 })).toBe(2 ** 31);
  });
});

describe('the builder', () => {
  test.each([
    [75, '4b'],
    [76, '4c4c'],
    [256, '4d0001'],
    [65_536, '4e00000100'],
  ])('pushes %i bytes behind %s', (size, prefix) => {
    expect(toHex(pushScript([new Uint8Array(size)]))).toBe(prefix + '00'.repeat(size));
  });

  test('pushes are read back as pushed', () => {
    holds(
      fc.property(fc.array(fc.uint8Array({ maxLength: 80 })), (items) => {
        expect(scriptPushes(pushScript(items))).toEqual(items);
      }),
    );
  });

  test('a number is not taken for an opcode', () => {
    expect(toHex(new ScriptBuilder().number(16).number(17).number(-1).op(OP.ADD).build())).toBe('6001114f93');
    expect(refusalCode(() => new ScriptBuilder().op(5))).toBe('push-without-data');
  });
});

describe('ASM', () => {
  test('any bytes survive it', () => {
    holds(
      fc.property(fc.uint8Array({ maxLength: 120, size: 'max' }), (script) => {
        expect(parseAsm(formatAsm(script))).toEqual(script);
      }),
      2000,
    );
  });

  test.each([
    ['a non-minimal push', '4c0107', 'OP_PUSHDATA1 07'],
    ['an inscription envelope', '0063036f726401010068', 'OP_0 OP_IF 6f7264 OP_PUSHBYTES_1 01 OP_0 OP_ENDIF'],
    ['a cut push', '51050102', 'OP_1 raw(050102)'],
  ])('shows %s as it is', (_, hex, asm) => {
    expect([formatAsm(fromHex(hex)), toHex(parseAsm(asm))]).toEqual([asm, hex]);
  });

  test("reads other tools' spellings", () => {
    expect(toHex(parseAsm('144 csv drop OP_PUSHNUM_2 OP_PUSHBYTES_2 abcd <10> true'))).toBe('029000b2755202abcd6051');
  });

  test('digits that could be hex are refused unless settled', () => {
    expect(refusalCode(() => parseAsm('1000 OP_CSV'))).toBe('ambiguous-asm');
    expect(refusalCode(() => parseAsm('1ADD'))).toBe('ambiguous-asm');
    expect(toHex(parseAsm('1000', { digits: 'number' }))).toBe('02e803');
    expect(toHex(parseAsm('1000', { digits: 'hex' }))).toBe('021000');
  });

  test.each(['OP_FOO', 'constructor', 'OP_PUSHBYTES_2'])('points at the word %s', (word) => {
    expect(refusal(() => parseAsm(`OP_DUP ${word}`))).toMatchObject({ code: 'invalid-asm' });
  });
});

describe('templates', () => {
  test.each([
    [p2pkScript(keys[0]), { type: 'p2pk', key: keys[0] }],
    [p2pkhScript(hash20), { type: 'p2pkh', hash: hash20 }],
    [p2shScript(hash20), { type: 'p2sh', hash: hash20 }],
    [p2wpkhScript(hash20), { type: 'p2wpkh', hash: hash20 }],
    [p2wshScript(hash32), { type: 'p2wsh', hash: hash32 }],
    [witnessProgramScript(1, hash32), { type: 'p2tr', key: hash32 }],
    [p2aScript(), { type: 'p2a' }],
    [witnessProgramScript(2, hash20), { type: 'witness-unknown', version: 2, program: hash20 }],
    [multisigScript(17, keys), { type: 'multisig', threshold: 17, keys }],
    [nullDataScript(Uint8Array.of(1)), { type: 'null-data' }],
    [fromHex('6a76'), { type: 'nonstandard' }],
    [fromHex('00020102'), { type: 'nonstandard' }],
  ])('case %# is recognised', (script, template) => {
    expect(classifyScript(script)).toEqual(template);
  });

  test('wrong parts are refused', () => {
    expect(refusalCode(() => p2wshScript(hash20))).toBe('wrong-length');
    expect(refusalCode(() => p2pkScript(hash32))).toBe('invalid-public-key');
    expect(refusalCode(() => multisigScript(3, keys.slice(0, 2)))).toBe('out-of-range');
  });
});

test('sigops are counted by where the script stands', () => {
  const multisig = multisigScript(2, keys.slice(0, 3));
  expect([countSigops(multisig, 'legacy'), countSigops(multisig, 'accurate')]).toEqual([20, 3]);
  expect(spendSigops(p2shScript(hash20), pushScript([multisig]), [])).toEqual({ p2sh: 3, witness: 0 });
  expect(spendSigops(p2shScript(hash20), pushScript([p2wshScript(hash32)]), [multisig])).toEqual({
    p2sh: 0,
    witness: 3,
  });
  expect(spendSigops(p2wpkhScript(hash20), new Uint8Array(), [])).toEqual({ p2sh: 0, witness: 1 });
});
