import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as nodeHashes from '../../src/bytes/hash-node.ts';
import * as portableHashes from '../../src/bytes/hash-portable.ts';
import {
  formatId,
  fromBase58Check,
  fromBase64,
  fromHex,
  parseTxid,
  Reader,
  sha256,
  TapwrightError,
  taggedHash,
  toBase58Check,
  toBase64,
  toHex,
  Writer,
} from '../../src/bytes/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';

describe('readers and writers', () => {
  test('what is written is read back', () => {
    const size = fc.oneof(fc.constantFrom(0xfc, 0xfd, 0xffff, 0x1_0000, 0xffff_ffff, 2 ** 32), fc.maxSafeNat());
    const signed = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
    holds(
      fc.property(size, signed, fc.integer(), fc.array(fc.uint8Array({ maxLength: 300 })), (n, big, small, stack) => {
        const reader = new Reader(new Writer().compactSize(n).i64(big).i32(small).stack(stack).finish());
        expect([reader.compactSize(), reader.i64(), reader.i32(), reader.stack()]).toEqual([n, big, small, stack]);
        expect(reader.remaining).toBe(0);
      }),
    );
  });

  test.each([
    ['fd1000', 'non-minimal-size'],
    ['feffff0000', 'non-minimal-size'],
    ['ffffffffffffffffff', 'size-too-large'],
    ['feffffff7f00', 'truncated'],
    ['fd', 'truncated'],
  ])('the length %s is refused before anything is allocated', (hex, code) => {
    expect(refusalCode(() => new Reader(fromHex(hex)).varBytes())).toBe(code);
    expect(refusalCode(() => new Reader(fromHex(hex)).stack())).toBe(code);
  });

  test.each([
    ['u8', 256, 'out-of-range'],
    ['u32', -1, 'out-of-range'],
    ['u32', 1.5, 'out-of-range'],
    ['u64', 2n ** 64n, 'out-of-range'],
    ['i64', 2n ** 63n, 'out-of-range'],
    ['u64', 1000, 'not-bigint'],
    ['bytes', 'abcd', 'not-bytes'],
  ])('%s(%s) is refused, not wrapped', (method, value, code) => {
    expect(refusalCode(() => new Writer()[method](value))).toBe(code);
  });
});

describe('text forms', () => {
  test('hex, base64 and Base58Check round-trip', () => {
    holds(
      fc.property(fc.uint8Array({ maxLength: 100 }), (bytes) => {
        expect(fromHex(toHex(bytes).toUpperCase())).toEqual(bytes);
        expect(toBase64(bytes)).toBe(Buffer.from(bytes).toString('base64'));
        expect(fromBase64(toBase64(bytes))).toEqual(bytes);
        expect(fromBase58Check(toBase58Check(bytes))).toEqual(bytes);
      }),
    );
  });

  test.each([
    [fromHex, '00fg', 3],
    [fromHex, '00f', 2],
    [fromBase64, 'AA!A', 2],
    [fromBase58Check, '11O1', 2],
  ])('a fault has its offset (%#)', (read, text, offset) => {
    expect(refusal(() => read(text)).details.offset).toBe(offset);
  });

  test('an id is shown in the reverse of its wire order', () => {
    const text = `${'00'.repeat(31)}01`;
    expect([parseTxid(text)[0], formatId(parseTxid(text))]).toEqual([1, text]);
    expect(refusalCode(() => parseTxid('00'))).toBe('wrong-length');
  });
});

describe('hashes', () => {
  test('both backends agree', () => {
    holds(
      fc.property(fc.uint8Array({ maxLength: 200 }), fc.uint8Array({ maxLength: 600 }), (key, data) => {
        expect(nodeHashes.sha256(data)).toEqual(portableHashes.sha256(data));
        expect(nodeHashes.ripemd160(data)).toEqual(portableHashes.ripemd160(data));
        expect(nodeHashes.hmacSha256(key, data)).toEqual(portableHashes.hmacSha256(key, data));
        expect(nodeHashes.hmacSha512(key, data)).toEqual(portableHashes.hmacSha512(key, data));
      }),
    );
  });

  test('a tagged hash is BIP 340’s', () => {
    const tag = createHash('sha256').update('Tag').digest();
    const expected = createHash('sha256').update(tag).update(tag).update(Uint8Array.of(1, 2)).digest('hex');
    expect(toHex(taggedHash('Tag')(Uint8Array.of(1), Uint8Array.of(2)))).toBe(expected);
  });

  test('hex passed for bytes is refused', () => {
    expect(refusalCode(() => sha256('00'))).toBe('not-bytes');
  });
});

test('an error is JSON, bigints included', () => {
  const json = JSON.parse(JSON.stringify(new TapwrightError('short', 'Too little.', { missing: 5n, input: 1 })));
  expect(json).toEqual({ code: 'short', message: 'Too little.', missing: '5', input: 1 });
});
