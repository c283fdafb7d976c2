import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { SIGHASH } from '../../../src/keys/sighash-type.ts';
import { createPsbt, signingWarnings, signPsbt, updateInput } from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { PAYEE } from '../../support/psbt.ts';
import { testCoin, testWallet } from '../../support/wallet.ts';

const COIN = 1_000_000n;

/** Each input is a descriptor and the UTXO field that it has. */
function psbtOf(inputs, fee = 1000n, amount = COIN) {
  const maps = inputs.map(([template, field], index) => {
    const { txid, vout, previousTransaction } = testCoin(testWallet(template).descriptor, amount, { index });
    const fields = {
      whole: { nonWitnessUtxo: previousTransaction },
      claimed: { witnessUtxo: previousTransaction.outputs[0] },
    };
    return { txid, vout, ...fields[field] };
  });
  return createPsbt(
    { inputs: maps, outputs: [{ script: PAYEE, amount: amount * BigInt(inputs.length) - fee }] },
    regtest,
  );
}

const claimed = ['wpkh($A)', 'claimed'];
const whole = ['wpkh($A)', 'whole'];

test.each([
  ['a lone input covers its own amount', [claimed], [0], false],
  ['so does the only claimed one', [claimed, whole], [0], false],
  ['taproot covers every amount', [['tr($A)', 'claimed'], claimed], [0], false],
  ['whole transactions vouch', [whole, whole], [0, 1], false],
  ['nothing was signed', [claimed, claimed], [], false],
  ['two claimed amounts', [claimed, claimed], [0, 1], true],
  ['a claimed amount beside a signed input', [claimed, whole], [1], true],
  [
    'beside a legacy one',
    [
      ['pkh($A)', 'whole'],
      ['tr($A)', 'claimed'],
    ],
    [0],
    true,
  ],
])('a hidden fee: %s', (_, inputs, signed, warns) => {
  expect(signingWarnings(psbtOf(inputs), signed)).toEqual(warns ? [expect.stringMatching(/hiding a higher fee/)] : []);
});

test('a fee above 1000 sat/vB before witnesses, above the outputs, or unknown is pointed out', () => {
  const high = [expect.stringMatching(/unusually high/)];
  const limit = 1000n * BigInt(10 + 41 + 9 + PAYEE.length);
  expect(signingWarnings(psbtOf([whole], limit), [0])).toEqual([]);
  expect(signingWarnings(psbtOf([whole], limit + 1n), [0])).toEqual(high);
  expect(signingWarnings(psbtOf([whole], 5001n, 10_000n), [0])).toEqual(high);
  expect(signingWarnings(psbtOf([whole, ['wpkh($A)']]), [0])[0]).toMatch(/unknown/);
});

test('a fee is high above 0.1 BTC however heavy the transaction, and outputs above the inputs are pointed out', () => {
  const padded = (fee) => {
    const plain = psbtOf([whole], fee, 100n * COIN);
    return { ...plain, outputs: [...plain.outputs, { script: new Uint8Array(20_000).fill(0x6a), amount: 0n }] };
  };
  expect(signingWarnings(padded(10_000_000n), [0])).toEqual([]);
  expect(signingWarnings(padded(10_000_001n), [0])).toEqual([expect.stringMatching(/unusually high/)]);
  expect(signingWarnings(psbtOf([whole], -5n), [0])).toEqual([expect.stringMatching(/0.00000005 BTC more/)]);
});

describe('an amount that no signature covers', () => {
  const hidesFee = (psbt, signed) => signingWarnings(psbt, signed).some((each) => /hiding a higher fee/.test(each));
  const taproot = ['tr($A)', 'claimed'];
  const ANYONE = SIGHASH.ALL | SIGHASH.ANYONECANPAY;

  test("a legacy input's own", () => {
    expect(hidesFee(psbtOf([['pkh($A)', 'claimed']]), [0])).toBe(true);
    expect(hidesFee(psbtOf([['pkh($A)', 'whole']]), [0])).toBe(false);
  });

  test('that of a previous transaction which is not the one spent', () => {
    const psbt = psbtOf([whole, whole]);
    const forged = { ...psbt.inputs[1], nonWitnessUtxo: { ...psbt.inputs[1].nonWitnessUtxo, locktime: 7 } };
    const swapped = { ...psbt, inputs: [psbt.inputs[0], forged] };
    expect(hidesFee(swapped, [0])).toBe(true);
    const options = { allowUtxoMismatch: true, requirePreviousTransactions: true };
    expect(refusalCode(() => signPsbt(swapped, testWallet('wpkh($A)'), options))).toBe('missing-previous-transaction');
  });

  test("another input's, beside a taproot signature with ANYONECANPAY (BIP 341)", () => {
    const sign = (inputs, options) =>
      signPsbt(psbtOf(inputs), testWallet('tr($A)'), { sighashType: ANYONE, ...options }).warnings.map(
        ({ code }) => code,
      );
    const strict = { requirePreviousTransactions: true };
    expect(sign([taproot, taproot])).toContain('unvouched-amount');
    expect(refusalCode(() => sign([taproot, taproot], strict))).toBe('missing-previous-transaction');
    expect(sign([taproot], strict)).toEqual(['unusual-sighash']);
    expect(sign([taproot, taproot], { ...strict, sighashType: SIGHASH.ALL })).toEqual([]);
    expect(hidesFee(updateInput(psbtOf([taproot, taproot]), 0, { sighashType: ANYONE }), [0])).toBe(true);
  });
});
