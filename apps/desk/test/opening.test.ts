import { fromHex } from 'tapwright/bytes';
import { expect, test } from 'vitest';
import { storedOpening } from '../src/orders/opening.ts';

test('an opening that migration 005 stored keeps its meaning', () => {
  const [asset, assetBlinder, valueBlinder] = ['a1', 'b2', 'c3'].map((byte) => byte.padEnd(64, '0'));
  expect(storedOpening(`${asset}a086010000000000${assetBlinder}${valueBlinder}`)).toEqual({
    asset: fromHex(asset),
    amount: 100_000n,
    assetBlinder: fromHex(assetBlinder),
    valueBlinder: fromHex(valueBlinder),
  });
});
