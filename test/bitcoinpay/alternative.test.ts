import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToNumberLE, numberToBytesLE } from '@noble/curves/utils.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { describe, expect, test } from 'vitest';
import { parseAddress } from '../../src/address/index.ts';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { alternativeAddress, bitcoinpay, signAlternativeInputs } from '../../src/bitcoinpay/index.ts';
import { SIGNATURE_SCHEMES } from '../../src/bitcoinpay/schemes.ts';
import { concatBytes, fromHex, toHex } from '../../src/bytes/index.ts';
import { createTransaction, transactionId, updateTransactionInput } from '../../src/chain/index.ts';
import { verifyTransaction } from '../../src/interpreter/index.ts';
import { createPsbt, decodePsbt, encodePsbt, extractTransaction, unsignedTransaction } from '../../src/psbt/index.ts';
import { parseAsm } from '../../src/script/index.ts';
import { COIN, outcomeOf, PAYEE } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes, testKey } from '../support/seeded.ts';

const key = testKey('alternative');

function spendOf(...scripts) {
  const spent = scripts.map((script) => ({ script, value: COIN }));
  const nonWitnessUtxo = createTransaction(
    { inputs: [{ txid: testBytes('coin'), vout: 0 }], outputs: spent },
    bitcoinpay,
  );
  const txid = transactionId(nonWitnessUtxo, bitcoinpay);
  const inputs = spent.map((_, vout) => ({ txid, vout, nonWitnessUtxo }));
  const amount = COIN * BigInt(scripts.length) - 50_000n;
  return { spent, psbt: createPsbt({ inputs, outputs: [{ script: PAYEE, amount }] }, bitcoinpay) };
}

// Each address and scriptSig is what upstream's code makes of this key and transaction.
describe.each([
  [
    'ed25519',
    'OP_1',
    'NedMCAnUsNGmQGVwUWDEGddYPgdaSj1BFAx',
    '41b5100c211a05313691b4b45539f4a490e744bc09ffe0e7d4f5ce9d3b4b89b0ed17f43f91232667861e790468e8a3654e44b33c6990aefd0418ba601b38c54e080120b6171aeb59686f671ba8e8a5945254d4af31cd29be131c1708a41fb5d80ed725',
  ],
  [
    'schnorr',
    'OP_2',
    'Nrp3NUXeQNEbRdxFfiNi5Ls6Y44cSQgWstR',
    '4152444742eeba4f0e070cb6eee3773742a2fa110c9f8582416b278e42fffcb40558c25e112365452440d500bad957bf9b8c080cef0a12d3e428c867e2e62a2cdf0121035b85f1afd02f5acd13cae2b2b83815aa16865264a2f34df8f7116f20c10e1d90',
  ],
])('%s', (scheme, number, address, upstreamScriptSig) => {
  const { script } = parseAddress(address, bitcoinpay);
  const { psbt, spent } = spendOf(script);
  const verdict = (tx) => verifyTransaction(tx, spent, bitcoinpay).verdict;

  test("has upstream's address", () => expect(alternativeAddress(key, scheme, bitcoinpay)).toBe(address));

  test("takes upstream's signature, and not with any part changed", () => {
    const scriptSig = fromHex(upstreamScriptSig);
    const withScript = (bytes) => updateTransactionInput(unsignedTransaction(psbt), 0, { scriptSig: bytes });
    expect(verdict(withScript(scriptSig))).toBe('valid');
    expect(verdict({ ...withScript(scriptSig), expiry: 1 })).toBe('invalid');
    for (const at of [1, 32, 33, 64, 65, 70]) {
      expect(verdict(withScript(scriptSig.with(at, scriptSig[at] ^ 2)))).toBe('invalid');
    }
  });

  test('is spent to a key hash and to a bare key, beside an input that is left alone', () => {
    const publicKey = toHex(SIGNATURE_SCHEMES[scheme].publicKey(key));
    const bare = parseAsm(`<${publicKey}> ${number} OP_CHECKSIGALT`, bitcoinpay.chain);
    const both = spendOf(script, bare);
    const signed = decodePsbt(encodePsbt(signAlternativeInputs(both.psbt, [testKey('other'), key]).psbt), bitcoinpay);
    expect(verifyTransaction(extractTransaction(signed), both.spent, bitcoinpay).verdict).toBe('valid');
    expect(signAlternativeInputs(spendOf(PAYEE, bare).psbt, key).signedInputs).toEqual([1]);
    expect(signAlternativeInputs(both.psbt, testKey('other')).signedInputs).toEqual([]);
    expect(signAlternativeInputs(signed, key).signedInputs).toEqual([]);
  });

  test('is not signed where that is unsafe', () => {
    const codeWith = (fields) =>
      refusalCode(() => signAlternativeInputs({ ...psbt, inputs: [{ ...psbt.inputs[0], ...fields }] }, key));
    expect(codeWith({ sighashType: 2 })).toBe('unusual-sighash');
    expect(codeWith({ nonWitnessUtxo: undefined, witnessUtxo: spent[0] })).toBe('missing-previous-transaction');
    expect(codeWith({ txid: testBytes('another') })).toBe('utxo-mismatch');
    expect(refusalCode(() => alternativeAddress(key, scheme, bitcoin))).toBe('wrong-network');
  });
});

test('an Ed25519 signature that holds only with the cofactor is refused, as nodes refuse it', () => {
  const { BASE, Fn } = ed25519.Point;
  const { scalar, pointBytes } = ed25519.utils.getExtendedPublicKey(key.reveal());
  const orderTwo = ed25519.Point.fromHex(`ec${'ff'.repeat(30)}7f`);
  const [digest, r] = [testBytes('digest'), BASE.multiply(5n).add(orderTwo).toBytes()];
  const challenge = Fn.create(bytesToNumberLE(sha512(concatBytes(r, pointBytes, digest))));
  const signature = concatBytes(r, numberToBytesLE(Fn.create(5n + challenge * scalar), 32));
  expect(ed25519.verify(signature, digest, pointBytes)).toBe(true);
  expect(SIGNATURE_SCHEMES.ed25519.verify(signature, digest, pointBytes)).toBe(false);
});

const ones = (count) => `<${'01'.repeat(count)}>`;

// Upstream's engine passes and fails the same scripts.
test.each([
  ['OP_3 OP_CHECKSIGALT', 'valid'],
  ['OP_1NEGATE OP_CHECKSIGALTVERIFY OP_1', 'valid'],
  ['OP_0 OP_CHECKSIGALT OP_NOT', 'valid'],
  ['OP_0 OP_CHECKSIGALTVERIFY OP_1', 'CHECKSIGVERIFY'],
  ['<0001> OP_CHECKSIGALT', 'UNKNOWN_ERROR'],
  [`${ones(33)} OP_1 OP_CHECKSIGALT OP_NOT`, 'valid'],
  [`${ones(32)} OP_1 OP_CHECKSIGALT OP_NOT`, 'INVALID_STACK_OPERATION'],
  [`${ones(64)} ${ones(33)} OP_2 OP_CHECKSIGALT OP_NOT`, 'valid'],
  [`${ones(65)} ${ones(33)} OP_2 OP_CHECKSIGALT OP_NOT`, 'valid'],
  [`<${'04'.repeat(65)}> ${ones(33)} OP_2 OP_CHECKSIGALT OP_NOT`, 'SIG_HASHTYPE'],
  [`<${'03'.repeat(65)}> ${ones(32)} OP_1 OP_CHECKSIGALT OP_NOT`, 'valid'],
])('%s gives %s', (script, code) => expect(outcomeOf(script, bitcoinpay)).toBe(code));
