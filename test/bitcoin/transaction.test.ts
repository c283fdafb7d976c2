import { Transaction as PeerTransaction } from 'bitcoinjs-lib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { formatId, toHex } from '../../src/bytes/index.ts';
import {
  createSighasher,
  createTransaction,
  decodeTransaction,
  encodeTransaction,
  formatOutpoint,
  parseOutpoint,
  transactionId,
  transactionWeight,
} from '../../src/chain/index.ts';
import { nullDataScript, p2aScript, p2pkhScript, p2wpkhScript, witnessProgramScript } from '../../src/script/index.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes } from '../support/seeded.ts';

const u32 = fc.nat(0xffff_ffff);
const script = fc.uint8Array({ maxLength: 300, size: 'medium' });
const input = fc.record({
  txid: fc.uint8Array({ minLength: 32, maxLength: 32 }),
  vout: u32,
  scriptSig: script,
  sequence: u32,
  witness: fc.array(script, { maxLength: 3 }),
});
const transactions = fc.record({
  version: u32,
  inputs: fc.array(input, { minLength: 1, maxLength: 4 }),
  outputs: fc.array(fc.record({ value: fc.bigInt(0n, 2n ** 62n), script }), { maxLength: 4 }),
  locktime: u32,
});

const hash = testBytes('script');
const payment = { value: 1000n, script: p2wpkhScript(hash.subarray(0, 20)) };
const tx = createTransaction({ inputs: [{ txid: hash, vout: 1 }], outputs: [payment] }, bitcoin);

describe('the codec', () => {
  test('round-trips, with the id and weight that bitcoinjs-lib gives', () => {
    holds(
      fc.property(transactions, (each) => {
        const bytes = encodeTransaction(each, bitcoin);
        const peer = PeerTransaction.fromBuffer(bytes);
        expect(decodeTransaction(bytes, bitcoin)).toEqual(each);
        expect(formatId(transactionId(each, bitcoin))).toBe(peer.getId());
        expect(transactionWeight(each, bitcoin)).toBe(peer.weight());
      }),
    );
  });

  test('reads a transaction that has no inputs yet', () => {
    for (const outputs of [[], [payment], [payment, payment]]) {
      const unfunded = { ...tx, inputs: [], outputs };
      expect(decodeTransaction(encodeTransaction(unfunded, bitcoin), bitcoin)).toEqual(unfunded);
    }
  });

  test('refuses cut, padded and needlessly marked data', () => {
    const hex = toHex(encodeTransaction(tx, bitcoin));
    for (let end = 0; end < hex.length; end += 2) {
      expect(refusalCode(() => decodeTransaction(hex.slice(0, end), bitcoin))).toBe('truncated');
    }
    expect(refusalCode(() => decodeTransaction(`${hex}00`, bitcoin))).toBe('trailing-bytes');
    const marked = `${hex.slice(0, 8)}0001${hex.slice(8, -8)}00${hex.slice(-8)}`;
    expect(refusalCode(() => decodeTransaction(marked, bitcoin))).toBe('superfluous-witness');
  });

  test('a decoded transaction does not change with the buffer that it came from', () => {
    const buffer = Buffer.from(encodeTransaction(tx, bitcoin));
    const decoded = decodeTransaction(buffer, bitcoin);
    buffer.fill(0);
    expect(decoded).toEqual(tx);
  });
});

test('an outpoint is written in display order', () => {
  expect(parseOutpoint(formatOutpoint(tx.inputs[0]))).toEqual({ txid: hash, vout: 1 });
  expect(refusalCode(() => parseOutpoint(toHex(hash)))).toBe('invalid-outpoint');
});

test('a taproot signature hash refuses what BIP 341 refuses', () => {
  const sighasher = createSighasher({ ...tx, outputs: [] }, [payment], bitcoin);
  for (const type of [4, 0x80, 0x84])
    expect(refusalCode(() => sighasher.taproot(0, type))).toBe('invalid-sighash-type');
  expect(refusalCode(() => sighasher.taproot(0, 3))).toBe('sighash-single-no-output');
  expect(refusalCode(() => createSighasher(tx, [], bitcoin).taproot(0, 0))).toBe('missing-prevout');
});

test.each([
  [p2pkhScript(hash.subarray(0, 20)), 546n],
  [payment.script, 294n],
  [witnessProgramScript(1, hash), 330n],
  [p2aScript(), 240n],
  [nullDataScript(hash), 0n],
])('dust is by script type (%#)', (each, threshold) => {
  expect(bitcoin.chain.dustThreshold({ value: 0n, script: each }, bitcoin.dustRate)).toBe(threshold);
});
