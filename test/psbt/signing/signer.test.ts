import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { hash160, sha256 } from '../../../src/bytes/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { derivePath, nobleCurve, PrivateKey, SIGHASH, toExtendedPublicKey } from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { OP, p2pkhScript, p2wshScript, ScriptBuilder } from '../../../src/script/index.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import {
  account,
  bareSpend,
  descriptorText,
  EVERY_KIND,
  fingerprintOf,
  finished,
  fundingOf,
  PAYEE,
  reread,
  signedBy,
  spendScripts,
  updatedSpend,
  wallet,
} from '../../support/psbt.ts';
import { testBytes, testKey, testMaster, testRandom } from '../../support/seeded.ts';

const { ALL, NONE, SINGLE, ANYONECANPAY } = SIGHASH;
const child = (name) => derivePath(account(name), '0/3').privateKey;
const secretWallet = (template) => parseSecretDescriptor(descriptorText(template), regtest);
const withInput = (value, fields) => ({
  ...value,
  inputs: [{ ...value.inputs[0], ...fields }, ...value.inputs.slice(1)],
});

describe.each([0, 2])('version %i', (version) => {
  const unsigned = updatedSpend(EVERY_KIND, { version });
  const expected = psbt.formatPsbt(signedBy(unsigned, ['a', 'b']));

  test('every kind of input is signed into a valid transaction', () => {
    const signed = psbt.readPsbt(expected, regtest);
    expect(new Set(psbt.checkSignatures(signed).map(({ verdict }) => verdict))).toEqual(new Set(['valid']));
    expect(finished(signed).inputs).toHaveLength(EVERY_KIND.length);
  });

  test.each([
    ['account keys without their master', [account('a'), account('b')]],
    ['single keys', [child('a'), child('b')]],
    ['descriptors', EVERY_KIND.map((template) => secretWallet(template.replace(/@([ab])/g, '!$1')))],
  ])('%s give the same bytes as master keys', (_, keys) => {
    expect(psbt.formatPsbt(psbt.signPsbt(unsigned, keys).psbt)).toBe(expected);
  });
});

test('a descriptor signs inputs that have no scripts and no origins', () => {
  const wallets = EVERY_KIND.map((template) => secretWallet(template.replace(/@([ab])/g, '!$1')));
  const { psbt: signed, skipped } = psbt.signPsbt(bareSpend(EVERY_KIND), wallets, { range: { from: 0, to: 5 } });
  expect(skipped).toEqual([]);
  expect(finished(signed).inputs).toHaveLength(EVERY_KIND.length);
});

test('the portable curve gives the same bytes, and fresh randomness other valid ones', () => {
  const unsigned = updatedSpend(['wpkh(@a)', 'tr(@a)']);
  const expected = psbt.formatPsbt(signedBy(unsigned, 'a'));
  expect(psbt.formatPsbt(signedBy({ ...unsigned, network: { ...regtest, curve: nobleCurve } }, 'a'))).toBe(expected);
  const hardened = signedBy(unsigned, 'a', { random: testRandom('aux') });
  expect(psbt.formatPsbt(hardened)).not.toBe(expected);
  expect(psbt.finalizePsbt(hardened).complete).toBe(true);
});

test('a key with no origin signs where a script has only its hash, uncompressed too', () => {
  const old = new PrivateKey(testBytes('old'), { compressed: false });
  const scripts = [deriveOutput(wallet('wpkh(#k)')).script, p2pkhScript(hash160(old.publicKey))];
  expect(finished(psbt.signPsbt(spendScripts(scripts), [testKey('k'), old]).psbt).inputs).toHaveLength(2);
});

test('signing again replaces a signature of your own that no longer verifies, and no other', () => {
  const templates = ['wsh(multi(2,@a,@b))', 'tr(@a)', 'tr(@c,pk(@a))'];
  const stale = { ...signedBy(updatedSpend(templates, { fallbackLocktime: 1 }), ['a', 'b']), fallbackLocktime: 0 };
  expect(psbt.signingRequests(stale)).toEqual(psbt.signingRequests(updatedSpend(templates)));
  const verdicts = psbt.checkSignatures(signedBy(stale, 'a')).map(({ verdict }) => verdict);
  expect(verdicts.sort()).toEqual(['invalid', 'valid', 'valid', 'valid']);
  expect(finished(signedBy(stale, ['a', 'b']))).toEqual(finished(signedBy(updatedSpend(templates), ['a', 'b'])));
});

test('either UTXO field will do, and the script decides the type', () => {
  const both = updatedSpend(['wpkh(@a)', 'sh(wpkh(@a))', 'tr(@a)']);
  const expected = finished(signedBy(both, 'a'));
  for (const field of ['witnessUtxo', 'nonWitnessUtxo']) {
    expect(
      finished(
        signedBy(
          psbt.updateInputs(both, () => ({ [field]: undefined })),
          'a',
        ),
      ),
    ).toEqual(expected);
  }
});

describe('taproot', () => {
  const tree = updatedSpend('tr(@a,{pk(@a),pk(@b)})');

  test.each([
    [undefined, 64],
    [SIGHASH.DEFAULT, 64],
    [ALL, 65],
    [SINGLE | ANYONECANPAY, 65],
  ])('sighash type %s gives %i bytes', (sighashType, length) => {
    const asking = psbt.updateInput(tree, 0, { sighashType });
    for (const name of ['a', 'b']) {
      const [signature] = finished(signedBy(asking, name, { allowSighashTypes: [sighashType] })).inputs[0].witness;
      expect([signature.length, signature[64]]).toEqual([length, sighashType || undefined]);
    }
  });

  test('the key path alone is signed, unless leaves are chosen', () => {
    expect(signedBy(tree, ['a', 'b']).inputs[0].tapScriptSignatures).toBeUndefined();
    const leaves = deriveOutput(wallet('tr(@a,{pk(@a),pk(@b)})'), 3)
      .taproot.leaves.slice(0, 1)
      .map(({ hash }) => hash);
    const [input] = signedBy(tree, ['a', 'b'], { leaves }).inputs;
    expect([input.tapKeySignature, input.tapScriptSignatures.map(({ leafHash }) => leafHash)]).toEqual([
      undefined,
      leaves,
    ]);
  });

  test('a control block stands in for the merkle root, and on request for the internal key', () => {
    const terse = psbt.updateInput(tree, 0, { tapInternalKey: undefined, tapMerkleRoot: undefined });
    expect(finished(signedBy(terse, 'a', { allowKeyPath: true })).inputs[0].witness).toHaveLength(1);
    const rootless = psbt.updateInput(tree, 0, { tapMerkleRoot: undefined });
    expect(finished(signedBy(rootless, 'a')).inputs[0].witness).toHaveLength(1);
  });
});

describe('says why a key does not fit', () => {
  const without = (template, ...names) =>
    psbt.updateInput(updatedSpend(template), 0, Object.fromEntries(names.map((name) => [name, undefined])));
  const wpkh = updatedSpend('wpkh(@a)');
  const elsewhere = wpkh.inputs[0].derivations.map((each) => ({ ...each, path: [5] }));
  const strayLeaves = updatedSpend('tr(@c,pk(@a))').inputs[0].tapLeafScripts;

  test.each([
    [
      'other-keys',
      wpkh,
      testMaster('b'),
      `Its keys come from ${fingerprintOf('a')}, and yours from ${fingerprintOf('b')}.`,
    ],
    ['other-keys', wpkh, testKey('k'), 'None of your keys'],
    ['other-keys', wpkh, [], 'None of your keys'],
    ['already-signed', signedBy(wpkh, 'a'), testMaster('a'), 'already'],
    ['already-final', psbt.finalizePsbt(signedBy(wpkh, 'a')).psbt, testMaster('a'), 'final'],
    ['missing-derivations', bareSpend('wpkh(@a)'), testMaster('a'), 'Use a descriptor'],
    [
      'derivation-mismatch',
      psbt.updateInput(wpkh, 0, { derivations: elsewhere }),
      testMaster('a'),
      `${fingerprintOf('a')}/5`,
    ],
    ['missing-utxo', without('wpkh(@a)', 'witnessUtxo', 'nonWitnessUtxo'), child('a'), 'neither'],
    ['missing-redeem-script', without('sh(wpkh(@a))', 'redeemScript'), child('a'), 'redeem'],
    ['missing-witness-script', without('sh(wsh(pk(@a)))', 'witnessScript'), child('a'), 'witness'],
    [
      'missing-internal-key',
      psbt.updateInput(bareSpend('tr(@a)'), 0, { tapInternalKey: testKey('k').publicKey.slice(1) }),
      child('a'),
      'tapInternalKey',
    ],
    ['tweak-mismatch', without('tr(@a,pk(@b))', 'tapMerkleRoot', 'tapLeafScripts'), testMaster('a'), 'no merkle root'],
    [
      'unproven-leaf',
      psbt.updateInput(updatedSpend('tr(@b)'), 0, { tapLeafScripts: strayLeaves }),
      child('a'),
      'not in the spent output',
    ],
  ])('%s (%#)', (code, value, key, words) => {
    const result = psbt.signPsbt(value, key);
    expect([result.summary, result.warnings]).toEqual([psbt.summarizePsbt(value), []]);
    expect(result).toEqual({
      psbt: value,
      signedInputs: [],
      skipped: [{ input: 0, code, message: expect.stringContaining(words) }],
    });
  });

  test('or is no private key', () => {
    for (const key of [toExtendedPublicKey(account('a')), wallet('wpkh(@a)'), 'cVd4', undefined]) {
      expect(refusalCode(() => psbt.signPsbt(wpkh, key))).toBe('no-private-key');
    }
  });
});

describe('refuses', () => {
  const unsigned = updatedSpend(['wpkh(@b)', 'wpkh(@a)'], {
    outputs: [
      { script: PAYEE, amount: 99_000n },
      { script: PAYEE, amount: 99_000n },
    ],
  });

  test.each([NONE, SINGLE, ALL | ANYONECANPAY, NONE | ANYONECANPAY])(
    'sighash type %i unless it is allowed',
    (sighashType) => {
      const asking = psbt.updateInput(unsigned, 1, { sighashType });
      expect(refusal(() => signedBy(asking, 'a')).toJSON()).toMatchObject({ code: 'unusual-sighash', input: 1 });
      expect(refusalCode(() => signedBy(asking, 'a', { sighashType: ALL }))).toBe('sighash-mismatch');
      expect(psbt.checkSignatures(signedBy(asking, 'a', { allowSighashTypes: [sighashType] }))).toMatchObject([
        { sighashType, verdict: 'valid' },
      ]);
      expect(psbt.signPsbt(asking, testMaster('b')).signedInputs).toEqual([0]);
    },
  );

  test.each([4, 0x41, 0x80, 0x101])('the undefined sighash type %i always', (sighashType) => {
    expect(refusalCode(() => signedBy(unsigned, 'a', { sighashType }))).toBe('invalid-sighash-type');
  });

  test('SIGHASH_SINGLE without its output, which in a legacy input would sign anything', () => {
    expect(refusalCode(() => signedBy(updatedSpend(['pkh(@b)', 'pkh(@a)']), 'a', { sighashType: SINGLE }))).toBe(
      'sighash-single-no-output',
    );
  });

  test.each([
    ['another previous transaction', { nonWitnessUtxo: fundingOf([PAYEE]) }],
    ['UTXO fields that disagree', { witnessUtxo: { ...unsigned.inputs[0].witnessUtxo, value: 1n } }],
  ])("%s, even on another's input, unless it is allowed", (_, fields) => {
    const lying = withInput(unsigned, fields);
    expect(refusal(() => signedBy(reread(lying), 'a')).toJSON()).toMatchObject({ code: 'utxo-mismatch', input: 0 });
    const allow = { allowUtxoMismatch: true };
    expect(
      psbt.signPsbt(psbt.decodePsbt(psbt.encodePsbt(lying), regtest, allow), testMaster('a'), allow).signedInputs,
    ).toEqual([1]);
  });

  test('a legacy input with only a witness UTXO, unless it is allowed', () => {
    const legacy = updatedSpend('pkh(@a)');
    const terse = psbt.updateInput(legacy, 0, { nonWitnessUtxo: undefined, witnessUtxo: psbt.spentOutputs(legacy)[0] });
    expect(psbt.signPsbt(terse, testMaster('a')).skipped).toMatchObject([{ code: 'missing-previous-transaction' }]);
    expect(finished(signedBy(terse, 'a', { allowLegacyWitnessUtxo: true }))).toEqual(finished(signedBy(legacy, 'a')));
  });

  test('a segwit input beside one without its previous transaction, on request', () => {
    const options = { requirePreviousTransactions: true };
    const terse = psbt.updateInput(unsigned, 0, { nonWitnessUtxo: undefined });
    expect(refusal(() => signedBy(terse, 'a', options)).toJSON()).toMatchObject({
      code: 'missing-previous-transaction',
      input: 0,
    });
    expect(psbt.signPsbt(unsigned, testMaster('a'), options).signedInputs).toEqual([1]);
  });

  test('a script that the coin does not commit to', () => {
    const { witnessScript } = updatedSpend('wsh(multi(1,@a,@c))').inputs[0];
    expect(refusalCode(() => signedBy(withInput(updatedSpend('wsh(multi(2,@a,@b))'), { witnessScript }), 'a'))).toBe(
      'script-mismatch',
    );
  });

  test('a script with OP_CODESEPARATOR', () => {
    const witnessScript = new ScriptBuilder().op(OP.CODESEPARATOR).push(testKey('k').publicKey).op(OP.CHECKSIG).build();
    const value = psbt.updateInput(spendScripts([p2wshScript(sha256(witnessScript))]), 0, { witnessScript });
    expect(refusalCode(() => psbt.signPsbt(value, testKey('k')))).toBe('code-separator');
  });
});
