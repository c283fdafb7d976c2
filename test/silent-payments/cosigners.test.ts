import { describe, expect, test } from 'vitest';
import { bitcoinpay, signAlternativeInputs } from '../../src/bitcoinpay/index.ts';
import { bytesToBigInt, toHex } from '../../src/bytes/text.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { derivePath, keyFingerprint, PrivateKey, parsePath } from '../../src/keys/index.ts';
import { signingRequests, signPsbt, updateInput } from '../../src/psbt/index.ts';
import { GLOBAL_SHARE_TYPES } from '../../src/psbt/silent.ts';
import { proveDleq } from '../../src/silent-payments/dleq.ts';
import { shareEntries } from '../../src/silent-payments/fields.ts';
import { silentPaymentCoin, silentPaymentKeys, verifySilentPayments } from '../../src/silent-payments/index.ts';
import { scalarBytes, sumPoints } from '../../src/silent-payments/points.ts';
import { inspect } from '../../src/silent-payments/verify.ts';
import { tapTweak, UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { completed } from '../support/wallet.ts';
import { A, amountsFound, B, coinOf, network, pay, payee } from './support.ts';

const { curve } = network;
const [mine, theirs] = ['wpkh($A)', 'wpkh($B)'].map((template) => coinOf(template));
const bare = (coin) => ({ ...coin, previousTransaction: undefined });

describe("another party's coin", () => {
  /** Input 1 spends a P2WPKH coin, and says that it spends the given one. */
  const disguised = (own, as, fields = {}) => {
    const { psbt } = pay([own, bare(as)]);
    return { ...psbt, inputs: [psbt.inputs[0], { ...psbt.inputs[1], txid: theirs.txid, ...fields }] };
  };
  const passive = coinOf('wsh(pk($B))');

  test.each([
    ['takes no part', disguised(mine, passive)],
    ['has another key', signPsbt(disguised(mine, coinOf('wpkh($B)', 100_000n, { index: 5 })), B).psbt],
  ])('is not believed without its previous transaction when it says that it %s', (_, psbt) => {
    expect(refusal(() => signPsbt(psbt, A))).toMatchObject({
      code: 'missing-previous-transaction',
      details: { input: 1 },
    });
  });

  test('needs none for a taproot signature, which covers every spent script', () => {
    const taproot = coinOf('tr($A)');
    const { psbt, signedInputs } = signPsbt(pay([bare(taproot), bare(passive)]).psbt, A);
    expect(signedInputs).toEqual([0]);
    expect(refusalCode(() => signingRequests(psbt))).toBe('missing-previous-transaction');
  });

  test('is not proved by a previous transaction that it does not spend from, whatever is allowed', () => {
    const psbt = disguised(mine, passive, { nonWitnessUtxo: passive.previousTransaction });
    expect(refusalCode(() => signPsbt(psbt, A, { allowUtxoMismatch: true }))).toBe('unproved-silent-output');
    const proved = signPsbt(pay([mine, passive]).psbt, A).psbt;
    const other = { ...proved.inputs[1], nonWitnessUtxo: coinOf('wsh(pk($A))').previousTransaction };
    expect(verifySilentPayments({ ...proved, inputs: [proved.inputs[0], other] })[0].state).toBe('unproved');
  });

  test('cannot hide H behind a share for all inputs, made with a key that cancels the others', () => {
    const hidden = coinOf(`tr(${toHex(UNSPENDABLE_KEY)},pk($B))`);
    const hiddenKey = Uint8Array.of(2, ...deriveOutput(hidden.descriptor).script.subarray(2));
    const rest = sumPoints([deriveOutput(mine.descriptor).keys[0].publicKey, hiddenKey], curve);
    // Its internal key is y * G less the other inputs' keys, and a leaf spends it.
    const attempts = Array.from({ length: 16 }, (_, at) => {
      const y = testKey(`rogue ${at}`);
      const internal = curve.addPoints(y.publicKey, Uint8Array.of(rest[0] ^ 1, ...rest.subarray(1))).slice(1);
      const { psbt } = pay([mine, hidden, coinOf(`tr(${toHex(internal)},pk($B))`)]);
      const tweak = tapTweak(internal, psbt.inputs[2].tapMerkleRoot, network);
      const { txid, vout, witnessUtxo } = psbt.inputs[1];
      const inputs = psbt.inputs.with(1, { txid, vout, witnessUtxo, nonWitnessUtxo: hidden.previousTransaction });
      const secret = scalarBytes(bytesToBigInt(y.reveal()) + bytesToBigInt(tweak));
      return { psbt: { ...psbt, inputs }, secret };
    });
    const keySum = (psbt) =>
      sumPoints(
        inspect(psbt).parts.map(({ publicKey }) => publicKey),
        curve,
      );
    const { psbt, secret } = attempts.find(
      (each) => toHex(keySum(each.psbt)) === toHex(new PrivateKey(each.secret).publicKey),
    );
    const scanKey = payee.scanKey.publicKey;
    const unknown = shareEntries(GLOBAL_SHARE_TYPES, scanKey, proveDleq(secret, scanKey, testBytes('aux'), network));
    expect(refusal(() => signPsbt({ ...psbt, unknown }, A))).toMatchObject({
      code: 'unproved-silent-output',
      details: { input: 1 },
    });
  });
});

test("a signer's own coins need no previous transactions, also when it signs them one at a time", () => {
  const coins = [mine, coinOf('sh(wpkh($A))'), coinOf('rawtr($A)'), coinOf('rawtr($B)')];
  const { psbt, warnings } = signPsbt(pay(coins.map(bare)).psbt, [A, B]);
  expect(warnings).toContainEqual({ code: 'unvouched-amount', message: expect.stringContaining('silent payment') });
  const inputs = psbt.inputs.with(0, { ...psbt.inputs[0], partialSignatures: undefined });
  const signed = signPsbt({ ...psbt, inputs }, [A, B], { inputs: [0] }).psbt;
  expect(amountsFound(completed(signed, []), coins)).toEqual([50_000n]);
});

describe('no ECDH share is given', () => {
  /** A PSBT that waits for another party, whose first input is of A's key at the path. */
  const waiting = (text) => {
    const path = parsePath(text);
    const { publicKey } = derivePath(A, path, curve);
    const derivations = [{ publicKey, fingerprint: keyFingerprint(A.publicKey), path }];
    return updateInput(pay([coinOf(`wpkh(${toHex(publicKey)})`), theirs]).psbt, 0, { derivations });
  };

  test('with a scan key, by which a stranger could find its payments', () => {
    expect(signPsbt(waiting('m/84h/1h/0h/0/0'), A).psbt.inputs[0].unknown).toHaveLength(2);
    expect(refusalCode(() => signPsbt(waiting('m/352h/1h/3h/1h/0'), A))).toBe('silent-input-unfit');

    const keys = silentPaymentKeys(A, network);
    const spendOrigin = { ...keys.spendOrigin, path: parsePath('m/352h/1h/0h/1h/0') };
    const receipt = { txid: mine.txid, vout: 0, amount: 9000n, tweak: testBytes('tweak') };
    const tweaked = silentPaymentCoin(receipt, { ...keys, spendPublicKey: keys.scanKey.publicKey, spendOrigin });
    expect(refusalCode(() => signPsbt(pay([tweaked, theirs]).psbt, A))).toBe('silent-input-unfit');
  });

  test('where a signature would be refused', () => {
    expect(refusalCode(() => signPsbt(waiting('m/84h/0h/0h/0/0'), A))).toBe('mainnet-path');
    expect(refusalCode(() => signPsbt(pay([mine, theirs]).psbt, A, { sighashType: 0x81 }))).toBe('silent-sighash');
    const options = { requirePreviousTransactions: true };
    expect(refusalCode(() => signPsbt(pay([mine, bare(theirs)]).psbt, A, options))).toBe(
      'missing-previous-transaction',
    );
  });
});

test('an uncompressed key that only the signer knows of takes no part', () => {
  const key = new PrivateKey(testBytes('old'), { compressed: false });
  const psbt = pay([coinOf(`pkh(${toHex(key.publicKey)})`), mine]).psbt;
  const alone = { ...psbt, inputs: [{ ...psbt.inputs[0], derivations: undefined }] };
  expect(refusalCode(() => signPsbt(alone, key))).toBe('no-silent-input');
});

test("Bitcoinpay's own signer does not sign the stand-in for a missing script", () => {
  const psbt = { ...pay([mine]).psbt, network: bitcoinpay };
  expect(refusalCode(() => signAlternativeInputs(psbt, testKey('any')))).toBe('silent-payments-needed');
});
