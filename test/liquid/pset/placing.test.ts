import * as peer from 'liquidjs-lib';
import { expect, test } from 'vitest';
import { toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction, hasWitness, inputWeight } from '../../../src/chain/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { refusalCode } from '../../support/errors.ts';
import { reread } from '../../support/psbt.ts';
import { testBytes, testKey } from '../../support/seeded.ts';
import { wally } from '../../support/wally.ts';
import { hiddenOpening, LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const [alice, bob] = [party('alice'), party('bob')];
const [hers, his] = [await alice.input(LBTC, 9000n), await bob.input(LBTC, 5000n)];
const payment = psetOf([hers], [alice.output(LBTC, 4000n), bob.output(LBTC, 5000n - FEE)], { modifiable: 3 });
const blinded = await alice.blind(payment);
const tx = await completed(alice.sign(blinded));
const hexOf = (each) => toHex(encodeTransaction(each, network));

test("an empty PSET starts with liquidjs-lib's flags", () => {
  const theirs = psbt.readPsbt(peer.Creator.newPset().toBase64(), network);
  const empty = psbt.createPsbt({}, network);
  expect(empty.modifiable).toBe(theirs.modifiable);
  expect(psbt.addInputs(empty, [hers]).inputs).toHaveLength(1);
});

test('blinder indexes follow an inserted input, and each owner then blinds their own', async () => {
  const joint = psbt.addOutputs(psbt.addInputs(payment, [his], { at: 0 }), [bob.output(LBTC, 5000n, 0)], { at: 0 });
  expect(joint.outputs.map(({ blinderIndex }) => blinderIndex)).toEqual([0, 1, 1, undefined]);
  const half = await bob.blind(joint);
  expect(liquid.blindingStatus(half).outputs.map((state) => state === 'blinded')).toEqual([true, false, false, false]);
  expect((await completed(bob.sign(alice.sign(await alice.blind(half))))).inputs[0].txid).toEqual(his.txid);
});

test('an inserted input neither voids a proof nor hands an output to another blinder', () => {
  expect(refusalCode(() => psbt.addInputs(blinded, [his], { at: 0 }))).toBe('already-blinded');
  const waiting = psbt.addOutputs(payment, [bob.output(LBTC, 5000n, 1)]);
  expect(refusalCode(() => psbt.addInputs(waiting, [his], { at: 0 }))).toBe('would-break-pairing');
  expect(psbt.addInputs(waiting, [his]).outputs[3].blinderIndex).toBe(1);
});

test('the first copy wins a rival blinding only as a whole', async () => {
  const first = psbt.combinePsbts([blinded, await alice.blind(payment)], { preferFirst: true });
  expect(psbt.formatPsbt(first)).toBe(psbt.formatPsbt(blinded));
  const joint = psbt.addOutputs(psbt.addInputs(payment, [his]), [bob.output(LBTC, 5000n, 1)]);
  const copies = [await bob.blind(joint), await alice.blind(await bob.blind(joint))];
  expect(refusalCode(() => psbt.combinePsbts(copies, { preferFirst: true }))).toBe('psbt-conflict');
});

test('a signed transaction comes back from its PSET, also with a nonce on an explicit output', async () => {
  const odd = { ...tx, outputs: tx.outputs.with(2, { ...tx.outputs[2], nonce: tx.outputs[0].nonce }) };
  for (const each of [tx, odd]) {
    const pset = reread(psbt.psbtFromTransaction(each, network, { signatures: 'keep' }));
    expect(hexOf(psbt.extractTransaction(pset, { verify: false }))).toBe(hexOf(each));
    const { json } = await tapwrightJson(['psbt', 'convert', hexOf(each), '--signatures', 'keep']);
    expect(json.psbt).toBe(psbt.formatPsbt(pset));
  }
});

test('a given ephemeral key is the nonce, and libwally opens the output with it', async () => {
  const opening = hiddenOpening(LBTC, 1234n, 'ephemeral');
  const { script, blindingKey } = bob.at(0);
  const ephemeralKey = testKey('ephemeral');
  const sources = [{ generator: liquid.assetCommitment(LBTC), opening: liquid.explicitOpening(opening) }];
  const output = await liquid.blindOutput({ script, blindingKey, opening, ephemeralKey }, sources, network);
  expect(output.nonce.commitment).toEqual(ephemeralKey.publicKey);
  const { rangeProof, value, asset } = output;
  const opened = wally.asset_unblind(
    blindingKey,
    ephemeralKey.reveal(),
    rangeProof,
    value.commitment,
    script,
    asset.commitment,
  );
  expect(opened[3]).toBe(1234n);
});

test('reissuances, witnesses and input weights are as liquidjs-lib has them', () => {
  const amounts = { amount: { kind: 'explicit', amount: 5n }, tokens: { kind: 'null' }, entropy: testBytes('entropy') };
  const [plain] = tx.inputs;
  const inputs = [
    plain,
    { ...plain, witness: [], issuance: { ...amounts, blindingNonce: new Uint8Array(32) } },
    { ...plain, issuance: { ...amounts, blindingNonce: testBytes('nonce') }, issuanceRangeProof: new Uint8Array(300) },
    { ...plain, isPegin: true, peginWitness: [new Uint8Array(8), new Uint8Array(260)] },
  ];
  expect(inputs.map(({ issuance }) => liquid.isReissuance(issuance))).toEqual([false, false, true, false]);
  const asked = inputs.slice(1, 3).map(({ issuance }) => ({ assetBlindingNonce: Buffer.from(issuance.blindingNonce) }));
  expect(asked.map(peer.issuance.isReissuance)).toEqual([false, true]);
  const theirs = (each) => peer.Transaction.fromHex(hexOf(each));
  for (const input of inputs) {
    expect(inputWeight(input, network)).toBe(theirs({ ...tx, inputs: [plain, input] }).weight() - theirs(tx).weight());
  }
  const txs = [tx, psbt.unsignedTransaction(blinded), psbt.unsignedTransaction(payment)];
  expect(txs.map((each) => hasWitness(each, network))).toEqual([true, true, false]);
  expect(txs.map((each) => theirs(each).hasWitnesses())).toEqual([true, true, false]);
});
