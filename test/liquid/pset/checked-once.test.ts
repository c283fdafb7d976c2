import { describe, expect, test } from 'vitest';
import { toHex } from '../../../src/bytes/index.ts';
import { CheckCache } from '../../../src/liquid/confidential/check-cache.ts';
import { signRange } from '../../../src/liquid/confidential/proof-library.ts';
import { verifySurjectionProof } from '../../../src/liquid/confidential/surjection.ts';
import { unblindUsualOutput } from '../../../src/liquid/confidential/unblind.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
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
