import { createRequire } from 'node:module';
import * as peer from 'liquidjs-lib';
import * as ecc from 'tiny-secp256k1';
import { expect, test } from 'vitest';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { encodeOutput, encodeTransaction } from '../../../src/chain/index.ts';
import { derivePath } from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { account } from '../../support/psbt.ts';
import { LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const zkp = await createRequire(import.meta.url)('@vulpemventures/secp256k1-zkp').default();
const [alice, bob] = [party('alice'), party('bob')];
const coin = await alice.input(LBTC, 10_000n);
const payment = bob.output(LBTC, 10_000n - FEE);
const hexOf = (tx) => toHex(encodeTransaction(tx, network));
const theirsOf = (pset) => peer.Pset.fromBase64(psbt.formatPsbt(pset));
const oursOf = (pset) => psbt.readPsbt(pset.toBase64(), network);

function made(locks = {}, options = {}) {
  const previous = peer.Transaction.fromHex(hexOf(coin.nonWitnessUtxo));
  const [witnessUtxo] = previous.outs;
  const asset = formatId(LBTC);
  const input = { txid: formatId(coin.txid), txIndex: 0, sequence: 0xffff_fffe, witnessUtxo, sighashType: 1, ...locks };
  const [script, blindingPublicKey] = [payment.script, payment.blindingKey].map((bytes) => Buffer.from(bytes));
  const outputs = [
    { asset, amount: Number(payment.amount), script, blindingPublicKey, blinderIndex: 0 },
    { asset, amount: Number(FEE) },
  ];
  const updater = new peer.Updater(peer.Creator.newPset(options)).addInputs([input]).addOutputs(outputs);
  return updater.addInUtxoRangeProof(0, witnessUtxo.rangeProof).pset;
}

function theyBlind(pset) {
  const keys = alice.blindingKeys(coin.witnessUtxo.script).map((key) => Buffer.from(key.reveal()));
  const generator = new peer.ZKPGenerator(zkp, peer.ZKPGenerator.WithBlindingKeysOfInputs(keys));
  const blinder = new peer.Blinder(pset, generator.unblindInputs(pset), new peer.ZKPValidator(zkp), generator);
  blinder.blindLast({ outputBlindingArgs: generator.blindOutputs(pset, peer.Pset.ECCKeysGenerator(ecc)) });
  return blinder.pset;
}

function theySign(pset) {
  const { privateKey, publicKey } = derivePath(account('alice'), 'm/0/0');
  const raw = Buffer.from(ecc.sign(pset.getInputPreimage(0, 1), privateKey.reveal()));
  const partialSig = { pubkey: Buffer.from(publicKey), signature: peer.script.signature.encode(raw, 1) };
  return new peer.Signer(pset).addSignature(0, { partialSig }, peer.Pset.ECDSASigValidator(ecc)).pset;
}

function theyExtract(pset) {
  const finalizer = new peer.Finalizer(pset);
  finalizer.finalize();
  return peer.Extractor.extract(finalizer.pset).toHex();
}

test.each([
  [{}, {}, 0],
  [{}, { locktime: 77 }, 77],
  [{ heightLocktime: 500 }, { locktime: 77 }, 500],
  [{ timeLocktime: 1_700_000_000 }, {}, 1_700_000_000],
])('its PSET with %o and %o has lock time %i, and keeps its bytes', (locks, options, locktime) => {
  const theirs = made(locks, options);
  const ours = oursOf(theirs);
  expect([psbt.psbtLocktime(ours), theirs.locktime()]).toEqual([locktime, locktime]);
  expect(psbt.explainPsbt(ours).unsignedTxid).toBe(theirs.unsignedTx().getId());
  expect(psbt.formatPsbt(ours)).toBe(theirs.toBase64());
  expect(encodeOutput(ours.inputs[0].witnessUtxo, network)).toEqual(encodeOutput(coin.witnessUtxo, network));
});

test('a lock time of 0 gives way to a real one, and only 0 is let through', () => {
  const ours = oursOf(made());
  const locked = psbt.updateInput(ours, 0, { requiredHeightLocktime: 9 });
  expect(theirsOf(locked).locktime()).toBe(9);
  expect(psbt.psbtLocktime(psbt.combinePsbts([oursOf(made({}, { locktime: 9 })), locked]))).toBe(9);
  for (const fields of [{ requiredTimeLocktime: 0 }, { requiredTimeLocktime: 5 }, { requiredHeightLocktime: 5e8 }]) {
    expect(refusalCode(() => psbt.updateInput(ours, 0, fields))).toBe('out-of-range');
  }
});

test('it makes and blinds, we sign, and both extract the same transaction', async () => {
  const signed = alice.sign(oursOf(theyBlind(made())));
  expect(theyExtract(theirsOf(signed))).toBe(hexOf(await completed(signed)));
});

test('it makes, we blind, and it signs', async () => {
  const signed = theySign(theirsOf(await alice.blind(oursOf(made()))));
  expect(hexOf(await completed(oursOf(signed)))).toBe(theyExtract(signed));
});

test('we make, it blinds and signs, and its copy combines with ours', async () => {
  const unblinded = psetOf([{ ...coin, sighashType: 1 }], [payment]);
  const signed = theySign(theyBlind(theirsOf(unblinded)));
  expect(hexOf(await completed(psbt.combinePsbts([unblinded, oursOf(signed)])))).toBe(theyExtract(signed));
});
