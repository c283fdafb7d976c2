import { createPublicKey, ECDH, generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { fromHex, toHex } from '../../src/bytes/index.ts';
import { PrivateKey, publicKeyFromSpki } from '../../src/keys/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';

const asDer = (key) => key.export({ type: 'spki', format: 'der' });

/** OpenSSL's own encoding of a key. */
function opensslKey({ publicKey }) {
  const point = ECDH.convertKey(publicKey, 'secp256k1', undefined, undefined, 'uncompressed');
  const [x, y] = [point.subarray(1, 33), point.subarray(33)].map((half) => half.toString('base64url'));
  return createPublicKey({ key: { kty: 'EC', crv: 'secp256k1', x, y }, format: 'jwk' });
}

const keys = [0, 1, 2, 3, 4, 5].map((seed) => new PrivateKey(testBytes(`spki ${seed}`)));

test('reads DER, base64 and PEM, for keys of both parities', () => {
  expect(new Set(keys.map(({ publicKey }) => publicKey[0]))).toEqual(new Set([2, 3]));
  for (const key of keys) {
    const [der, pem] = [asDer(opensslKey(key)), opensslKey(key).export({ type: 'spki', format: 'pem' })];
    for (const form of [der, der.toString('base64'), pem, pem.replaceAll('\n', '\r\n')])
      expect(publicKeyFromSpki(form)).toEqual(key.publicKey);
  }
});

test('reads a compressed point, as OpenSSL does', () => {
  const der = fromHex(`3036301006072a8648ce3d020106052b8104000a032200${toHex(keys[0].publicKey)}`);
  expect(createPublicKey({ key: der, format: 'der', type: 'spki' }).equals(opensslKey(keys[0]))).toBe(true);
  expect(publicKeyFromSpki(der)).toEqual(keys[0].publicKey);
});

test('refuses other curves, a bare key, and every cut or changed byte', () => {
  const der = asDer(opensslKey(keys[0]));
  const bad = [
    asDer(generateKeyPairSync('ec', { namedCurve: 'prime256v1' }).publicKey),
    asDer(generateKeyPairSync('ed25519').publicKey),
    keys[0].publicKey,
    '',
    Uint8Array.of(...der, 0),
    ...[...der.keys()].flatMap((at) => [der.subarray(0, at), der.with(at, der[at] ^ 1)]),
  ];
  expect(new Set(bad.map((each) => refusalCode(() => publicKeyFromSpki(each))))).toEqual(
    new Set(['invalid-public-key']),
  );
});

test('does not quote a private key that is given by mistake', () => {
  const pem = generateKeyPairSync('ec', { namedCurve: 'secp256k1' }).privateKey.export({
    type: 'pkcs8',
    format: 'pem',
  });
  const { code, message, details } = refusal(() => publicKeyFromSpki(pem));
  expect(code).toBe('invalid-public-key');
  expect(message + JSON.stringify(details)).not.toMatch(/[\w+/]{24}/);
});
