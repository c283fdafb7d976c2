import { expect, test } from 'vitest';
import { concatBytes, toHex } from '../../../src/bytes/index.ts';
import { bigIntToBytes, bytesToBigInt } from '../../../src/bytes/text.ts';
import { CURVE_ORDER } from '../../../src/keys/curve.ts';
import {
  defaultCurve as curve,
  derivePath,
  ecdsaFromCompact,
  encodeEcdsaSignature,
  toXOnly,
} from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { bareSpend, EVERY_KIND, fingerprintOf, finished, signedBy, updatedSpend } from '../../support/psbt.ts';
import { testKey, testMaster } from '../../support/seeded.ts';

/** A device that knows only the curve and its own master keys, and answers in 64 bytes. */
function device(...names) {
  return ({ scheme, digest, origin, tweak }) => {
    const name = names.find((each) => fingerprintOf(each) === toHex(origin.fingerprint));
    if (!name) return undefined;
    const { privateKey, publicKey } = derivePath(testMaster(name), origin.path);
    const secret = privateKey.reveal();
    if (scheme === 'ecdsa') return curve.signEcdsa(digest, secret);
    const signing = tweak ? curve.tweakSecret(publicKey[0] === 2 ? secret : curve.negateSecret(secret), tweak) : secret;
    return curve.signSchnorr(digest, signing, new Uint8Array(32));
  };
}

const answer = (request, name = 'a') => ({ ...request, signature: device(name)(request) });

test('an asynchronous signer gives the bytes that the keys themselves do', async () => {
  const unsigned = updatedSpend([...EVERY_KIND, 'tr(@a,pk(@b))', 'wpkh(@c)']);
  const { psbt: signed, skipped } = await psbt.signPsbtWith(unsigned, async (request) => device('a', 'b')(request));
  expect(psbt.formatPsbt(signed)).toBe(psbt.formatPsbt(signedBy(unsigned, ['a', 'b'], { lowR: false })));
  expect(skipped).toMatchObject([{ input: EVERY_KIND.length + 1, code: 'other-keys' }]);
});

test('requests list only what is still open, and no hash or unspendable key', () => {
  const nums = '50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0';
  const value = signedBy(
    updatedSpend(`tr(${nums},{and_v(v:pk(@a),pkh(@b)),and_v(v:pk(@c),sha256(${'11'.repeat(32)}))})`),
    'a',
  );
  expect(
    psbt
      .signingRequests(value)
      .map(({ origin }) => toHex(origin.fingerprint))
      .sort(),
  ).toEqual(['b', 'c'].map(fingerprintOf).sort());
});

test('a key that the PSBT does not name can be given', () => {
  const key = testKey('k');
  const value = bareSpend('wpkh(#k)');
  expect(psbt.signingRequests(value)).toEqual([]);
  const [request] = psbt.signingRequests(value, { publicKeys: [key.publicKey] });
  expect(
    finished(psbt.addSignatures(value, [{ ...request, signature: curve.signEcdsa(request.digest, key.reveal()) }]))
      .inputs,
  ).toHaveLength(1);
});

test('ECDSA is taken in every form, and a high S is lowered', () => {
  const value = updatedSpend('wpkh(@a)');
  const reply = answer(psbt.signingRequests(value)[0]);
  const high = concatBytes(
    reply.signature.subarray(0, 32),
    bigIntToBytes(CURVE_ORDER - bytesToBigInt(reply.signature.subarray(32)), 32),
  );
  const der = (compact) => encodeEcdsaSignature(ecdsaFromCompact(compact, 1));
  for (const signature of [reply.signature, high, der(high), der(high).subarray(0, -1)]) {
    expect(psbt.addSignatures(value, [{ ...reply, signature }]).inputs[0].partialSignatures[0].signature).toEqual(
      der(reply.signature),
    );
  }
  const otherType = encodeEcdsaSignature(ecdsaFromCompact(reply.signature, 2));
  expect(refusalCode(() => psbt.addSignatures(value, [{ ...reply, signature: otherType }]))).toBe('sighash-mismatch');
});

test('each signature is verified', () => {
  const value = updatedSpend(['wpkh(@a)', 'tr(@a)']);
  const [ecdsa, schnorr] = psbt.signingRequests(value);
  const refused = (reply) => refusal(() => psbt.addSignatures(value, [answer(ecdsa), reply]));
  expect(refused(answer({ ...ecdsa, digest: schnorr.digest })).message).toContain(
    'another key or for another transaction',
  );
  expect(refused(answer({ ...schnorr, tweak: undefined })).message).toContain('without the tweak');
  expect(refused({ ...schnorr, signature: concatBytes(answer(schnorr).signature, Uint8Array.of(0)) }).code).toBe(
    'invalid-signature',
  );
  expect(refused({ ...answer(schnorr), publicKey: toXOnly(testKey('k').publicKey) }).code).toBe('key-does-not-fit');
  expect(refused({ ...answer(ecdsa), input: 2 }).code).toBe('no-such-index');
});

test('a signer that answers for its cosigner is told how to be asked for its own key only', async () => {
  const key = testKey('k');
  const value = updatedSpend('wsh(multi(2,#k,@a))');
  const kms = ({ digest }) => curve.signEcdsa(digest, key.reveal());
  await expect(psbt.signPsbtWith(value, kms)).rejects.toMatchObject({
    code: 'invalid-signature',
    details: { input: 0, hint: expect.stringContaining('publicKeys') },
  });
  const own = { publicKeys: [key.publicKey] };
  expect(finished(signedBy((await psbt.signPsbtWith(value, kms, own)).psbt, 'a')).inputs).toHaveLength(1);
  const broken = await psbt.signPsbtWith(value, () => kms({ digest: new Uint8Array(32) }), own).catch((error) => error);
  expect([broken.code, broken.details.hint]).toEqual(['invalid-signature', undefined]);
});

test('requests are refused like signatures', () => {
  expect(refusalCode(() => psbt.signingRequests(psbt.updateInput(updatedSpend('tr(@a)'), 0, { sighashType: 2 })))).toBe(
    'unusual-sighash',
  );
});

test('a signature that cannot be checked is undetermined, never valid', () => {
  const signed = signedBy(updatedSpend(['tr(@a)', 'wpkh(@a)']), 'a');
  const blind = psbt.updateInput(signed, 1, { witnessUtxo: undefined, nonWitnessUtxo: undefined });
  expect(psbt.checkSignatures(blind).map(({ verdict }) => verdict)).toEqual(['undetermined', 'undetermined']);
  expect(psbt.finalizePsbt(blind).unfinished.map(({ code }) => code)).toEqual(['undetermined-scripts', 'missing-utxo']);
  expect(psbt.checkSignatures({ ...signed, txVersion: 1 }).map(({ verdict }) => verdict)).toEqual([
    'invalid',
    'invalid',
  ]);
});
