import { expect, test } from 'vitest';
import { formatId, fromHex, toHex } from '../../src/bytes/index.ts';
import { encodeTransaction } from '../../src/chain/index.ts';
import { blindingStatus, elementsNetwork, liquidRegtest } from '../../src/liquid/index.ts';
import { checkStatedAmounts } from '../../src/liquid/pset/proofs.ts';
import * as psbt from '../../src/psbt/index.ts';
import { tapwrightJson } from '../support/cli.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorLines, vectorSuite, vectorText } from '../support/vectors.ts';

const read = (text, network = liquidRegtest) => psbt.readPsbt(text, network);

vectorSuite('PSET: go-elements and rust-elements', () => {
  const { valid, invalid } = vectorJson('public/liquid/go-elements/psetv2/roundtrip.json');
  test.each(valid)('accepts: $name', ({ base64 }) => expect(psbt.formatPsbt(read(base64))).toBe(base64));

  test.each(invalid)('refuses: $name', ({ base64 }) => {
    expect(refusalCode(() => read(base64))).toMatch(
      /^((duplicate|invalid|missing)-psbt-.*|wrong-length|out-of-range|truncated)$/,
    );
  });

  test.each(vectorJson('public/liquid/go-elements/psetv2/bitset.json').valid)(
    'keeps the flags $expected',
    ({ value, expected }) => {
      const flagged = read(psbt.formatPsbt(psbt.createPsbt({ modifiable: value }, liquidRegtest)));
      expect(flagged.modifiable.toString(2).padStart(8, '0')).toBe(expected);
    },
  );

  test("rust-elements' swap keeps its own field order, and is valid", async () => {
    const hex = vectorText('public/liquid/rust-elements/pset_swap_tutorial.hex').trim();
    const swap = psbt.decodePsbt(fromHex(hex), liquidRegtest);
    expect(toHex(psbt.encodePsbt(swap))).toBe(hex);
    expect(blindingStatus(swap).outputs).toEqual(['blinded', 'blinded', 'blinded', 'blinded', 'explicit']);
    checkStatedAmounts(swap);
    expect(psbt.extractTransaction(await psbt.prepareExtraction(swap)).inputs).toHaveLength(3);
  });
});

vectorSuite('PSET: as Elements created, blinded and signed it', () => {
  const records = vectorLines('nodes/liquid-psets.jsonl.gz').map((record, index) => [index, record]);

  test.each(records)('record %i', async (_, record) => {
    const network = elementsNetwork({ genesis: record.genesis });
    const texts = [record.created, record.blinded, record.signed];
    const stages = texts.map((text) => read(text, network));
    const [created, blinded, signed] = stages;
    expect(stages.map(psbt.formatPsbt)).toEqual(texts);
    expect(new Set(stages.map((stage) => formatId(psbt.psbtId(stage)))).size).toBe(1);
    expect(stages.map((stage) => psbt.analyzePsbt(stage).next)).toEqual(['blinder', 'signer', 'finalizer']);
    expect(psbt.formatPsbt(psbt.combinePsbts(stages))).toBe(record.signed);

    expect(refusalCode(() => psbt.signingRequests(created))).toBe('not-blinded');
    const replies = psbt.checkSignatures(signed);
    expect(psbt.formatPsbt(psbt.addSignatures(blinded, replies))).toBe(record.signed);

    const final = await tapwrightJson(['psbt', 'finalize', record.signed]);
    const extracted = await tapwrightJson(['psbt', 'extract', final.json.psbt]);
    expect(extracted).toMatchObject({ status: 0, json: { tx: record.tx } });
    const unverified = psbt.extractTransaction(psbt.finalizePsbt(signed).psbt, { verify: false });
    expect(toHex(encodeTransaction(unverified, network))).toBe(record.tx);
  });
});
