import { expect, test } from 'vitest';
import { matchesFilter, sipHash } from '../../src/backend/remote/block-filter.ts';
import { fromHex, parseBlockHash } from '../../src/bytes/index.ts';

const counting = (length) => Uint8Array.from({ length }, (_, at) => at);

test.each([
  [0, 0x726fdb47dd0e0e31n],
  [1, 0x74f839c593dc67fdn],
  [8, 0x93f5f5799a932462n],
  [15, 0xa129ca6149be45e5n],
])("SipHash-2-4 of %i bytes is its authors' value", (length, hash) => {
  expect(sipHash(counting(16), counting(length))).toBe(hash);
});

test("the filter of testnet's genesis block holds its one script (BIP 158)", () => {
  const block = parseBlockHash('000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943');
  const script = fromHex(
    '4104678afdb0fe5548271967f1a67130b7105cd6a828e03909a67962e0ea1f61deb649f6bc3f4cef38c4f35504e51ec112de5c384df7ba0b8d578a4c702b6bf11d5fac',
  );
  expect(matchesFilter(fromHex('019dfca8'), block, [counting(22), script])).toBe(true);
  expect(matchesFilter(fromHex('019dfca8'), block, [counting(22), script.subarray(1)])).toBe(false);
});
