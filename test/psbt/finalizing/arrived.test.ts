import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { fromHex, toHex } from '../../../src/bytes/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { leafHash } from '../../../src/taproot/index.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { refusalCode } from '../../support/errors.ts';
import {
  bareSpend,
  EVERY_KIND,
  finished,
  reread,
  signedBy,
  spendScripts,
  updatedSpend,
  wallet,
} from '../../support/psbt.ts';
import { holds, testBytes } from '../../support/seeded.ts';

const EMPTY = new Uint8Array(0);
const JUNK = { finalWitness: [Uint8Array.of(1)] };
const withInput = (value, fields, index = 0) => ({
  ...value,
  inputs: value.inputs.with(index, { ...value.inputs[index], ...fields }),
});
const codes = ({ unfinished }) => unfinished.map(({ code }) => code);
const flipped = (bytes, at = 20) => bytes.with(at, bytes[at] ^ 1);

describe.each(EVERY_KIND)('%s', (template) => {
  const unsigned = updatedSpend(template);
  const signed = signedBy(unsigned, ['a', 'b']);
  const final = psbt.finalizePsbt(signed).psbt;
  const tx = psbt.extractTransaction(final);
  const junk = withInput(unsigned, JUNK);

  test('with final scripts that fail is not complete, loses nothing, and waits for its signers', () => {
    const result = psbt.finalizePsbt(junk);
    expect([result.complete, ...codes(result)]).toEqual([false, 'invalid-final', 'missing-signatures']);
    expect(psbt.formatPsbt(result.psbt)).toBe(psbt.formatPsbt(junk));
    const { next, exact, inputs } = psbt.analyzePsbt(junk);
    expect([next, exact, inputs[0].couldSign]).toEqual([
      'signer',
      false,
      psbt.analyzePsbt(unsigned).inputs[0].couldSign,
    ]);
    expect(psbt.finalizePsbt(junk, { verify: false }).complete).toBe(true);
  });

  test('can be updated and signed over final scripts that fail, which stay until it is signed', () => {
    const bare = withInput(bareSpend(template), JUNK);
    const updated = psbt.updatePsbt(bare, { descriptors: [wallet(template)], range: { from: 3, to: 3 } });
    expect(psbt.formatPsbt(signedBy(updated, 'stranger'))).toBe(psbt.formatPsbt(junk));
    expect(psbt.formatPsbt(signedBy(updated, ['a', 'b']))).toBe(psbt.formatPsbt(signed));
  });

  test('is built again from its signatures when its final scripts fail', () => {
    for (const fields of [JUNK, { finalScriptSig: Uint8Array.of(0x51) }]) {
      expect(psbt.analyzePsbt(withInput(signed, fields)).next).toBe('finalizer');
      expect(finished(withInput(signed, fields))).toEqual(tx);
    }
    expect(psbt.analyzePsbt(final).next).toBe('extractor');
  });

  test('with empty final fields is updated, signed and finalized as if it had none', () => {
    const empty = reread(withInput(unsigned, { finalScriptSig: EMPTY, finalWitness: [] }));
    expect(psbt.analyzePsbt(empty).next).toBe('signer');
    expect(psbt.formatPsbt(psbt.finalizePsbt(signedBy(empty, ['a', 'b'])).psbt)).toBe(psbt.formatPsbt(final));
    expect(psbt.extractTransaction(psbt.combinePsbts([empty, final]))).toEqual(tx);
  });

  test('keeps what is good through combining with a bad copy, in either order', () => {
    const [{ partialSignatures, tapScriptSignatures, tapKeySignature }] = signed.inputs;
    const spoil = (list) => list?.map((each) => ({ ...each, signature: flipped(each.signature) }));
    const forged = withInput(signed, {
      partialSignatures: spoil(partialSignatures),
      tapScriptSignatures: spoil(tapScriptSignatures),
      tapKeySignature: tapKeySignature && flipped(tapKeySignature),
    });
    for (const bad of [junk, forged]) {
      for (const good of [signed, final]) {
        expect(finished(psbt.combinePsbts([bad, good]))).toEqual(tx);
        expect(finished(psbt.combinePsbts([good, bad]))).toEqual(tx);
      }
    }
    expect(psbt.formatPsbt(psbt.combinePsbts([junk, signed]))).toBe(psbt.formatPsbt(signed));
  });
});

test('no mix of bad copies keeps the good ones from finishing', () => {
  const unsigned = updatedSpend(['wsh(multi(2,@a,@b,@c))', 'tr(@a)', 'sh(wpkh(@b))']);
  const good = [signedBy(unsigned, 'a'), signedBy(unsigned, 'b')];
  const tx = finished(psbt.combinePsbts(good));
  const bytes = fc.uint8Array({ maxLength: 80 });
  const fields = fc.record(
    { finalScriptSig: bytes, finalWitness: fc.array(bytes, { maxLength: 4 }) },
    { requiredKeys: [] },
  );
  const bad = fc.tuple(fields, fc.nat(2)).map(([each, index]) => withInput(unsigned, each, index));
  const copies = fc
    .array(bad, { maxLength: 3 })
    .chain((list) => fc.shuffledSubarray([...list, ...good], { minLength: list.length + 2 }));
  holds(
    fc.property(copies, (list) => {
      expect(finished(psbt.combinePsbts(list))).toEqual(tx);
    }),
    30,
  );
});

test('final scripts that cannot be judged are kept, and are not called complete', () => {
  const final = psbt.finalizePsbt(signedBy(updatedSpend('wpkh(@a)'), 'a')).psbt;
  const bare = withInput(final, { nonWitnessUtxo: undefined, witnessUtxo: undefined });
  const result = psbt.finalizePsbt(bare);
  expect([result.complete, ...codes(result)]).toEqual([false, 'undetermined-scripts']);
  expect(result.psbt.inputs[0].finalWitness).toEqual(final.inputs[0].finalWitness);
  expect(psbt.finalizePsbt(psbt.combinePsbts([bare, bareSpend('wpkh(@a)')])).complete).toBe(true);
});

test('empty scripts stay final where the coin needs nothing', () => {
  const anchor = psbt.finalizePsbt(spendScripts([fromHex('51024e73')]));
  expect([anchor.complete, psbt.finalizePsbt(reread(anchor.psbt)).complete]).toEqual([true, true]);
  const free = psbt.finalizePsbt(spendScripts([fromHex('51')]), { custom: () => ({}) });
  expect([free.complete, psbt.analyzePsbt(reread(free.psbt)).next]).toEqual([true, 'extractor']);
});

test.each([
  ['a redeem script', 'wpkh(@a)', { redeemScript: Uint8Array.of(0x51) }],
  ['a false amount', 'pkh(@a)', { witnessUtxo: { script: fromHex('51'), value: 1n } }],
  ['a sighash type that voids the signature', 'tr(@a)', { sighashType: 1 }],
])('a copy that adds %s is refused', (_, template, fields) => {
  const copies = [signedBy(updatedSpend(template), 'a'), withInput(bareSpend(template), fields)];
  expect(refusalCode(() => psbt.combinePsbts(copies))).toBe('inconsistent-copies');
  expect(psbt.finalizePsbt(psbt.combinePsbts(copies, { allowInconsistent: true })).complete).toBe(false);
});

describe('a chosen leaf', () => {
  const unsigned = updatedSpend(['tr(@a,{pk(@b),and_v(v:pk(@b),pk(@c))})', 'tr(@a)']);
  const [light, heavy] = unsigned.inputs[0].tapLeafScripts.toSorted((a, b) => a.script.length - b.script.length);
  const leaves = [leafHash(heavy, regtest)];
  const signed = signedBy(signedBy(unsigned, ['b', 'c']), 'a');

  test('is taken over the key path and a lighter leaf, and other inputs go their own way', () => {
    expect(finished(signed).inputs[0].witness).toHaveLength(1);
    const { inputs } = finished(signed, { leaves });
    expect([inputs[0].witness.at(-2), inputs[1].witness.length]).toEqual([heavy.script, 1]);
    expect(psbt.finalizePsbt(psbt.finalizePsbt(signed, { leaves }).psbt, { leaves }).complete).toBe(true);
  });

  test('is never given up for another path', () => {
    const { unfinished } = psbt.finalizePsbt(signedBy(unsigned, 'a'), { leaves });
    expect(unfinished).toMatchObject([{ input: 0, message: expect.stringContaining('2 signatures') }]);
    const onKeyPath = psbt.finalizePsbt(signedBy(unsigned, 'a'), { keepFields: true }).psbt;
    expect(codes(psbt.finalizePsbt(onKeyPath, { leaves }))).toEqual(['other-path', 'missing-signatures']);
    expect(refusalCode(() => psbt.finalizePsbt(signed, { leaves: [testBytes('no leaf')] }))).toBe('unknown-leaf');
  });

  test('is named to the command by its hash or its script', async () => {
    for (const [leaf, name] of [
      [heavy, leaves[0]],
      [light, light.script],
    ]) {
      const args = [psbt.formatPsbt(signed), '--leaf', toHex(name)];
      expect((await tapwrightJson(['psbt', 'extract', ...args])).json.tx).toContain(toHex(leaf.script));
      const { json } = await tapwrightJson(['psbt', 'finalize', ...args]);
      expect(psbt.readPsbt(json.psbt, regtest).inputs[0].finalWitness.at(-2)).toEqual(leaf.script);
    }
    expect((await tapwrightJson(['psbt', 'extract', psbt.formatPsbt(signed), '--leaf', 'x'])).status).toBe(2);
  });
});

describe('extracting', () => {
  const unsigned = updatedSpend('wsh(and_v(v:pk(@a),older(9)))', { sequence: 3 });

  test('says what an input lacks', async () => {
    const lacks = /^Input 0 is not final\. It needs a signature from \[.*\]\. It needs sequence 9, and has 3\.$/;
    expect(() => psbt.extractTransaction(unsigned)).toThrow(lacks);
    const { status, json } = await tapwrightJson(['psbt', 'extract', psbt.formatPsbt(unsigned)]);
    expect([status, json.error.code, json.error.message]).toEqual([1, 'not-final', expect.stringMatching(lacks)]);
  });

  test('with the command finalizes if need be, and refuses final scripts that fail', async () => {
    const signed = signedBy(updatedSpend('wpkh(@a)'), 'a');
    const extract = async (value) => (await tapwrightJson(['psbt', 'extract', psbt.formatPsbt(value)])).json;
    expect(await extract(signed)).toEqual(await extract(psbt.finalizePsbt(signed).psbt));
    expect((await extract(signed)).txid).toHaveLength(64);
    const junk = withInput(updatedSpend('wpkh(@a)'), JUNK);
    expect((await extract(junk)).error.code).toBe('invalid-transaction');
    const { stderr } = await tapwright(['psbt', 'combine', psbt.formatPsbt(signed), psbt.formatPsbt(junk)]);
    expect(stderr).toContain('Input 0: Its final scripts in PSBT 1 are not valid');
  });
});

test.each([
  ['tr(@c,pk(@a))', 'missing-leaf-script', ['witnessUtxo']],
  ['tr(@c,pk(@a))', 'missing-utxo', []],
  ['wsh(pk(@a))', 'missing-witness-script', ['witnessUtxo']],
  ['sh(wpkh(@a))', 'missing-redeem-script', ['witnessUtxo']],
])("a signer's trimmed reply for %s is %s, and is sent to be combined", (template, code, kept) => {
  const unsigned = updatedSpend(template);
  const signed = signedBy(unsigned, 'a');
  const names = ['txid', 'vout', 'sequence', 'partialSignatures', 'tapScriptSignatures', ...kept];
  const reply = { ...signed, inputs: [Object.fromEntries(names.map((name) => [name, signed.inputs[0][name]]))] };
  expect(psbt.analyzePsbt(reply).inputs[0].lacks).toEqual([
    { input: 0, code, message: expect.stringContaining('combine it') },
  ]);
  expect(finished(psbt.combinePsbts([reply, unsigned]))).toEqual(finished(signed));
});
