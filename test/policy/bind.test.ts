import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { formatDescriptor } from '../../src/descriptor/index.ts';
import { compilePolicy } from '../../src/policy/index.ts';
import { refusalCode } from '../support/errors.ts';
import { testKey, testMaster } from '../support/seeded.ts';

const { publicKey } = testKey('a');
const bound = (A, context) => formatDescriptor(compilePolicy('pk(A)', bitcoin, { keys: { A }, context }).descriptor);

test.each([
  ['wsh', publicKey],
  ['tr', publicKey],
  ['tr', publicKey.slice(1)],
  ['tr', Buffer.from(publicKey)],
])('a key given as bytes is its hex: %s, case %#', (context, key) => {
  expect(bound(key, context)).toBe(bound(toHex(key), context));
  expect(formatDescriptor(compilePolicy({ kind: 'pk', key }, bitcoin, { context }).descriptor)).toBe(
    bound(key, context),
  );
});

test('what is no public key gets a coded error', () => {
  const { privateKey: _, ...xpub } = testMaster('a');
  const codeOf = (key) => refusalCode(() => bound(key, 'wsh'));
  for (const key of [new Uint8Array(20), new Uint8Array(0), null, 7, {}, xpub]) expect(codeOf(key)).toBe('invalid-key');
  for (const key of [testKey('a'), testMaster('a')]) expect(codeOf(key)).toBe('private-key-in-policy');
  for (const key of [publicKey.slice(1), new Uint8Array(33)]) expect(codeOf(key)).toBe(codeOf(toHex(key)));
});
