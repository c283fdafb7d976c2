import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { hmacSha512 } from '../../src/bytes/hash-node.ts';
import { toHex } from '../../src/bytes/text.ts';

const bytes = (length, step) => Uint8Array.from({ length }, (_, at) => 255 - at * step);

test("HMAC-SHA512 is OpenSSL's, on both sides of each length at which it changes its way", () => {
  for (const key of [129, 128, 127, 32, 1, 0].map((length) => bytes(length, 3))) {
    for (const data of [200, 65, 64, 63, 37, 0].map((length) => bytes(length, 7))) {
      expect(toHex(hmacSha512(key, data))).toBe(createHmac('sha512', key).update(data).digest('hex'));
    }
  }
});
