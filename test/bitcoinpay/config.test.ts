import { expect, test } from 'vitest';
import { formatBitcoinpayConfig, MESSAGE_LIMITS, parseBitcoinpayConfig } from '../../src/bitcoinpay/index.ts';
import { refusalCode } from '../support/errors.ts';

const GENESIS = '{"config":{"Id":"0xa"},"nonce":1000}';

// The first four, and the first two refusals, are the cases of upstream's tests.
test.each([
  ['{"Id":10}  ', { id: 10n }, '{"Id":"0xa"}'],
  ['{"Id":"0xa"} ', { id: 10n }, '{"Id":"0xa"}'],
  ['{"config": {"Id":10}, "nonce":1000}  ', { id: 10n, nonce: 1000n }, GENESIS],
  ['{"config": {"Id":"0xa"}, "nonce":"0x3e8"} ', { id: 10n, nonce: 1000n }, GENESIS],
  ['\ufeff{"Config": {"id":"010"},\r\n"NONCE":"0X3E8", "more": 1}', { id: 10n, nonce: 1000n }, GENESIS],
  [
    '{"config":{"Id":0},"nonce":18446744073709551615}',
    { id: 0n, nonce: 2n ** 64n - 1n },
    '{"config":{"Id":"0x0"},"nonce":18446744073709551615}',
  ],
])('%s is read and written', (text, config, written) => {
  expect(parseBitcoinpayConfig(text)).toEqual(config);
  expect(formatBitcoinpayConfig(config)).toBe(written);
});

test.each([
  '{"Id":-10}',
  '{"config": {"Id":10}, "nonce":0}  ',
  '{"config": {"Id":10}}',
  '{"nonce":1}',
  '{"config":7,"nonce":1}',
  '{"config":{"Id":1},"nonce":18446744073709551616}',
  `{"Id":"0x1${'0'.repeat(64)}"}`,
  '{"Id":1.5}',
  '{"Id":1e3}',
  '{"Id":null}',
  '[]',
])('%s is refused', (text) => expect(refusalCode(() => parseBitcoinpayConfig(text))).toBe('invalid-config'));

test('what could not be read is not written', () => {
  expect(refusalCode(() => formatBitcoinpayConfig({ id: 1n, nonce: 0n }))).toBe('invalid-config');
});

test("the most items in a message follow from upstream's least sizes", () => {
  const { payloadBytes, blockBytes, inputs, outputs, transactions } = MESSAGE_LIMITS;
  const most = (bytes, each) => Math.floor(bytes / each) + 1;
  expect([payloadBytes, blockBytes]).toEqual([32 * 2 ** 20, 2 ** 20]);
  expect([inputs, outputs, transactions]).toEqual([
    most(payloadBytes, 43),
    most(payloadBytes, 9),
    most(blockBytes, 10),
  ]);
});
