import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { addressOf, parseAddress } from '../../src/address/index.ts';
import { doubleBlake2b } from '../../src/bitcoinpay/hash.ts';
import {
  bitcoinpay,
  bitcoinpayHeaderHash,
  bitcoinpayTestnet,
  blockWeight,
  cuckooProofOf,
  decodeBitcoinpayHeader,
  decodePeerAddress,
  encodeBitcoinpayHeader,
  encodePeerAddress,
  exceededLimits,
  hasValidParentRoot,
  hasValidScriptCommitment,
  isBitcoinpayCoinbase,
  parentRoot,
  scriptCommitment,
  UNSET_TIMESTAMP,
} from '../../src/bitcoinpay/index.ts';
import { concatBytes, formatAmount, fromHex, parseAmount, toHex } from '../../src/bytes/index.ts';
import {
  decodeBlock,
  decodeTransaction,
  encodeBlock,
  encodeTransaction,
  hasValidMerkleRoot,
  transactionId,
  transactionLocations,
  updateTransactionInput,
  witnessTransactionId,
} from '../../src/chain/index.ts';
import { PAYEE, signedPayment } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes, testRandom } from '../support/seeded.ts';

const { tx } = signedPayment(bitcoinpay, { expiry: 900, timestamp: 1_600_000_000 });
const encode = (each, form) => encodeTransaction(each, bitcoinpay, form);
const decode = (data) => decodeTransaction(data, bitcoinpay);

describe('a transaction', () => {
  const bytes = encode(tx);
  const prefix = encode(tx, 'stripped');

  test('keeps its form, and has one txid in both', () => {
    expect([decode(bytes), encode(decode(prefix))]).toEqual([tx, prefix]);
    expect(transactionId(decode(prefix), bitcoinpay)).toEqual(doubleBlake2b(prefix));
    expect([transactionId(tx, bitcoinpay), witnessTransactionId(tx, bitcoinpay)]).toEqual(
      [prefix, bytes].map(doubleBlake2b),
    );
  });

  test('takes the full form once it has a script', () => {
    const signed = updateTransactionInput(decode(prefix), 0, { scriptSig: tx.inputs[0].scriptSig });
    expect(decode(encode(signed))).toEqual({ ...tx, timestamp: UNSET_TIMESTAMP });
  });

  test('has unsigned amounts', () => {
    const outputs = [{ script: PAYEE, value: 2n ** 64n - 1n }];
    expect(decode(encode({ ...tx, outputs })).outputs).toEqual(outputs);
  });

  test('is refused when damaged, or when the format has no place for a part', () => {
    for (let end = 0; end < bytes.length; end++)
      expect(refusalCode(() => decode(bytes.subarray(0, end)))).toBe('truncated');
    expect(refusalCode(() => decode(bytes.with(2, 2)))).toBe('unknown-transaction-form');
    expect(refusalCode(() => decode(bytes.with(prefix.length + 4, 2)))).toBe('wrong-script-count');
    expect(refusalCode(() => encode({ ...tx, version: 0x1_0000 }))).toBe('out-of-range');
    expect(refusalCode(() => encode(updateTransactionInput(tx, 0, { witness: [PAYEE] })))).toBe('no-segwit');
  });
});

describe('a block', () => {
  const parents = ['a', 'b', 'c'].map(testBytes);
  const bare = updateTransactionInput(tx, 0, { vout: 0xffff_ffff, scriptSig: Uint8Array.of(1, 9) });
  const transactions = [updateTransactionInput(bare, 0, { txid: scriptCommitment([bare, tx]) }), tx];
  const header = {
    version: 1,
    parentRoot: parentRoot(parents),
    merkleRoot: bitcoinpay.chain.transactionRoot(transactions),
    stateRoot: testBytes('state'),
    difficulty: 0x1b01_ffff,
    time: 1_600_000_000,
    pow: { nonce: 5, type: 1, data: testRandom('proof')(169) },
  };
  const block = { header, parents, transactions };
  const bytes = encodeBlock(block, bitcoinpay);

  test('round-trips, weighs its size, and knows where its transactions lie', () => {
    expect([decodeBlock(bytes, bitcoinpay), blockWeight(block)]).toEqual([block, bytes.length]);
    const slices = transactionLocations(block, bitcoinpay).map(({ offset, length }) =>
      bytes.slice(offset, offset + length),
    );
    expect(slices).toEqual(transactions.map((each) => encode(each)));
    expect(transactions.map(isBitcoinpayCoinbase)).toEqual([true, false]);
  });

  test('commits to its parents, transactions and input scripts', () => {
    const [a, b, c] = parents;
    const pair = (left, right) => doubleBlake2b(concatBytes(left, right));
    expect([parentRoot([a]), header.parentRoot]).toEqual([a, pair(pair(a, b), pair(c, c))]);
    const checks = (change) =>
      [hasValidParentRoot, hasValidMerkleRoot, hasValidScriptCommitment].map((check) =>
        check({ ...block, ...change }, bitcoinpay),
      );
    expect(checks({})).toEqual([true, true, true]);
    expect(checks({ parents: [b, a, c] })).toEqual([false, true, true]);
    expect(checks({ parents: [a, b, c, c] })).toEqual([false, true, true]);
    expect(checks({ transactions: [transactions[0], { ...tx, timestamp: 0 }] })).toEqual([true, true, false]);
    expect(checks({ transactions: [transactions[0], { ...tx, expiry: 0 }] })).toEqual([true, false, false]);
  });

  test('hashes its proof data under the Cuckoo algorithms alone', () => {
    const hash = (type, data) => toHex(bitcoinpayHeaderHash({ ...header, pow: { ...header.pow, type, data } }));
    const types = [0, 1, 2, 3, 4, 5, 6].filter(
      (type) => hash(type, header.pow.data) !== hash(type, new Uint8Array(169)),
    );
    expect(types).toEqual([1, 2, 3]);
    const { edgeBits, edges } = cuckooProofOf(header);
    const last = new DataView(header.pow.data.buffer).getUint32(165, true);
    expect([edgeBits, edges.length, edges.at(-1)]).toEqual([header.pow.data[0], 42, last]);
    expect(refusalCode(() => decodeBitcoinpayHeader(encodeBitcoinpayHeader(header).with(112, 7)))).toBe(
      'unknown-pow-type',
    );
  });

  test('has at most 50 parents', () => {
    const withParents = (count) => encodeBlock({ ...block, parents: Array(count).fill(parents[0]) }, bitcoinpay);
    expect(decodeBlock(withParents(50), bitcoinpay).parents).toHaveLength(50);
    expect(refusalCode(() => withParents(51))).toBe('limit-exceeded');
    expect(refusalCode(() => decodeBlock(bytes.with(282, 51), bitcoinpay))).toBe('limit-exceeded');
  });

  test("is held to its network's limits", () => {
    const holding = (script) => ({ ...block, transactions: [{ ...tx, outputs: [{ value: 0n, script }] }] });
    const filler = (size) => new Uint8Array(size).fill(0x4e);
    const room = 393_216 - blockWeight(holding(filler(100_000))) + 100_000;
    expect(exceededLimits(holding(filler(room)), bitcoinpay)).toEqual([]);
    expect(exceededLimits(holding(filler(room + 1)), bitcoinpay)).toEqual(['blockSize']);
    expect(exceededLimits(holding(filler(400_000)), bitcoinpay)).toEqual(['blockSize', 'transactionSize']);
    expect(exceededLimits(holding(filler(400_000)), bitcoinpayTestnet)).toEqual([]);
    const checks = (count) => exceededLimits(holding(new Uint8Array(count).fill(0xbe)), bitcoinpay);
    expect([checks(5000), checks(5001)]).toEqual([[], ['sigops']]);
  });
});

describe('a peer address', () => {
  const peer = { services: 1n, host: '127.0.0.1', port: 8333 };
  const hex = '010000000000000000000000000000000000ffff7f000001208d';

  test('has a big-endian port, and a time or none', () => {
    for (const [value, bytes] of [
      [peer, hex],
      [{ time: 0x495f_ab29, ...peer }, `29ab5f49${hex}`],
    ]) {
      expect([toHex(encodePeerAddress(value)), decodePeerAddress(bytes)]).toEqual([bytes, value]);
    }
    expect([hex.slice(2), `${hex}0000000000`].map((bad) => refusalCode(() => decodePeerAddress(bad)))).toEqual([
      'truncated',
      'trailing-bytes',
    ]);
  });

  test('writes IPv6 as URLs do, and reads it back', () => {
    const groups = fc.array(fc.constantFrom('0', '0', '1', '10', 'f00', 'abcd'), { minLength: 8, maxLength: 8 });
    holds(
      fc.property(groups, (each) => {
        const bytes = encodePeerAddress({ ...peer, host: each.join(':').toUpperCase() });
        const decoded = decodePeerAddress(bytes);
        expect([`[${decoded.host}]`, encodePeerAddress(decoded)]).toEqual([
          new URL(`http://[${each.join(':')}]`).host,
          bytes,
        ]);
      }),
    );
    expect(toHex(encodePeerAddress({ ...peer, host: '::ffff:127.0.0.1' }))).toBe(hex);
  });

  test.each([
    '',
    'localhost',
    '1.2.3',
    '1.2.3.256',
    '01.2.3.4',
    ':::',
    '1::2::3',
    '1:2:3:4:5:6:7',
    '1:2:3:4::5:6:7:8',
    '1.2.3.4::',
    '12345::',
    undefined,
  ])('refuses the host %j', (host) => {
    expect(refusalCode(() => encodePeerAddress({ ...peer, host }))).toBe('invalid-host');
  });
});

test('amounts are exact in every unit, and mega is never taken for milli', () => {
  const { units } = bitcoinpay;
  const written = [
    '444333.222111 BTP',
    '444333222.111 mBTP',
    '444333222111 μBTP',
    '44433322211100 AtomBTP',
    '444.333222111 kBTP',
    '0.444333222111 MBTP',
  ];
  expect(units.map((unit) => formatAmount(44_433_322_211_100n, unit))).toEqual(written);
  expect(new Set(written.map((text) => parseAmount(text, undefined, units)))).toEqual(new Set([44_433_322_211_100n]));
  expect(parseAmount('1 mbtp', undefined, units)).toBe(100_000n);
  expect(refusalCode(() => parseAmount('1 Mbtp', undefined, units))).toBe('unknown-unit');
});

test('an address keeps its signature scheme and its network', () => {
  const start = `76a914${'07'.repeat(20)}88`;
  for (const script of [`${start}ac`, `${start}51be`, `${start}52be`, `a914${'07'.repeat(20)}87`].map(fromHex)) {
    const address = addressOf(script, bitcoinpay);
    expect(parseAddress(address, bitcoinpay).script).toEqual(script);
    expect(refusalCode(() => parseAddress(address, bitcoinpayTestnet))).toBe('wrong-network');
  }
  expect([`${start}53be`, `${start}6151be`].map((hex) => addressOf(fromHex(hex), bitcoinpay))).toEqual([
    undefined,
    undefined,
  ]);
  expect(refusalCode(() => parseAddress('1111111111111111111114oLvT2', bitcoinpay))).toBe('wrong-network');
});
