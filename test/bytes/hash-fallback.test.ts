import { expect, test, vi } from 'vitest';
import { ripemd160 } from '../../src/bytes/hash-node.ts';
import { toHex, utf8Bytes } from '../../src/bytes/text.ts';

vi.mock('node:crypto', async (original) => ({
  ...(await original()),
  hash() {
    throw new Error('Digest method not supported');
  },
}));

test('RIPEMD-160 works where OpenSSL lacks it', () => {
  expect(['abc', ''].map((text) => toHex(ripemd160(utf8Bytes(text))))).toEqual([
    '8eb208f7e05d987a9b044a8e98c6b087f15a0bfc',
    '9c1185a5c5e9fc54612808977ee8f548b2258d31',
  ]);
});
