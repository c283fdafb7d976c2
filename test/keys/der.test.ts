import { secp256k1 } from '@noble/curves/secp256k1.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concatBytes } from '../../src/bytes/bytes.ts';
import { bigIntToBytes, fromHex } from '../../src/bytes/text.ts';
import { CURVE_ORDER } from '../../src/keys/curve.ts';
import { spareTest } from '../../src/keys/curve-test.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { decodeEcdsaSignature, encodeEcdsaSignature, signEcdsaEncoded } from '../../src/keys/ecdsa.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

/** Of every length, so that leading zeros and set sign bits both come up. */
const numbers = fc
  .tuple(fc.bigInt(1n, CURVE_ORDER - 1n), fc.nat(255))
  .map(([value, shift]) => value >> BigInt(shift) || 1n);

test('DER is noble’s, from numbers and from the curve’s 64 bytes alike', () => {
  holds(
    fc.property(numbers, numbers, (r, s) => {
      const expected = Uint8Array.of(...new secp256k1.Signature(r, s).toBytes('der'), 0x83);
      const curve = spareTest({
        ...wasmCurve,
        signEcdsa: () => concatBytes(bigIntToBytes(r, 32), bigIntToBytes(s, 32)),
      });
      expect(encodeEcdsaSignature({ r, s, sighashType: 0x83 })).toEqual(expected);
      expect(signEcdsaEncoded(testBytes('digest'), testKey('der'), { curve, sighashType: 0x83, lowR: false })).toEqual(
        expected,
      );
    }),
    500,
  );
});

test.each([
  ['zeros', '300602010002010001'],
  ['an R of 40 bytes', `302d0228${'11'.repeat(40)}02010101`],
  ['an S of 64 bytes', `304602010102410080${'00'.repeat(63)}01`],
])('strict DER with %s survives decoding', (_, hex) => {
  expect(encodeEcdsaSignature(decodeEcdsaSignature(fromHex(hex)))).toEqual(fromHex(hex));
});
