import fc from 'fast-check';
import addon from 'secp256k1/bindings.js';
import { describe, expect, test } from 'vitest';
import { bigIntToBytes } from '../../src/bytes/text.ts';
import { CURVE_ORDER } from '../../src/keys/curve.ts';
import { nativeCurve } from '../../src/keys/curve-native.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { loadNativeCurve } from '../../src/node/native-curve.ts';
import { holds, testBytes } from '../support/seeded.ts';

const scalar = (value) => bigIntToBytes(value, 32);
const secrets = fc.bigInt(1n, CURVE_ORDER - 1n).map(scalar);
const digests = fc.uint8Array({ minLength: 32, maxLength: 32 });

const CURVES = [nobleCurve, wasmCurve, loadNativeCurve()];

describe.each(CURVES)('$name', (curve) => {
  const secret = testBytes('secret');
  const digest = testBytes('digest');
  const point = curve.publicKey(secret, true);

  test('infinity and scalars past the order give no result', () => {
    const negated = curve.negateSecret(secret);
    expect(curve.addPoints(point, curve.publicKey(negated, true))).toBeUndefined();
    expect(curve.tweakPoint(point, negated)).toBeUndefined();
    expect(curve.tweakSecret(secret, negated)).toBeUndefined();
    expect(curve.multiplyPoint(point, scalar(0n))).toBeUndefined();
    for (const operation of ['tweakPoint', 'multiplyPoint']) {
      expect(curve[operation](point, scalar(CURVE_ORDER))).toBeUndefined();
    }
    expect(curve.tweakSecret(secret, scalar(CURVE_ORDER))).toBeUndefined();
  });

  test('a zero tweak changes nothing, and a point can be added to itself', () => {
    expect([curve.tweakPoint(point, scalar(0n)), curve.tweakSecret(secret, scalar(0n))]).toEqual([point, secret]);
    expect(curve.addPoints(point, point)).toEqual(curve.multiplyPoint(point, scalar(2n)));
  });

  test('a hybrid key counts when its prefix fits its parity', () => {
    const full = curve.publicKey(secret, false);
    const signature = curve.signEcdsa(digest, secret);
    const [fitting, other] = [full.with(0, 6 + (full[64] & 1)), full.with(0, 7 - (full[64] & 1))];
    expect([fitting, other].map((key) => curve.isPoint(key))).toEqual([true, false]);
    expect([fitting, other].map((key) => curve.verifyEcdsa(digest, key, signature))).toEqual([true, false]);
  });

  test('a high S verifies, and no argument is changed', () => {
    const signature = curve.signEcdsa(digest, secret);
    const high = Uint8Array.of(...signature.subarray(0, 32), ...curve.negateSecret(signature.slice(32)));
    const before = structuredClone([high, secret]);
    expect(curve.verifyEcdsa(digest, point, high)).toBe(true);
    expect(curve.tweakSecret(secret, digest)).not.toEqual(curve.negateSecret(secret));
    expect([high, secret]).toEqual(before);
  });

  test('a key that was good is judged afresh once its bytes change', () => {
    const key = point.slice();
    expect([curve.isPoint(key), curve.isPoint(key)]).toEqual([true, true]);
    key.set(scalar(5n), 1);
    expect([curve.isPoint(key), curve.isPoint(key)]).toEqual([false, false]);
  });

  test('bad keys and signatures are false, never an exception', () => {
    const signature = curve.signEcdsa(digest, secret);
    for (const key of [new Uint8Array(), point.subarray(1), point.with(0, 5), Uint8Array.of(2, ...scalar(5n))]) {
      expect([curve.isPoint(key), curve.verifyEcdsa(digest, key, signature)]).toEqual([false, false]);
    }
    for (const bad of [new Uint8Array(64), new Uint8Array(64).fill(255), new Uint8Array(3)]) {
      expect(curve.verifyEcdsa(digest, point, bad)).toBe(false);
      expect(curve.verifySchnorr(digest, point.subarray(1), bad)).toBe(false);
    }
  });
});

test('the native curve refuses what is not the addon', () => {
  expect(() => nativeCurve({ default: addon })).toThrow(expect.objectContaining({ code: 'invalid-curve' }));
});

test('all backends give the same bytes, and accept each other’s signatures', () => {
  holds(
    fc.property(secrets, secrets, digests, (secret, other, digest) => {
      const [noble, ...others] = CURVES.map((curve) => {
        const point = curve.publicKey(secret, true);
        return {
          point,
          full: curve.convertPoint(point, false),
          tweaked: [curve.tweakPoint(point, other), curve.tweakSecret(secret, other)],
          product: curve.multiplyPoint(point, other),
          ecdsa: curve.signEcdsa(digest, secret, other),
          schnorr: curve.signSchnorr(digest, secret, other),
        };
      });
      expect(others).toEqual([noble, noble]);
      for (const curve of CURVES) {
        expect(curve.verifyEcdsa(digest, noble.point, noble.ecdsa)).toBe(true);
        expect(curve.verifySchnorr(digest, noble.point.subarray(1), noble.schnorr)).toBe(true);
      }
    }),
    40,
  );
});
