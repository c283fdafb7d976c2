import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { decodeOutput, decodeTransaction } from '../../src/chain/transaction.ts';
import { verifyPackage, verifyTransaction } from '../../src/interpreter/index.ts';
import { packageReason } from '../interpreter/reject-reasons.ts';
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

  test('on packages', () => {
    const records = vectorLines('nodes/bitcoin-packages.jsonl.gz');
    expect(records).toHaveLength(300);
    for (const [index, { txs, prevouts, valid, message, errors }] of records.entries()) {
      const decoded = txs.map((hex) => decodeTransaction(hex, regtest));
      const { verdict, error, transactions } = verifyPackage(decoded, outputs(prevouts), regtest);
      expect(
        { verdict, code: error?.code, transaction: error?.transaction, parent: transactions[0].error?.code },
        `record ${index}`,
      ).toEqual({
        verdict: valid ? 'valid' : 'invalid',
        ...packageReason(message, errors),
        parent: errors[0]?.split(',')[0],
      });
      const truc = [message, errors[1]].find((text) => text?.startsWith('TRUC'));
      if (truc?.includes('too big')) expect(error.message).toContain(`this has ${/too big: (\d+)/.exec(truc)[1]}.`);
      const [, paid, needed] = /^min relay fee not met, (\d+) < (\d+)/.exec(errors[1] ?? '') ?? [];
      if (paid) expect(error.cause).toMatch(new RegExp(`pays ${paid}, .* need ${needed}\\.`));
    }
  }, 60_000);
});
