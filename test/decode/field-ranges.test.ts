import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bitcoin, testnet } from '../../src/bitcoin/networks.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { decodeTransaction } from '../../src/chain/transaction.ts';
import { fieldRanges } from '../../src/decode/field-ranges.ts';
import { readPsbtOnNetwork } from '../../src/decode/psbt.ts';
import { readBinary } from '../../src/input/user-data.ts';
import { liquidTestnet } from '../../src/liquid/networks.ts';
import { expectFields, expectTiling } from '../support/field-ranges.ts';

const example = (path) => readBinary(readFileSync(new URL(`../../examples/${path}`, import.meta.url)));

function spelled(hex, network, kind) {
  return fieldRanges(hex, network, { kind }).map(({ path, offset, length }) => [
    path,
    hex.slice(2 * offset, 2 * (offset + length)),
  ]);
}

// Every number is 1, so that only its place tells a field from the others.
const TRANSACTION = [
  ['version', '01000000'],
  ['marker', '0001'],
  ['inputs.count', '01'],
  ['inputs.0.txid', 'aa'.repeat(32)],
  ['inputs.0.vout', '01000000'],
  ['inputs.0.scriptSig', '00'],
  ['inputs.0.sequence', '01000000'],
  ['outputs.count', '01'],
  ['outputs.0.value', '0100000000000000'],
  ['outputs.0.script', '0151'],
  ['inputs.0.witness.count', '02'],
  ['inputs.0.witness.0', '00'],
  ['inputs.0.witness.1', '00'],
  ['locktime', '01000000'],
];
const joined = (fields) => fields.map(([, hex]) => hex).join('');

test('a transaction', () => {
  expect(spelled(joined(TRANSACTION), bitcoin, 'transaction')).toEqual(TRANSACTION);
});

test('a transaction without inputs', () => {
  const fields = [
    ['version', '02000000'],
    ['inputs.count', '00'],
    ...TRANSACTION.slice(7, 10),
    ['locktime', '00000000'],
  ];
  expect(spelled(joined(fields), bitcoin, 'transaction')).toEqual(fields);
});

test("a Liquid transaction, with the byte that says each field's form", () => {
  const bytes = example('liquid/payment.hex');
  const ranges = fieldRanges(bytes, liquidTestnet, { kind: 'transaction' });
  expectFields(ranges, bytes, decodeTransaction(bytes, liquidTestnet));
  const fee = ranges
    .filter(({ path }) => path.startsWith('outputs.2.'))
    .map(({ path, length }) => `${path.slice(10)} ${length}`);
  expect(fee.join()).toBe(
    'asset.kind 1,asset.id 32,value.kind 1,value.amount 8,nonce.kind 1,script 1,surjectionProof 1,rangeProof 1',
  );
});

test('a block, whose transactions stay whole', () => {
  const fields = [
    ['header.version', '01000000'],
    ['header.previous', '00'.repeat(32)],
    ['header.merkleRoot', '00'.repeat(32)],
    ...['time', 'bits', 'nonce'].map((name) => [`header.${name}`, '00000000']),
    ['transactions.count', '02'],
    ...[0, 1].map((index) => [`transactions.${index}`, joined(TRANSACTION)]),
  ];
  expect(spelled(joined(fields), bitcoin, 'block')).toEqual(fields);
});

test('a PSBT, entry by entry', () => {
  const unsigned = TRANSACTION.filter(([path]) => !/marker|witness/.test(path));
  const fields = [
    ['magic', '70736274ff'],
    ['global.unsignedTx.key', '01003d'],
    ...unsigned.map(([path, hex]) => [`global.unsignedTx.${path}`, hex]),
    ['global.end', '00'],
    ['inputs.0.unknown.0', '01f00101'],
    ['inputs.0.witnessScript', '01050151'],
    ['inputs.0.unknown.1', '01f100'],
    ['inputs.0.end', '00'],
    ['outputs.0.end', '00'],
  ];
  expect(spelled(joined(fields), testnet, 'psbt')).toEqual(fields);
});

test("a PSET, with Liquid's names", async () => {
  const bytes = example('pset/swap.pset');
  const pset = await readPsbtOnNetwork(bytes, {});
  const ranges = fieldRanges(bytes, pset.network, { kind: 'pset' });
  expectTiling(ranges, bytes.length);
  const { offset, length } = ranges.find(({ path }) => path === 'outputs.0.asset');
  expect(toHex(bytes.subarray(offset, offset + length))).toBe(`07fc04707365740220${toHex(pset.outputs[0].asset)}`);
});

test.each([
  ['transaction', joined(TRANSACTION).slice(0, -2), 'truncated'],
  ['block', `${'00'.repeat(81)}00`, 'trailing-bytes'],
  ['psbt', '00', 'not-psbt'],
  ['address', '00', 'unknown-kind'],
])('bad data is refused as a %s', (kind, hex, code) => {
  expect(() => fieldRanges(fromHex(hex), bitcoin, { kind })).toThrow(expect.objectContaining({ code }));
});
