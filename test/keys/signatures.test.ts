import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../src/bytes/index.ts';
import { CURVE_ORDER } from '../../src/keys/curve.ts';
import { withLowS } from '../../src/keys/ecdsa.ts';
import {
  decodeEcdsaSignature,
  decodeSchnorrSignature,
  encodeEcdsaSignature,
  encodeSchnorrSignature,
  formatSighashType,
  hasLowS,
  parseSighashType,
  SIGHASH,
  signEcdsa,
  signSchnorr,
  verifyEcdsa,
} from '../../src/keys/index.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

const key = testKey('signer');
const digest = testBytes('digest');

describe('ECDSA', () => {
  test('DER of any legal length round-trips, down to one-byte numbers', () => {
    expect(decodeEcdsaSignature(fromHex('300602010102010183'))).toEqual({ r: 1n, s: 1n, sighashType: 0x83 });
    const numbers = fc.integer({ min: 1, max: 256 }).chain((bits) => fc.bigInt(1n, 2n ** BigInt(bits) - 1n));
    holds(
      fc.property(numbers, numbers, fc.nat(255), (r, s, sighashType) => {
        expect(decodeEcdsaSignature(encodeEcdsaSignature({ r, s, sighashType }))).toEqual({ r, s, sighashType });
      }),
    );
  });

  test.each([
    ['a padded number', '30070202000102010101'],
    ['a negative number', '300602018102010101'],
    ['a wrong length', '300702010102010101'],
    ['no sighash byte', '3006020101020101'],
    ['nothing', ''],
  ])('DER with %s is refused', (_, hex) => {
    expect(refusalCode(() => decodeEcdsaSignature(fromHex(hex)))).toBe('invalid-signature');
  });

  test('signatures have a low R and a low S, so at most 71 bytes', () => {
    for (let index = 0; index < 30; index++) {
      const signature = signEcdsa(testBytes(index), key);
      expect(encodeEcdsaSignature(signature).length).toBeLessThanOrEqual(71);
      expect(hasLowS(signature) && verifyEcdsa(testBytes(index), key.publicKey, signature)).toBe(true);
    }
  });

  test('a high S verifies, and can be lowered', () => {
    const low = signEcdsa(digest, key);
    const high = { ...low, s: CURVE_ORDER - low.s };
    expect([verifyEcdsa(digest, key.publicKey, high), hasLowS(high), withLowS(high)]).toEqual([true, false, low]);
    expect(verifyEcdsa(testBytes('other'), key.publicKey, low)).toBe(false);
  });
});

test('a taproot signature is 64 bytes by default, 65 otherwise, and never ends in zero', () => {
  const encoded = (sighashType) => encodeSchnorrSignature(signSchnorr(digest, key, { sighashType }));
  expect([SIGHASH.DEFAULT, SIGHASH.ALL].map((type) => encoded(type).length)).toEqual([64, 65]);
  expect(decodeSchnorrSignature(encoded(0x83)).sighashType).toBe(0x83);
  expect(refusalCode(() => decodeSchnorrSignature(fromHex(`${toHex(encoded(0))}00`)))).toBe('invalid-signature');
});

test('sighash types have names both ways', () => {
  for (const type of [0, 1, 2, 3, 0x81, 0x82, 0x83]) expect(parseSighashType(formatSighashType(type))).toBe(type);
  expect([0x80, 0x41].map((type) => formatSighashType(type))).toEqual(['0x80', '0x41']);
  expect(parseSighashType('sighash_single+anyonecanpay')).toBe(0x83);
  for (const text of ['ANYONECANPAY', 'ALL|NONE', 'DEFAULT|ANYONECANPAY', '']) {
    expect(refusalCode(() => parseSighashType(text))).toBe('invalid-sighash-type');
  }
});
