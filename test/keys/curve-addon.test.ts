import { schnorr, secp256k1 } from '@noble/curves/secp256k1.js';
import fc from 'fast-check';
import addon from 'secp256k1/bindings.js';
import { describe, expect, test } from 'vitest';
import { concatBytes } from '../../src/bytes/bytes.ts';
import { bigIntToBytes, bytesToBigInt } from '../../src/bytes/text.ts';
import { addonCurve } from '../../src/keys/curve-addon.ts';
import { nativeCurve } from '../../src/keys/curve-native.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { holds, testBytes } from '../support/seeded.ts';

const { Fn, Fp } = secp256k1.Point;
const [N, P] = [Fn.ORDER, Fp.ORDER];
const word = (value) => bigIntToBytes(value, 32);
const secrets = fc.bigInt(1n, N - 1n).map(word);
const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 150);

/** The verdict, and whether the addon reached it alone. */
function judged(...args) {
  let alone = true;
  const verifySchnorr = (...same) => {
    alone = false;
    return wasmCurve.verifySchnorr(...same);
  };
  const valid = addonCurve(addon, { verifySchnorr }).verifySchnorr(...args);
  expect(valid).toBe(wasmCurve.verifySchnorr(...args));
  return { valid, alone };
}

function signed(secret, message) {
  const key = wasmCurve.publicKey(secret, true).subarray(1);
  return [message, key, wasmCurve.signSchnorr(message, secret, new Uint8Array(32))];
}

describe('ECDSA', () => {
  const native = addonCurve(addon, wasmCurve);
  const secret = testBytes('ecdsa');

  test.each([0n, N - 1n, N, N + 1n, 2n ** 256n - 1n])('signs the digest %s as the other curves do', (value) => {
    for (const entropy of [undefined, testBytes('entropy')]) {
      const expected = wasmCurve.signEcdsa(word(value), secret, entropy);
      expect(nobleCurve.signEcdsa(word(value), secret, entropy)).toEqual(expected);
      expect(native.signEcdsa(word(value), secret, entropy)).toEqual(expected);
    }
  });

  test('signs no digest of another length', () => {
    for (const length of [31, 33]) expect(() => native.signEcdsa(new Uint8Array(length).fill(255), secret)).toThrow();
  });

  test('takes only bytes for a signature', () => {
    const [digest, key] = [word(9n), wasmCurve.publicKey(secret, true)];
    const signature = wasmCurve.signEcdsa(digest, secret);
    for (const curve of [wasmCurve, native]) {
      const verdicts = [signature, [...signature], signature.buffer].map((each) =>
        curve.verifyEcdsa(digest, key, each),
      );
      expect(verdicts).toEqual([true, false, false]);
    }
  });
});

describe('BIP 340 through ECDSA recovery', () => {
  const [VALID, INVALID] = [true, false].map((valid) => ({ valid, alone: true }));
  const secret = testBytes('recovery');
  const [message, key, signature] = signed(secret, testBytes('message'));
  const [r, s] = [signature.subarray(0, 32), signature.subarray(32)];

  test('accepts a signature, and refuses it with any one bit changed', () => {
    const messages = fc.uint8Array({ minLength: 32, maxLength: 32 });
    holds(
      fc.property(secrets, messages, fc.nat(2), fc.nat(511), (secret, message, part, bit) => {
        const args = signed(secret, message);
        expect(judged(...args)).toEqual(VALID);
        const changed = args[part].slice();
        changed[(bit >> 3) % changed.length] ^= 1 << (bit & 7);
        expect(judged(...args.with(part, changed)).valid).toBe(false);
      }),
      RUNS,
    );
  });

  test.each([0, 1, 31, 33, 100])('takes a message of %i bytes', (length) => {
    expect(judged(...signed(secret, new Uint8Array(length).fill(7)))).toEqual(VALID);
  });

  test('refuses edge values of r and s, and the negated s', () => {
    const edges = [0n, 1n, N - 1n, N, N + 1n, P - 1n, P, P + 1n, 2n ** 256n - 1n].map(word);
    for (const edge of [...edges, word(N - bytesToBigInt(s))]) {
      expect(judged(message, key, concatBytes(edge, s))).toEqual(INVALID);
      expect(judged(message, key, concatBytes(r, edge))).toEqual(INVALID);
    }
  });

  /** With this s, `s⋅G - e⋅P` is `nonce⋅G`, whatever r claims. */
  function forged(claimed, nonce) {
    const even = wasmCurve.publicKey(secret, true)[0] === 2 ? secret : wasmCurve.negateSecret(secret);
    const e = bytesToBigInt(schnorr.utils.taggedHash('BIP0340/challenge', claimed, key, message));
    return concatBytes(claimed, word(Fn.create(nonce + e * bytesToBigInt(even))));
  }

  test('refuses an R with an odd y, and an R at infinity', () => {
    const x = word(secp256k1.Point.BASE.x);
    expect(judged(message, key, forged(x, 1n))).toEqual(VALID);
    expect(judged(message, key, forged(x, N - 1n))).toEqual(INVALID);
    for (const claimed of [0n, 1n, P]) expect(judged(message, key, forged(word(claimed), 0n))).toEqual(INVALID);
  });

  test('never reduces an s past the order', () => {
    // No real signature has an s small enough to add the order to, so this addon finds every R right.
    const agreeable = addonCurve({ ...addon, ecdsaRecover: () => Uint8Array.of(2, ...r) }, wasmCurve);
    const verdicts = [0n, 1n, N, N + 1n].map((each) =>
      agreeable.verifySchnorr(message, key, concatBytes(r, word(each))),
    );
    expect(verdicts).toEqual([true, true, false, false]);
  });

  test('leaves a key that is no scalar to the other curve', () => {
    const past = [0n, 1n, 2n, 3n, 4n].map((step) => word(N + step));
    expect(past.some((x) => wasmCurve.isPoint(Uint8Array.of(2, ...x)))).toBe(true);
    for (const x of [word(0n), ...past, word(P), word(P + 1n)]) {
      expect(judged(message, x, signature)).toEqual({ valid: false, alone: false });
    }
    expect(judged(message, word(5n), signature)).toEqual(INVALID);
  });

  test('refuses other lengths and types without throwing', () => {
    for (const bad of [new Uint8Array(), key.subarray(1), Uint8Array.of(0, ...key), Uint8Array.of(2, ...key)]) {
      expect(judged(message, bad, signature)).toEqual(INVALID);
    }
    for (const bad of [
      signature.subarray(0, 63),
      Uint8Array.of(...signature, 0),
      concatBytes(r, Uint8Array.of(0), s),
    ]) {
      expect(judged(message, key, bad)).toEqual(INVALID);
    }
    expect(judged(message, key, undefined).valid).toBe(false);
  });

  test("gives way to a caller's own Schnorr curve, and is not needed of the addon", () => {
    const own = { ...nobleCurve, verifySchnorr: () => 'own' };
    expect(nativeCurve(addon, own).verifySchnorr(message, key, signature)).toBe('own');
    expect(nativeCurve({ ...addon, ecdsaRecover: undefined }).verifySchnorr(message, key, signature)).toBe(true);
  });
});
