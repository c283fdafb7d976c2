import { bech32 } from '@scure/base';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesToWords, wordsToBytes } from '../../src/address/bech32.ts';
import { attempt } from '../../src/bytes/error.ts';
import { holds } from '../support/seeded.ts';

test('bytes become the words that @scure/base gives, and come back', () => {
  holds(
    fc.property(fc.uint8Array({ maxLength: 80 }), (bytes) => {
      expect(bytesToWords(bytes)).toEqual(bech32.toWords(bytes));
      expect(wordsToBytes(bytesToWords(bytes))).toEqual(bytes);
    }),
  );
});

test('words are refused exactly where @scure/base refuses them', () => {
  for (let length = 0; length < 17; length++) {
    for (let last = -1; last <= 32; last++) {
      const words = [...new Array(length).fill(21), last];
      const result = attempt(() => wordsToBytes(words));
      expect(result.code ?? result).toEqual(bech32.fromWordsUnsafe(words) ?? 'invalid-bech32');
    }
  }
});
