import { schnorr as bip340 } from '@noble/curves/secp256k1.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/networks.ts';
import { concatBytes, EMPTY } from '../../../src/bytes/bytes.ts';
import { sha256 } from '../../../src/bytes/hash.ts';
import { fromHex, toHex } from '../../../src/bytes/text.ts';
import { verifyInput } from '../../../src/interpreter/index.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../../src/keys/ecdsa.ts';
import { elementsNetwork, liquid, liquidRegtest, liquidTestnet } from '../../../src/liquid/networks.ts';
import { encodeInt64 } from '../../../src/liquid/script/arithmetic64.ts';
import { asm, spendOf } from '../../interpreter/spends.ts';
import { holds, testBytes, testKey } from '../../support/seeded.ts';

/** The stack that a script leaves, in hex, or the code of the opcode's failure. */
function outcome(script, stack = [], kind = 'tr', network = liquid) {
  const { tx, spent } = spendOf(kind, asm(script, network), network, { stack });
  const { trace, error } = verifyInput(tx, 0, spent, network, { trace: true, rules: 'consensus' });
  const last = trace.at(-1).steps.at(-1);
  return last.outcome === 'failed' ? error.code : last.stack.map(toHex).join(' ');
}

const int = (value) => toHex(encodeInt64(value));
const MIN = -(2n ** 63n);
const key = testKey('oracle');
const xOnly = key.publicKey.slice(1);

test.each([
  ['<aabb> <cc> CAT', 'aabbcc'],
  ['<aabbcc> 1 2 SUBSTR', 'bbcc'],
  ['<aabbcc> 3 0 SUBSTR', 'INVALID_STACK_OPERATION'],
  ['<aabbcc> -1 9 SUBSTR_LAZY', 'aabbcc'],
  ['<aabbcc> 1 -1 SUBSTR_LAZY', ''],
  ['<aabbcc> 1 LEFT', 'aa'],
  ['<aabbcc> 1 RIGHT', 'bbcc'],
  ['<aabbcc> -1 RIGHT', 'UNKNOWN_ERROR'],
  ['<ff00> INVERT', '00ff'],
  ['<ff0f> <f0ff> XOR', '0ff0'],
  ['<ff0f> <f0> AND', 'INVALID_STACK_OPERATION'],
  ['<ff01> 9 LSHIFT', '00fe03'],
  ['<00fe0300> 9 RSHIFT', 'ff01'],
  ['<ff> 2147483647 RSHIFT', ''],
  ['<ff> 4153 LSHIFT', 'INVALID_STACK_OPERATION'],
  [`<${int(-7n)}> <${int(2n)}> DIV64`, `${int(1n)} ${int(-4n)} 01`],
  [`<${int(-7n)}> <${int(-2n)}> DIV64`, `${int(1n)} ${int(4n)} 01`],
  [`<${int(MIN)}> <${int(-1n)}> DIV64`, `${int(MIN)} ${int(-1n)} `],
  [`<${int(MIN)}> NEG64`, `${int(MIN)} `],
  [`<${int(2n ** 53n)}> <${int(1n)}> ADD64`, `${int(2n ** 53n + 1n)} 01`],
  [`<${int(-(2n ** 31n))}> LE64TOSCRIPTNUM`, 'ARITHMETIC64'],
  ['<ffffffff> LE32TOLE64', int(2n ** 32n - 1n)],
  ['1 1 ADD64', 'EXPECTED_8BYTES'],
  ['<aa> 5 5 DETERMINISTICRANDOM', '05'],
  ['<aa> 5 4 DETERMINISTICRANDOM', 'UNKNOWN_ERROR'],
  ['1 1 TWEAKVERIFY', 'UNKNOWN_ERROR'],
  ['2 INSPECTOUTPUTVALUE', 'INTROSPECT_INDEX_OUT_OF_BOUNDS'],
  ['1 INSPECTOUTPUTSCRIPTPUBKEY', `${toHex(sha256(EMPTY))} 81`],
  [`<${'00'.repeat(32)}f8ffffffffffffff${'00'.repeat(63)}> 1 SHA256UPDATE`, 'SHA2_CONTEXT_WRITE'],
  [`<${'00'.repeat(41)}> 1 SHA256UPDATE`, 'SHA2_CONTEXT_LOAD'],
])('%s', (script, expected) => {
  expect(outcome(script)).toBe(expected);
});

test('the tapscript additions are invalid in older scripts, and multiplication stays disabled', () => {
  expect(outcome('INSPECTVERSION', [], 'wsh')).toBe('BAD_OPCODE');
  expect(outcome('0 IF MUL ENDIF', [], 'wsh')).toBe('DISABLED_OPCODE');
});

test('the same script is judged by each chain in turn', () => {
  const script = asm('<aa> <bb> CAT');
  const codes = [bitcoin, liquid, bitcoin, liquid].map((network) => {
    const { tx, spent } = spendOf('wsh', script, network);
    return verifyInput(tx, 0, spent, network).error?.code;
  });
  expect(codes).toEqual(['DISABLED_OPCODE', undefined, 'DISABLED_OPCODE', undefined]);
});

test('a streamed hash equals the plain one wherever the message is cut', () => {
  const part = fc.uint8Array({ maxLength: 140, size: 'max' });
  holds(
    fc.property(part, part, part, (a, b, c) => {
      const digest = outcome('SHA256INITIALIZE SWAP SHA256UPDATE SWAP SHA256FINALIZE', [c, b, a]);
      expect(digest).toBe(toHex(sha256(concatBytes(a, b, c))));
    }),
  );
});

describe('signatures from the stack', () => {
  test('before tapscript they are DER over the hash, and never give false', () => {
    const der = encodeEcdsaSignature(signEcdsa(sha256(fromHex('abcd')), key)).slice(0, -1);
    expect(outcome('CHECKSIGFROMSTACK', [der, fromHex('abcd'), key.publicKey], 'wsh')).toBe('01');
    expect(outcome('CHECKSIGFROMSTACK', [EMPTY, fromHex('abcd'), key.publicKey], 'wsh')).toBe('CHECKSIGVERIFY');
  });

  test.each([
    [liquid, 'disputed-message-length', 'disputed-message-length'],
    [liquidTestnet, 'disputed-message-length', 'disputed-message-length'],
    [liquidRegtest, 'SCHNORR_SIG', '01'],
    [elementsNetwork({ genesis: toHex(testBytes('genesis')) }, liquid), 'SCHNORR_SIG', '01'],
  ])('in tapscript only a 32-byte message has one answer on every network: %#', (network, ofWhole, ofStart) => {
    const run = (signature, message) => outcome('CHECKSIGFROMSTACK', [signature, message, xOnly], 'tr', network);
    const sign = (message) => bip340.sign(message, key.reveal());
    const start = testBytes('message');
    expect([run(sign(start), start), run(EMPTY, start)]).toEqual(['01', '']);
    for (const length of [0, 1, 31, 33, 80]) {
      const message = concatBytes(start, start, start).subarray(0, length);
      expect(run(sign(message), message)).toBe(ofWhole);
      expect(run(sign(start), message)).toBe(length > 32 ? ofStart : 'SCHNORR_SIG');
      expect(run(sign(testBytes('other')), message)).toBe('SCHNORR_SIG');
    }
  });
});

test('a taproot signature holds on one network only', () => {
  const { tx, spent } = spendOf('tr', asm(`${toHex(xOnly)} CHECKSIG`), liquid, { stack: ({ sign }) => [sign(key)] });
  expect(verifyInput(tx, 0, spent, liquid).verdict).toBe('valid');
  expect(verifyInput(tx, 0, spent, liquidTestnet).error.cause).toContain('genesis hash');
});

test('SIGHASH_RANGEPROOF covers the proofs only under its flag', () => {
  const script = asm(`${toHex(key.publicKey)} CHECKSIG`);
  const { tx, spent } = spendOf('wsh', script, liquid, { stack: ({ sign }) => [sign(key, 0x41)] });
  const codeUnder = (...flags) => verifyInput(tx, 0, spent, liquid, { flags: ['WITNESS', ...flags] }).error?.code;
  expect(codeUnder('STRICTENC', 'SCRIPT_SIGHASH_RANGEPROOF')).toBeUndefined();
  expect([codeUnder('STRICTENC'), codeUnder()]).toEqual(['SIG_HASHTYPE', 'EVAL_FALSE']);
});

test('a Simplicity leaf is undetermined, unless its witness has the wrong form', () => {
  const judged = (stack) => {
    const { tx, spent } = spendOf('tr', testBytes('commitment'), liquid, { stack, leafVersion: 0xbe });
    const { verdict, error } = verifyInput(tx, 0, spent, liquid);
    return [verdict, error.code];
  };
  expect(judged([EMPTY, EMPTY])).toEqual(['undetermined', 'simplicity']);
  expect(judged([EMPTY])).toEqual(['invalid', 'SIMPLICITY_WRONG_LENGTH']);
});
