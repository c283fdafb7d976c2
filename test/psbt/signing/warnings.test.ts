import { expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { createPsbt, signingWarnings } from '../../../src/psbt/index.ts';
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
