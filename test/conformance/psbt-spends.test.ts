import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import { decodeOutput, transactionWeight } from '../../src/chain/index.ts';
import { deriveOutput, parseDescriptor, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { tapwrightJson, tempFile } from '../support/cli.ts';
import { vectorLines, vectorSuite } from '../support/vectors.ts';

const read = (text) => psbt.readPsbt(text, regtest);

/** BIP 371 allows an origin for the output key, which an HD signer needs in rawtr(). Core leaves it out. */
function asCoreWritesIt(value, { descriptor }) {
  if (!descriptor.startsWith('rawtr(')) return psbt.formatPsbt(value);
  expect(value.inputs[0].tapDerivations).toHaveLength(1);
  return psbt.formatPsbt(psbt.updateInput(value, 0, { tapDerivations: undefined }));
}

/** The records of legacy coins have no UTXO field, so Core could neither sign nor finalize them. */
const hasUtxo = (record) => psbt.spentOutputs(read(record.psbt))[0] !== undefined;

vectorSuite('PSBT: spends recorded from Core', () => {
  const records = vectorLines('nodes/bitcoin-spends.jsonl.gz');
  const each = (check) => {
    expect(records).toHaveLength(480);
    for (const [index, record] of records.entries()) check(record, `record ${index}: ${record.descriptor}`);
  };

  test("updating a bare PSBT from the descriptor gives Core's fields", () => {
    each((record, label) => {
      const expected = read(record.psbt);
      const inputs = expected.inputs.map(({ txid, vout, sequence, nonWitnessUtxo, witnessUtxo }) => ({
        txid,
        vout,
        sequence,
        nonWitnessUtxo,
        witnessUtxo,
      }));
      const range = { from: record.index, to: record.index };
      const updated = psbt.updatePsbt(
        { ...expected, inputs },
        { descriptors: [parseDescriptor(record.descriptor, regtest)], range },
      );
      expect(asCoreWritesIt(updated, record), label).toBe(record.psbt);
    });
  });

  test("signing gives Core's very bytes", () => {
    each((record, label) => {
      const signed = psbt.signPsbt(read(record.psbt), parseSecretDescriptor(record.secretDescriptor, regtest)).psbt;
      expect(asCoreWritesIt(signed, record), label).toBe(record.signedPsbt);
    });
  });

  test("Core's signatures finalize exactly when Core's did, and no heavier; the analysis foresees it", () => {
    each((record, label) => {
      const signed = read(record.signedPsbt);
      const { psbt: final, complete, unfinished } = psbt.finalizePsbt(signed);
      const analysis = psbt.analyzePsbt(signed);
      expect(complete, label).toBe(record.complete);
      expect(analysis.next === 'finalizer', label).toBe(record.complete);
      if (!complete) {
        const lack = hasUtxo(record)
          ? /^(missing-(signatures|preimage)|(sequence|locktime)-too-low)$/
          : /^missing-utxo$/;
        expect(unfinished[0].code, label).toMatch(lack);
        expect(psbt.formatPsbt(final), label).toBe(record.signedPsbt);
        return;
      }
      const weight = transactionWeight(psbt.extractTransaction(final), regtest);
      expect(weight, label).toBeLessThanOrEqual(record.weight);
      expect(analysis.weight, label).toBe(weight);
    });
  });

  test('the inferred descriptor is of the same form and gives the spent script', () => {
    each((record, label) => {
      const witnessUtxo = decodeOutput(record.prevout, regtest);
      const descriptors = hasUtxo(record) ? [] : [parseDescriptor(record.descriptor, regtest)];
      const inferred = psbt.inferInputDescriptor(
        psbt.updatePsbt(psbt.updateInput(read(record.psbt), 0, { witnessUtxo }), { descriptors }),
        0,
      );
      expect(toHex(deriveOutput(inferred).script), label).toBe(toHex(witnessUtxo.script));
      expect(inferred.root.kind, label).toBe(record.descriptor.split('(')[0]);
    });
  });

  test('the commands sign, finalize and extract each', async () => {
    const keys = tempFile('');
    for (const [index, record] of records.entries()) {
      writeFileSync(keys, `${record.secretDescriptor}\n`);
      const signed = await tapwrightJson(['psbt', 'sign', record.psbt, '--keys', keys]);
      const final = await tapwrightJson(['psbt', 'finalize', signed.json.psbt]);
      const extracted = await tapwrightJson(['psbt', 'extract', final.json.psbt]);
      const status = record.complete ? 0 : 1;
      expect([signed.status, final.status, extracted.status, final.json.complete], `record ${index}`).toEqual([
        0,
        status,
        status,
        record.complete,
      ]);
      if (record.complete) expect(extracted.json.weight).toBeLessThanOrEqual(record.weight);
    }
  });
});
