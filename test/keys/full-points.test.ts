import { expect, test } from 'vitest';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { keepingFullPoints } from '../../src/keys/full-points.ts';
import { testBytes } from '../support/seeded.ts';

const secret = testBytes('full points');
const key = wasmCurve.publicKey(secret, true);

test('a key is expanded once, until many others have taken its place', () => {
  let calls = 0;
  const fullPoint = keepingFullPoints((point) => Uint8Array.of(++calls, ...point));
  expect(fullPoint(key)).toBe(fullPoint(key.slice()));
  expect(calls).toBe(1);
  for (let at = 0; at < 2000; at++)
    fullPoint(
      key
        .with(0, 0)
        .with(1, at >> 8)
        .with(2, at),
    );
  fullPoint(key);
  expect(calls).toBe(2002);
});

test('what is kept of one key never answers for another', () => {
  const digest = testBytes('digest');
  const signature = wasmCurve.signEcdsa(digest, secret);
  const reused = key.slice();
  expect(wasmCurve.verifyEcdsa(digest, reused, signature)).toBe(true);
  reused[0] ^= 1;
  expect(wasmCurve.isPoint(reused)).toBe(true);
  expect(wasmCurve.verifyEcdsa(digest, reused, signature)).toBe(false);
  reused[0] = 4;
  expect(wasmCurve.isPoint(reused)).toBe(false);
  expect(wasmCurve.verifyEcdsa(digest, reused, signature)).toBe(false);
  expect(wasmCurve.verifyEcdsa(digest, key, signature)).toBe(true);
});
