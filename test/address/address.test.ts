import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  addressOf,
  formatPaymentUri,
  parseAddress,
  parsePayee,
  parsePaymentUri,
  sameAddress,
} from '../../src/address/index.ts';
import { readPayee } from '../../src/address/uri.ts';
import { bitcoin, bitcoinNetworks, regtest, testnet } from '../../src/bitcoin/index.ts';
import { fromHex } from '../../src/bytes/index.ts';
import {
  nullDataScript,
  p2aScript,
  p2pkhScript,
  p2shScript,
  p2wpkhScript,
  witnessProgramScript,
} from '../../src/script/index.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes } from '../support/seeded.ts';

const hash = testBytes('address').subarray(0, 20);
const segwit = addressOf(p2wpkhScript(hash), bitcoin);

describe('addresses', () => {
  test('every kind round-trips on every network', () => {
    const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength });
    const scripts = fc.oneof(
      bytes(20, 20).chain((each) => fc.constantFrom(p2pkhScript(each), p2shScript(each), p2wpkhScript(each))),
      fc.tuple(fc.integer({ min: 1, max: 16 }), bytes(2, 40)).map((parts) => witnessProgramScript(...parts)),
    );
    holds(
      fc.property(scripts, fc.constantFrom(...bitcoinNetworks), (script, network) => {
        expect(parseAddress(addressOf(script, network), network).script).toEqual(script);
      }),
    );
  });

  test('pay-to-anchor has an address, and OP_RETURN has none', () => {
    expect([addressOf(p2aScript(), bitcoin), addressOf(nullDataScript(), bitcoin)]).toEqual([
      'bc1pfeessrawgf',
      undefined,
    ]);
  });

  test('upper case is the same address, and mixed case is refused', () => {
    expect(sameAddress(segwit, segwit.toUpperCase(), bitcoin)).toBe(true);
    expect(refusalCode(() => parseAddress(`BC${segwit.slice(2)}`, bitcoin))).toBe('mixed-case');
  });

  test("another network's address is told from a mistyped one", () => {
    for (const script of [p2wpkhScript(hash), p2pkhScript(hash)]) {
      const text = addressOf(script, regtest);
      expect(refusalCode(() => parseAddress(text, bitcoin))).toBe('wrong-network');
      expect(refusalCode(() => parseAddress(`${text.slice(0, -2)}qq`, regtest))).toBe('bad-checksum');
    }
  });

  test('a taproot key off the curve can be read, and not paid', () => {
    const text = addressOf(witnessProgramScript(1, fromHex(`${'00'.repeat(31)}05`)), bitcoin);
    expect(parseAddress(text, bitcoin).type).toBe('p2tr');
    expect(refusalCode(() => parsePayee(text, bitcoin))).toBe('unspendable-address');
  });
});

describe('payment URIs', () => {
  test('round-trip', () => {
    const text = `bitcoin:${segwit}?amount=0.00007&label=Caf%C3%A9%20%26%20bar&lightning=lnbc1`;
    const request = parsePaymentUri(text, bitcoin);
    expect(request).toMatchObject({ amount: 7000n, label: 'Café & bar', parameters: [['lightning', 'lnbc1']] });
    expect(formatPaymentUri(request, bitcoin)).toBe(text);
  });

  test.each([
    `BITCOIN:${segwit.toUpperCase()}?AMOUNT=50`,
    `bitcoin://${segwit}?amount=50.`,
    `bitcoin:?bc=${segwit}&amount=50`,
  ])('reads %s', (text) => {
    expect(parsePaymentUri(text, bitcoin)).toMatchObject({ address: { text: segwit }, amount: 5_000_000_000n });
  });

  test.each([
    [`bitcoin:${segwit}?amount=50,000.00`, 'invalid-uri'],
    [`bitcoin:${segwit}?amount=5sats`, 'invalid-uri'],
    [`bitcoin:${segwit}?amount=1&Amount=2`, 'invalid-uri'],
    [`bitcoin:${segwit}?amount=0.000000001`, 'amount-too-precise'],
    [`bitcoin:${segwit}?label=%ff`, 'invalid-uri'],
    [`bitcoin:${segwit}?req-new=1`, 'unsupported-uri'],
    ['bitcoin:?lightning=lnbc1', 'unsupported-uri'],
    [`litecoin:${segwit}`, 'wrong-network'],
    [`bitcoin:${addressOf(p2wpkhScript(hash), testnet)}`, 'wrong-network'],
  ])('refuses %s', (text, code) => {
    expect(refusalCode(() => parsePaymentUri(text, bitcoin))).toBe(code);
  });
});

test('a URI is written with one amount, label and message, however they are given', () => {
  const address = parseAddress('bc1pfeessrawgf', bitcoin);
  const write = (...parameters) => formatPaymentUri({ address, amount: 7000n, parameters }, bitcoin);
  expect(write(['amount', '0.00007'], ['label', 'Tea'], ['label', 'Tea'], ['lno', 'a'], ['lno', 'b'])).toBe(
    'bitcoin:bc1pfeessrawgf?amount=0.00007&label=Tea&lno=a&lno=b',
  );
  expect(refusalCode(() => write(['AMOUNT', '7']))).toBe('invalid-uri');
  expect(refusalCode(() => write(['message', 'a'], ['message', 'b']))).toBe('invalid-uri');
});

test('half of a character is refused in a URI, read or written', () => {
  const address = parseAddress('bc1pfeessrawgf', bitcoin);
  expect(refusalCode(() => parsePaymentUri(`bitcoin:${address.text}?label=\ud800`, bitcoin))).toBe('invalid-uri');
  expect(refusalCode(() => formatPaymentUri({ address, label: '\udc00' }, bitcoin))).toBe('invalid-uri');
});

test('a URI stands for its address, unless it asks for more than that', () => {
  expect(readPayee(' "BITCOIN:BC1PFEESSRAWGF?label=Tea" ', bitcoin).text).toBe('bc1pfeessrawgf');
  for (const query of ['amount=1', 'assetid=00']) {
    expect(refusalCode(() => readPayee(`bitcoin:bc1pfeessrawgf?${query}`, bitcoin))).toBe('unsupported-uri');
  }
});
