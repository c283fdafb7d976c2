import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EMPTY } from '../../../src/bytes/bytes.ts';
import { assetCommitment, valueCommitment } from '../../../src/liquid/confidential/commitments.ts';
import { loadProofLibrary, signRange, verifyRange } from '../../../src/liquid/confidential/proof-library.ts';
import { rangeProofHolds } from '../../../src/liquid/confidential/range-check.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { reread } from '../../support/psbt.ts';
import { holds, testBytes, testKey, testRandom } from '../../support/seeded.ts';
import { flipped, GOLD, hiddenOpening, LBTC, network, SCRIPT } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const [alice, bob] = [party('alice'), party('bob')];
const turnOf = async (who, pset) =>
  liquid.generateBlinding(pset, await liquid.unblindInputs(pset, who.blindingKeys), { random: testRandom(who.text) });
const withFields = (data, side, fields) => ({
  ...data,
  [side]: data[side].with(0, { ...data[side][0], fields: { ...data[side][0].fields, ...fields } }),
});
const withMap = (pset, side, fields) => ({ ...pset, [side]: pset[side].with(0, { ...pset[side][0], ...fields }) });

const swap = psetOf(
  [await alice.input(LBTC, 10_000n), await bob.input(GOLD, 70n)],
  [bob.output(LBTC, 10_000n - FEE, 0), alice.output(GOLD, 70n, 1)],
);
const first = await turnOf(alice, swap);
const half = liquid.applyBlinding(swap, first);
const last = await turnOf(bob, half);
const blinded = liquid.applyBlinding(half, last);

test('a range proof gets the same verdict with and without the proof library', async () => {
  const zkp = await loadProofLibrary();
  const shape = fc.record({ bits: fc.nat(9), exponent: fc.integer({ min: -1, max: 2 }), minValue: fc.bigInt(0n, 3n) });
  const verdicts = new Set();
  const property = fc.property(shape, fc.bigInt(3n, 300n), fc.nat(), fc.nat(7), (terms, amount, at, bit) => {
    const opening = hiddenOpening(GOLD, amount);
    const generator = assetCommitment(GOLD, opening.assetBlinder);
    const subject = { commitment: valueCommitment(opening), generator, script: SCRIPT };
    const proof = signRange(zkp, { ...subject, ...terms, ...opening, nonce: testBytes('nonce') });
    const place = at % (at % 2 ? proof.length : 12);
    const changes = [
      {},
      { proof: proof.with(place, proof[place] ^ (1 << bit)) },
      { proof: proof.subarray(0, -1) },
      { script: EMPTY },
      { commitment: flipped(subject.commitment, 0) },
    ];
    for (const change of changes) {
      const statement = { ...subject, proof, ...change };
      verdicts.add(verifyRange(zkp, statement));
      expect(rangeProofHolds(statement, network)).toBe(verifyRange(zkp, statement));
    }
  });
  holds(property, 25);
  expect(verdicts.size).toBe(2);
});

describe.each([
  ['first', swap, first],
  ['last', half, last],
])('the data of the %s turn', (_, pset, data) => {
  const { rangeProof, surjectionProof } = data.outputs[0].fields;

  test.each([
    ['a corrupt range proof', { rangeProof: flipped(rangeProof, -40) }, 'invalid-range-proof'],
    ['a cut range proof', { rangeProof: rangeProof.subarray(0, 64) }, 'invalid-range-proof'],
    ['a corrupt surjection proof', { surjectionProof: flipped(surjectionProof, -1) }, 'invalid-surjection-proof'],
    ['no nonce', { ecdhKey: undefined }, 'not-blinded'],
    ['another blinding key', { blindingKey: testKey('thief').publicKey }, 'not-blinding-data'],
  ])('is refused with %s', (_, fields, code) => {
    expect(refusalCode(() => liquid.applyBlinding(pset, withFields(data, 'outputs', fields)))).toBe(code);
  });

  test.each([{ sequence: 0xffff }, { sighashType: 2 }, { finalWitness: [EMPTY] }])('cannot set %o', (fields) => {
    const meddling = { ...data, inputs: [{ index: 0, fields }] };
    expect(refusalCode(() => liquid.applyBlinding(pset, meddling))).toBe('not-blinding-data');
    expect(liquid.applyBlinding(pset, meddling, { allowOtherFields: true }).inputs[0]).toMatchObject(fields);
  });
});

test('a scalar that no blinder could cancel is refused', () => {
  const scalar = new Uint8Array(32).fill(0xff);
  expect(refusalCode(() => liquid.applyBlinding(swap, { ...first, scalar }))).toBe('invalid-blinder');
});

test('the signer refuses a corrupt range proof, even one changed in place after it was checked', async () => {
  const corrupt = withFields(last, 'outputs', { rangeProof: flipped(last.outputs[0].fields.rangeProof, 2000) });
  const taken = liquid.applyBlinding(half, corrupt, { allowInvalidProofs: true });
  expect(refusalCode(() => bob.sign(taken))).toBe('invalid-range-proof');
  const lax = { allowInvalidProofs: true };
  await expect(completed(bob.sign(alice.sign(taken, lax), lax))).rejects.toThrow(/range proof/);
  const copy = reread(blinded);
  bob.sign(copy);
  copy.outputs[1].rangeProof[900] ^= 1;
  expect(refusalCode(() => bob.sign(copy))).toBe('invalid-range-proof');
});

test("an issuance's range proof is checked too", async () => {
  const input = { ...(await alice.input(LBTC, 1000n)), issuanceValue: 5n, blindedIssuance: true };
  const { asset } = liquid.issuanceIds(psbt.unsignedTransaction(psetOf([input], [])).inputs[0]);
  const pset = psetOf([input], [alice.output(LBTC, 1000n - FEE), alice.output(asset, 5n)]);
  const data = await turnOf(alice, pset);
  const corrupt = { issuanceValueRangeProof: flipped(data.inputs[0].fields.issuanceValueRangeProof, -9) };
  expect(refusalCode(() => liquid.applyBlinding(pset, withFields(data, 'inputs', corrupt)))).toBe(
    'invalid-range-proof',
  );
  const done = liquid.applyBlinding(pset, data);
  expect(refusalCode(() => alice.sign(withMap(done, 'inputs', corrupt)))).toBe('invalid-range-proof');
});

test("a copy cannot blind an explicit output to a stranger's key", () => {
  const explicit = psbt.updateOutput(swap, 0, { blindingKey: undefined, blinderIndex: undefined });
  const thiefs = psbt.updateOutput(swap, 0, { blindingKey: testKey('thief').publicKey });
  expect(refusalCode(() => psbt.combinePsbts([explicit, thiefs]))).toBe('blinding-changed');
  expect(psbt.combinePsbts([explicit, thiefs], { allowBlindingChange: true }).outputs[0].blindingKey).toBeDefined();
  expect(refusalCode(() => psbt.combinePsbts([swap, thiefs]))).toBe('psbt-conflict');
});

test('a scalar that is left over stops a signature over every output, and only such a one', () => {
  const left = psbt.updateGlobal(blinded, { scalars: [{ scalar: testBytes('scalar') }] });
  expect(refusalCode(() => alice.sign(left))).toBe('not-blinded');
  expect(refusalCode(() => alice.sign(left, { sighashType: 0x81 }))).toBe('not-blinded');
  expect(alice.sign(left, { sighashType: 0x83 }).inputs[0].partialSignatures).toHaveLength(1);
  const lying = withMap(left, 'outputs', { amount: 1n });
  expect(refusalCode(() => alice.sign(lying, { sighashType: 0x83 }))).toBe('unproven-amount');
});

describe('a UTXO without its nonce, as a node lists it,', () => {
  const { nonWitnessUtxo, witnessUtxo } = blinded.inputs[0];
  const listedAs = (fields) =>
    reread(withMap(blinded, 'inputs', { nonWitnessUtxo: undefined, witnessUtxo: { ...witnessUtxo, ...fields } }));
  const listed = listedAs({ nonce: { kind: 'null' } });

  test('takes its previous transaction, and the nonce from it', () => {
    const updated = psbt.updatePsbt(listed, { previousTransactions: [nonWitnessUtxo] });
    expect(updated.inputs[0].witnessUtxo.nonce).toEqual(witnessUtxo.nonce);
  });

  test('combines with a copy that has the nonce, in either order', async () => {
    const copies = [alice.sign(listed), bob.sign(blinded)];
    for (const combined of [copies, copies.toReversed()].map((each) => psbt.combinePsbts(each))) {
      expect(combined.inputs[0].witnessUtxo.nonce).toEqual(witnessUtxo.nonce);
      expect((await completed(combined)).inputs).toHaveLength(2);
    }
  });

  test.each([
    ['nonce', { nonce: { kind: 'confidential', commitment: testKey('other').publicKey } }],
    ['value', { nonce: { kind: 'null' }, value: blinded.inputs[1].witnessUtxo.value }],
    ['asset', { nonce: { kind: 'null' }, asset: blinded.inputs[1].witnessUtxo.asset }],
    ['script', { nonce: { kind: 'null' }, script: SCRIPT }],
  ])('is still refused with another %s', (_, fields) => {
    const wrong = listedAs(fields);
    expect(refusalCode(() => psbt.updatePsbt(wrong, { previousTransactions: [nonWitnessUtxo] }))).toBe('utxo-mismatch');
    expect(refusalCode(() => psbt.combinePsbts([wrong, blinded]))).toBe('psbt-conflict');
  });
});
