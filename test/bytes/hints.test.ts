import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { formatId, parseAmount, sha256 } from '../../src/bytes/index.ts';
import { createTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import { refusal } from '../support/errors.ts';

const TEXT = 'ab'.repeat(32);
const hintOf = (action) => refusal(action).details.hint;

test.each([bitcoin, liquid])('a txid given as text is sent to parseTxid alone, on $name', (network) => {
  const hint = hintOf(() =>
    encodeTransaction(createTransaction({ inputs: [{ txid: TEXT, vout: 0 }], outputs: [] }, network), network),
  );
  expect(hint).toContain('parseTxid()');
  expect(hint).not.toContain('fromHex');
});

test('an asset id given as text is sent to parseAssetId', () => {
  const outputs = [liquid.chain.createOutput(new Uint8Array(0), 1n, { ...liquid, policyAsset: TEXT })];
  const hint = hintOf(() => encodeTransaction(createTransaction({ inputs: [], outputs }, liquid), liquid));
  expect(hint).toMatch(/^Read a Liquid asset's id with parseAssetId\(\)/);
});

test('other text that could be an id is warned of, and the rest is plain hex', () => {
  expect(hintOf(() => formatId(TEXT))).toMatch(/^Read an id with parseTxid/);
  expect(hintOf(() => sha256('abcd'))).toBe('Turn hex into bytes with fromHex().');
});

test('a decimal comma is not to be dropped, which would pay ten times as much', () => {
  expect(hintOf(() => parseAmount('1,5 BTC', bitcoin.units))).toContain('decimal comma as a point');
});
