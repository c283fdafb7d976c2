import { expect, test } from 'vitest';
import { decodeOutput, decodeTransaction } from '../../src/chain/transaction.ts';
import { prepareVerification, verifyTransaction } from '../../src/interpreter/index.ts';
import { elementsNetwork } from '../../src/liquid/networks.ts';
import { reasonCode } from '../interpreter/reject-reasons.ts';
import { scriptAssetMismatches } from '../interpreter/script-assets.ts';
import { vectorLines, vectorSuite } from '../support/vectors.ts';

async function judge({ tx: hex, prevouts, genesis }, options) {
  const network = elementsNetwork({ genesis });
  const tx = decodeTransaction(hex, network);
  const spent = prevouts.map((prevout) => (prevout ? decodeOutput(prevout, network) : undefined));
  return { tx, report: verifyTransaction(tx, spent, await prepareVerification(tx, spent, network), options) };
}

const expectedCode = ({ valid, reason }) => (valid ? undefined : reasonCode(reason));

vectorSuite("Elements' verdicts", () => {
  test.each([
    ['liquid-programs', 1500],
    ['liquid-swaps', 6],
    ['liquid-payments', 75],
  ])('%s: the same verdict, for the same reason', { timeout: 120_000 }, async (family, count) => {
    const records = vectorLines(`nodes/${family}.jsonl.gz`);
    expect(records).toHaveLength(count);
    for (const [line, record] of records.entries()) {
      const { verdict, error } = (await judge(record)).report;
      expect([verdict, error?.code], `${line}: ${record.label}: ${error?.cause}`).toEqual([
        record.valid ? 'valid' : 'invalid',
        expectedCode(record),
      ]);
    }
  });

  test('liquid-introspection: the same script verdicts, and only a peg-in is left open', async () => {
    const records = vectorLines('nodes/liquid-introspection.jsonl.gz');
    expect(records).toHaveLength(402);
    for (const [line, record] of records.entries()) {
      const { tx, report } = await judge(record);
      const place = `${line}: ${record.label}: ${report.error?.cause}`;
      expect(report.inputs.find(({ error }) => error)?.error.code, place).toBe(expectedCode(record));
      const open = tx.inputs.some(({ isPegin }) => isPegin) ? 'pegin-unverified' : undefined;
      expect(report.error?.code, place).toBe(expectedCode(record) ?? open);
    }
  }, 120_000);

  test('liquid-taproot', () => {
    const records = vectorLines('nodes/liquid-taproot.jsonl.gz');
    expect(records).toHaveLength(1812);
    expect(records.flatMap((record) => scriptAssetMismatches(record, elementsNetwork(record)))).toEqual([]);
  }, 120_000);
});
