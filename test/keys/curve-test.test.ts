import addon from 'secp256k1/bindings.js';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { deriveAddresses, parseDescriptor } from '../../src/descriptor/index.ts';
import { verifyTransaction } from '../../src/interpreter/index.ts';
import { testedCurve } from '../../src/keys/curve-test.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { formatXpub, nativeCurve, nobleCurve, PrivateKey, signEcdsa, signSchnorr } from '../../src/keys/index.ts';
import { asm, spendOf } from '../interpreter/spends.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testKey, testMaster } from '../support/seeded.ts';

const native = nativeCurve(addon);
const spoiled = (answer) => {
  if (Array.isArray(answer)) return answer.map(spoiled);
  return typeof answer === 'boolean' ? true : answer.with(-1, answer.at(-1) ^ 1);
};
const wrongIn = (operation) => ({ ...native, [operation]: (...args) => spoiled(native[operation](...args)) });

describe("a caller's curve", () => {
  test.each([nobleCurve, { ...wasmCurve }, native])('passes if it is $name', (curve) => {
    expect(testedCurve(curve)).toBe(curve);
  });

  test.each(Object.keys(native).filter((key) => key !== 'name'))('is refused if its %s is wrong', (operation) => {
    const { code, message } = refusal(() => testedCurve(wrongIn(operation)));
    expect([code, message]).toEqual(['invalid-curve', expect.stringContaining(`wrong in ${operation}.`)]);
  });

  test('may refuse operations, and may add randomness to its signatures', () => {
    const refuse = () => {
      throw new Error('This device does not sign.');
    };
    const signEcdsa = (digest, secret) => native.signEcdsa(digest, secret, testBytes('hedge'));
    const curve = { ...native, signEcdsa, signSchnorr: refuse, multiplyPoint: undefined };
    expect(testedCurve(curve)).toBe(curve);
  });

  test('is tested once', () => {
    let calls = 0;
    const curve = { ...native, negateSecret: (secret) => ++calls && native.negateSecret(secret) };
    for (const label of 'abc') new PrivateKey(testBytes(label), { curve });
    expect(calls).toBe(1);
  });

  test('makes no key, address, signature or verdict while it is wrong', () => {
    const curve = wrongIn('addPoints');
    const network = { ...bitcoin, curve };
    const address = (text) => () => [...deriveAddresses(parseDescriptor(text, network), { to: 0 })];
    const { tx, spent } = spendOf('wsh', asm('1'), bitcoin);
    const uses = [
      () => new PrivateKey(testBytes('key'), { curve }),
      address(`wpkh(${formatXpub(testMaster('a'), bitcoin)}/*)`),
      address(`tr(${Buffer.from(testKey('a').publicKey).toString('hex')})`),
      () => signEcdsa(testBytes('digest'), testKey('a'), { curve }),
      () => signSchnorr(testBytes('digest'), testKey('a'), { curve }),
      () => verifyTransaction(tx, spent, network),
    ];
    expect(uses.map(refusalCode)).toEqual(uses.map(() => 'invalid-curve'));
  });
});
