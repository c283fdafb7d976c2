import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { decodeOutput, decodeTransaction } from '../../src/chain/transaction.ts';
import { verifyTransaction } from '../../src/interpreter/index.ts';
import { vectorLines, vectorSuite } from '../support/vectors.ts';

const outputs = (prevouts) => prevouts.map((hex) => decodeOutput(hex, regtest));

vectorSuite("the answers of Core 31's mempool", () => {
  test('on shapes near the relay limits', () => {
    const records = vectorLines('nodes/bitcoin-relay.jsonl.gz');
    expect(records).toHaveLength(804);
    for (const [index, { tx, prevouts, valid, reason }] of records.entries()) {
      const { verdict, error } = verifyTransaction(decodeTransaction(tx, regtest), outputs(prevouts), regtest);
      expect([verdict, error?.code], `record ${index}`).toEqual(valid ? ['valid', undefined] : ['invalid', reason]);
    }
  }, 60_000);
});
