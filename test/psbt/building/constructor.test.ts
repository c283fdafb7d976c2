import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { SIGHASH } from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { bareSpend, finished, PAYEE, reread, signedBy, updatedSpend } from '../../support/psbt.ts';
import { testBytes } from '../../support/seeded.ts';

const { ALL, NONE, SINGLE, ANYONECANPAY } = SIGHASH;
const { INPUTS, OUTPUTS, HAS_SIGHASH_SINGLE } = psbt.MODIFIABLE;
const coin = (name, fields) => ({ txid: testBytes(name), vout: 0, ...fields });
const payment = { script: PAYEE, amount: 600n };
const open = (templates) => updatedSpend(templates, { version: 2, modifiable: INPUTS | OUTPUTS });

describe('creating', () => {
  test.each([
    ['duplicate-input', { inputs: [coin('x'), coin('x')] }],
    ['missing-psbt-field', { inputs: [{ vout: 0 }] }],
    ['missing-psbt-field', { outputs: [{ script: PAYEE }] }],
    ['unknown-psbt-field', { outputs: [{ ...payment, value: 5n }] }],
    ['not-bigint', { outputs: [{ script: PAYEE, amount: 5 }] }],
    ['not-bytes', { inputs: [{ txid: 'ab'.repeat(32), vout: 0 }] }],
    ['out-of-range', { outputs: [{ script: PAYEE, amount: -1n }] }],
    ['invalid-psbt-field', { inputs: [coin('x', { nonWitnessUtxo: new Uint8Array(60) })] }],
    ['invalid-psbt-field', { inputs: [coin('x', { unknown: [{ key: Uint8Array.of(3), value: new Uint8Array(4) }] })] }],
    ['forbidden-psbt-field', { inputs: [coin('x', { requiredHeightLocktime: 5 })] }],
    ['forbidden-psbt-field', { modifiable: 1 }],
    ['forbidden-psbt-field', { version: 2, inputCount: 1 }],
    ['unsupported-psbt-version', { version: 1 }],
    ['utxo-mismatch', { inputs: [coin('x', { nonWitnessUtxo: bareSpend('tr(@a)').inputs[0].nonWitnessUtxo })] }],
  ])('refuses with %s', (code, draft) => expect(refusalCode(() => psbt.createPsbt(draft, regtest))).toBe(code));

  test('from a transaction, which must be unsigned', () => {
    const value = updatedSpend('wpkh(@a)');
    const tx = psbt.unsignedTransaction(value);
    expect(psbt.unsignedTransaction(psbt.psbtFromTransaction(tx, regtest, { version: 2 }))).toEqual(tx);
    expect(refusalCode(() => psbt.psbtFromTransaction(finished(signedBy(value, 'a')), regtest))).toBe(
      'transaction-not-unsigned',
    );
  });
});

describe('adding and removing', () => {
  test.each([0, INPUTS, OUTPUTS, INPUTS | OUTPUTS])('follows the flags %i', (modifiable) => {
    const value = bareSpend('tr(@a)', { version: 2, modifiable });
    const changes = [
      [INPUTS, () => psbt.addInputs(value, [coin('x')]).inputs.length, 2],
      [INPUTS, () => psbt.removeInputs(value, [0]).inputs.length, 0],
      [OUTPUTS, () => psbt.addOutputs(value, [payment]).outputs.length, 2],
      [OUTPUTS, () => psbt.removeOutputs(value, [0]).outputs.length, 0],
    ];
    for (const [flag, change, count] of changes) {
      expect(modifiable & flag ? change() : refusalCode(change)).toBe(modifiable & flag ? count : 'not-modifiable');
    }
  });

  test.each([
    [ALL, 0],
    [NONE, OUTPUTS],
    [SINGLE, HAS_SIGHASH_SINGLE],
    [ALL | ANYONECANPAY, INPUTS],
    [NONE | ANYONECANPAY, INPUTS | OUTPUTS],
    [SINGLE | ANYONECANPAY, INPUTS | HAS_SIGHASH_SINGLE],
  ])('a signature of type %i leaves the flags %i', (sighashType, flags) => {
    expect(reread(signedBy(open('wpkh(@a)'), 'a', { sighashType })).modifiable).toBe(flags);
  });

  test.each(['pkh(@a)', 'wpkh(@a)', 'tr(@a)'])(
    'a change is allowed exactly when the signature of %s survives it',
    (template) => {
      const unsigned = updatedSpend(['wpkh(@b)', template, 'wpkh(@c)'], {
        outputs: [payment, payment, payment].map((each, at) => ({ ...each, amount: 600n + BigInt(at) })),
      });
      const extra = coin('x', { witnessUtxo: { script: PAYEE, value: 9n } });
      const changes = [
        [(value) => psbt.addInputs(value, [extra]), (value) => ({ ...value, inputs: [...value.inputs, extra] })],
        [(value) => psbt.removeInputs(value, [0]), (value) => ({ ...value, inputs: value.inputs.slice(1) })],
        [(value) => psbt.addOutputs(value, [payment]), (value) => ({ ...value, outputs: [...value.outputs, payment] })],
        [(value) => psbt.removeOutputs(value, [0]), (value) => ({ ...value, outputs: value.outputs.slice(1) })],
      ];
      for (const sighashType of [ALL, NONE, SINGLE].flatMap((type) => [type, type | ANYONECANPAY])) {
        const signed = signedBy(unsigned, 'a', { sighashType });
        for (const [change, force] of changes) {
          const survives = psbt.checkSignatures(force(signed))[0].verdict === 'valid';
          for (const value of [signed, psbt.finalizePsbt(signed).psbt]) {
            if (survives)
              expect(psbt.unsignedTransaction(change(value))).toEqual(psbt.unsignedTransaction(force(value)));
            else expect(refusalCode(() => change(value))).toBe('would-break-signature');
          }
        }
      }
    },
  );

  test('an input may not bring a lock time of the other kind, or move one that is signed', () => {
    const value = psbt.addInputs(open('wpkh(@a)'), [coin('x', { requiredHeightLocktime: 100 })]);
    expect(psbt.psbtLocktime(value)).toBe(100);
    expect(refusalCode(() => psbt.addInputs(value, [coin('y', { requiredTimeLocktime: 1e9 })]))).toBe(
      'locktime-conflict',
    );
    const signed = signedBy(value, 'a', { sighashType: ALL | ANYONECANPAY });
    expect(psbt.addInputs(signed, [coin('y', { requiredHeightLocktime: 99 })]).inputs).toHaveLength(3);
    expect(refusalCode(() => psbt.addInputs(signed, [coin('y', { requiredHeightLocktime: 101 })]))).toBe(
      'would-break-signature',
    );
    expect(psbt.convertPsbt(value, 0).fallbackLocktime).toBe(100);
  });

  test('refuses an index that is not there', () => {
    expect(refusalCode(() => psbt.removeInputs(open('tr(@a)'), [1]))).toBe('no-such-index');
  });
});

test('the id ignores sequences in version 2 only', () => {
  for (const version of [0, 2]) {
    const [a, b] = [1, 2].map((sequence) => psbt.psbtId(bareSpend('tr(@a)', { version, sequence })));
    expect(a.join() === b.join()).toBe(version === 2);
  }
});
