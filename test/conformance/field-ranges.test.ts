import { expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { decodeBlock, transactionLocations } from '../../src/chain/block.ts';
import { decodeTransaction } from '../../src/chain/transaction.ts';
import { fieldRanges } from '../../src/decode/field-ranges.ts';
import { findNetwork } from '../../src/decode/networks.ts';
import { readBinary } from '../../src/input/user-data.ts';
import { liquid, liquidRegtest } from '../../src/liquid/networks.ts';
import { expectFields, expectTiling } from '../support/field-ranges.ts';
import { vectorBytes, vectorJson, vectorLines, vectorSuite, vectorText } from '../support/vectors.ts';

function checkBlock(bytes, network) {
  const [block, ranges] = [decodeBlock(bytes, network), fieldRanges(bytes, network, { kind: 'block' })];
  expectFields(ranges, bytes, block);
  expect(ranges.filter(({ path }) => /^transactions\.\d/.test(path))).toMatchObject(
    transactionLocations(block, network),
  );
}

vectorSuite('field ranges', () => {
  test.each([
    ['nodes/bitcoin-spends.jsonl.gz', regtest],
    ['nodes/liquid-payments.jsonl.gz', liquidRegtest],
    ['nodes/liquid-introspection.jsonl.gz', liquidRegtest],
  ])('the transactions of %s', (file, network) => {
    const all = vectorLines(file).flatMap(({ tx }) => (tx ? [readBinary(tx)] : []));
    expect(all.length).toBeGreaterThan(50);
    for (const bytes of all)
      expectFields(fieldRanges(bytes, network, { kind: 'transaction' }), bytes, decodeTransaction(bytes, network));
  });

  test('a Bitcoin block', () => checkBlock(vectorBytes('public/bitcoin/blocks/block702861.raw.gz'), bitcoin));

  test('a Liquid block', () =>
    checkBlock(readBinary(vectorText('public/liquid/rust-elements/failedblock.hex')), liquid));

  test('Stratis blocks, which end in a signature', async () => {
    const network = await findNetwork({ network: 'stratis' });
    for (const { hex } of vectorJson('public/stratis/sample_blocks.json')) checkBlock(readBinary(hex), network);
  });

  test.each([
    ['nodes/bitcoin-spends.jsonl.gz', 'signedPsbt', regtest],
    ['nodes/liquid-psets.jsonl.gz', 'signed', liquidRegtest],
  ])('the PSBTs of %s', (file, field, network) => {
    for (const bytes of vectorLines(file).map((record) => readBinary(record[field])))
      expectTiling(fieldRanges(bytes, network, { kind: 'psbt' }), bytes.length);
  });
});
