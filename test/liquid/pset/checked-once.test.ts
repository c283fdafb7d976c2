import { describe, expect, test } from 'vitest';
import { toHex } from '../../../src/bytes/index.ts';
import { CheckCache } from '../../../src/liquid/confidential/check-cache.ts';
import { signRange } from '../../../src/liquid/confidential/proof-library.ts';
import { isProved, rangeProofHolds } from '../../../src/liquid/confidential/range-check.ts';
import { verifySurjectionProof } from '../../../src/liquid/confidential/surjection.ts';
import { unblindUsualOutput } from '../../../src/liquid/confidential/unblind.ts';
import * as liquid from '../../../src/liquid/index.ts';
import { psetStatements } from '../../../src/liquid/pset/transaction-proofs.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { signatureCache } from '../../../src/psbt/signing/signature-cache.ts';
import { refusalCode } from '../../support/errors.ts';
import { testBytes, testKey } from '../../support/seeded.ts';
import { blinded, explicitSource, flipped, GOLD, hiddenOpening, LBTC, network, RECEIVER } from '../support.ts';
import { FEE, party, psetOf } from './support.ts';

const [alice, bob] = [party('alice'), party('bob')];
const unblinded = psetOf([await alice.input(LBTC, 10_000n)], [bob.output(LBTC, 10_000n - FEE)]);
const checking = await liquid.withProofLibrary(network);
const finalized = (pset) => psbt.finalizePsbt(alice.sign(pset)).psbt;

/** A network that counts the range proofs put to its library. */
function counting() {
  const count = { checks: 0 };
  const _rangeproof_verify = (...args) => {
    count.checks++;
    return checking.proofs._rangeproof_verify(...args);
  };
  const proofs = Object.create(checking.proofs, { _rangeproof_verify: { value: _rangeproof_verify } });
  return { count, network: { ...network, proofs } };
}

describe('a range proof is checked once', () => {
  test('at extraction, if it was made here', async () => {
    const { count, network } = counting();
    const final = finalized({ ...(await alice.blind(unblinded)), network });
    expect(count.checks).toBe(0);
    psbt.extractTransaction(final);
    expect(count.checks).toBe(1);
    psbt.extractTransaction(final);
    expect(count.checks).toBe(1);
  });

  test('before signing, if it came from outside', async () => {
    const { count, network } = counting();
    const final = finalized(psbt.decodePsbt(psbt.encodePsbt(await alice.blind(unblinded)), network));
    expect(count.checks).toBe(1);
    psbt.extractTransaction(final);
    expect(count.checks).toBe(1);
  });

  test('so one that was made wrongly here does not leave', async () => {
    const proveRanges = async (requests) => requests.map((request) => flipped(signRange(checking.proofs, request), -1));
    const final = finalized(await alice.blind(unblinded, { proveRanges }));
    expect(() => psbt.extractTransaction({ ...final, network: checking })).toThrow(/range proof that does not verify/);
  });
});

describe('a good answer counts only for the code that gave it', async () => {
  const opening = hiddenOpening(LBTC, 5000n);
  const output = await blinded(opening);
  const [commitment, generator] = [output.value.commitment, output.asset.commitment];
  const statement = (proof) => ({ proof, commitment, generator, script: output.script });
  const answering = (answer) => ({
    ...network,
    proofs: Object.create(checking.proofs, { _rangeproof_verify: { value: () => answer } }),
  });

  test("a caller's library does not speak for the built-in one, nor that for it", () => {
    const [bad, good] = [statement(flipped(output.rangeProof, -1)), statement(output.rangeProof)];
    expect([rangeProofHolds(bad, answering(1)), rangeProofHolds(bad, checking)]).toEqual([true, false]);
    expect([rangeProofHolds(good, checking), rangeProofHolds(good, answering(0))]).toEqual([true, false]);
  });

  const [valueProof, assetProof] = [await liquid.proveValue(opening), await liquid.proveAsset(opening)];
  test.each([
    ['a value proof', (curve) => liquid.verifyValueProof(valueProof, 5000n, commitment, generator, curve)],
    ['an asset proof', (curve) => liquid.verifyAssetProof(assetProof, LBTC, generator, curve)],
    ['an opening', (curve) => liquid.opens(opening, output, curve)],
  ])("a caller's curve is asked about %s, once", (_, check) => {
    let calls = 0;
    const multiplyPoint = (...args) => ++calls && network.curve.multiplyPoint(...args);
    const curve = { ...network.curve, multiplyPoint };
    expect([check(network.curve), check(curve)]).toEqual([true, true]);
    expect(calls).toBeGreaterThan(0);
    const wrapped = signatureCache(curve).curve;
    calls = 0;
    expect([check(curve), check(wrapped), calls]).toEqual([true, true, 0]);
  });

  test('and the extractor finds what the signer proved without the library', async () => {
    const pset = psbt.decodePsbt(psbt.encodePsbt(await alice.blind(unblinded)), network);
    const [first] = psetStatements(pset);
    const extracting = { ...checking, curve: signatureCache(network.curve).curve };
    expect(isProved(first, extracting)).toBe(false);
    alice.sign(pset);
    expect(isProved(first, extracting)).toBe(true);
  });
});

describe('bytes that change in place after they have passed', async () => {
  const pset = { ...(await alice.blind(unblinded)), network: checking };
  const final = finalized(pset);
  const sign = () => alice.sign(pset);
  const extract = () => psbt.extractTransaction(final);

  test.each([
    ['rangeProof', 'invalid-range-proof', sign],
    ['script', 'invalid-range-proof', sign],
    ['valueProof', 'unproven-amount', sign],
    ['assetProof', 'unproven-amount', sign],
    ['valueCommitment', 'unproven-amount', sign],
    ['assetCommitment', 'unproven-amount', sign],
    ['rangeProof', 'invalid-transaction', extract],
    ['surjectionProof', 'invalid-transaction', extract],
  ])('%s is refused with %s', (field, code, act) => {
    act();
    const bytes = pset.outputs[0][field];
    bytes[bytes.length - 1] ^= 1;
    try {
      expect(refusalCode(act)).toBe(code);
    } finally {
      bytes[bytes.length - 1] ^= 1;
    }
  });
});

describe('a good answer does not carry over to another question', async () => {
  const opening = hiddenOpening(LBTC, 5000n);
  const output = await blinded(opening);
  const other = await blinded(hiddenOpening(LBTC, 5000n, 'other'));
  const [commitment, generator] = [output.value.commitment, output.asset.commitment];

  test('of a value proof', async () => {
    const proof = await liquid.proveValue(opening);
    expect(liquid.verifyValueProof(proof, 5000n, commitment, generator)).toBe(true);
    expect(liquid.verifyValueProof(proof, 5001n, commitment, generator)).toBe(false);
    expect(liquid.verifyValueProof(proof, 5000n, other.value.commitment, generator)).toBe(false);
    expect(liquid.verifyValueProof(proof, 5000n, commitment, other.asset.commitment)).toBe(false);
  });

  test('of a surjection proof', () => {
    const holds = (asset, blinded) =>
      verifySurjectionProof(output.surjectionProof, [explicitSource(asset).generator], blinded);
    expect([holds(LBTC, generator), holds(GOLD, generator), holds(LBTC, other.asset.commitment)]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('of an opening', () => {
    expect(liquid.opens(opening, output)).toBe(true);
    const blinder = testBytes('wrong');
    for (const change of [{ asset: GOLD }, { amount: 5001n }, { assetBlinder: blinder }, { valueBlinder: blinder }]) {
      expect(liquid.opens({ ...opening, ...change }, output)).toBe(false);
    }
    expect(liquid.opens(opening, { ...output, asset: other.asset })).toBe(false);
    expect(refusalCode(() => liquid.opens({ ...opening, amount: 5000 }, output))).toBe('not-bigint');
  });

  test('of unblinding, and a caller may wipe what it was given', async () => {
    const first = await liquid.unblindOutput(output, RECEIVER, network);
    expect(await liquid.unblindOutput(output, testKey('stranger'), network)).toBeUndefined();
    const nonce = { kind: 'confidential', commitment: testKey('stranger').publicKey };
    for (const change of [{ value: other.value }, { asset: other.asset }, { nonce }, { script: Uint8Array.of(0x51) }]) {
      expect(await liquid.unblindOutput({ ...output, ...change }, RECEIVER, network)).toBeUndefined();
    }
    for (const field of ['asset', 'assetBlinder', 'valueBlinder']) first[field].fill(0);
    const second = unblindUsualOutput(output, RECEIVER, network);
    expect(toHex(second.valueBlinder)).toBe(toHex(opening.valueBlinder));
  });

  test('whose parts are cut or typed differently', () => {
    const cache = new CheckCache();
    const subject = Uint8Array.of(1);
    cache.set([subject, Uint8Array.of(1), Uint8Array.of(0x35)], true);
    expect(cache.get([subject, Uint8Array.of(1), Uint8Array.of(0x35)])).toBe(true);
    expect(cache.get([subject, Uint8Array.of(1, 0x35), new Uint8Array(0)])).toBeUndefined();
    expect(cache.get([subject, Uint8Array.of(1), 5n])).toBeUndefined();
  });
});
