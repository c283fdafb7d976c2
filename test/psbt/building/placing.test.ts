import * as bitcoinjs from 'bitcoinjs-lib';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { createSighasher, encodeTransaction, hasWitness, inputWeight } from '../../../src/chain/index.ts';
import { SIGHASH } from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { refusalCode } from '../../support/errors.ts';
import { EVERY_KIND, finished, PAYEE, reread, signedBy, updatedSpend } from '../../support/psbt.ts';
import { testBytes } from '../../support/seeded.ts';
import { wally } from '../../support/wally.ts';

const { ALL, NONE, SINGLE, ANYONECANPAY } = SIGHASH;
const coin = { txid: testBytes('inserted'), vout: 0, witnessUtxo: { script: PAYEE, value: 700n } };
const pay = (amount) => ({ script: PAYEE, amount });
const toWally = (value) => wally.psbt_from_bytes(psbt.encodePsbt(value), 0);
const hexOf = (tx) => toHex(encodeTransaction(tx, regtest));
const wallyHex = (tx) => wally.tx_to_hex(tx, wally.WALLY_TX_FLAG_USE_WITNESS);
const unsigned = updatedSpend(EVERY_KIND);
const signedTx = finished(signedBy(unsigned, ['a', 'b']));

describe('an empty version 2 PSBT', () => {
  test("starts with libwally's flags, and takes inputs and outputs", () => {
    const empty = reread(psbt.createPsbt({ version: 2 }, regtest));
    expect(empty.modifiable).toBe(wally.psbt_get_tx_modifiable_flags(wally.psbt_init(2, 0, 0, 0, 0)));
    const { inputs, outputs } = psbt.addOutputs(psbt.addInputs(empty, [coin]), [pay(600n)]);
    expect([inputs.length, outputs.length]).toEqual([1, 1]);
  });

  test.each([{ modifiable: 0 }, { outputs: [pay(600n)] }])('is closed otherwise, with a hint', (draft) => {
    const closed = psbt.createPsbt({ version: 2, ...draft }, regtest);
    const details = { hint: expect.stringContaining('MODIFIABLE.INPUTS') };
    expect(() => psbt.addInputs(closed, [coin])).toThrow(expect.objectContaining({ code: 'not-modifiable', details }));
  });
});

describe('inserting', () => {
  const three = (kind) => psbt.addOutputs(updatedSpend([kind, kind, kind]), [pay(601n), pay(602n)]);

  test.each([0, 1, 3])('at %i gives the transaction that libwally gives', (at) => {
    const value = three('wpkh(@a)');
    const theirs = toWally(value);
    const input = wally.tx_input_init(coin.txid, 0, 0xffff_ffff, null, null);
    wally.psbt_add_tx_input_at(theirs, at, 0, input);
    wally.psbt_add_tx_output_at(theirs, at, 0, wally.tx_output_init(600n, PAYEE));
    const ours = psbt.addOutputs(psbt.addInputs(value, [coin], { at }), [pay(600n)], { at });
    expect(hexOf(psbt.unsignedTransaction(ours))).toBe(
      wallyHex(wally.psbt_extract(theirs, wally.WALLY_PSBT_EXTRACT_NON_FINAL)),
    );
  });

  test.each([-1, 4, 0.5])('at %d is refused', (at) => {
    expect(refusalCode(() => psbt.addInputs(three('wpkh(@a)'), [coin], { at }))).toBe('out-of-range');
  });

  const types = [ALL, NONE, SINGLE].flatMap((type) => [type, type | ANYONECANPAY]);
  test.each(['pkh(@a)', 'wpkh(@a)', 'tr(@a)'])('into %s is refused exactly where a signature would fail', (kind) => {
    const value = three(kind);
    for (const sighashType of types) {
      const signed = signedBy(value, 'a', { sighashType, inputs: [1] });
      const final = psbt.finalizePsbt(signed).psbt;
      for (const at of [0, 1, 2, 3]) {
        for (const [side, add, item] of [
          ['inputs', psbt.addInputs, coin],
          ['outputs', psbt.addOutputs, pay(600n)],
        ]) {
          const forced = { ...signed, [side]: signed[side].toSpliced(at, 0, item) };
          const holds = psbt.checkSignatures(forced).every(({ verdict }) => verdict === 'valid');
          for (const each of [signed, final]) {
            if (holds) expect(add(each, [item], { at })[side][at]).toEqual(item);
            else expect(refusalCode(() => add(each, [item], { at }))).toBe('would-break-signature');
          }
        }
      }
    }
  });

  test('sees a final signature before an annex', () => {
    const finalWitness = [new Uint8Array(64).fill(1), Uint8Array.of(0x50, 1)];
    const value = psbt.updateInput(three('tr(@a)'), 1, { finalWitness });
    expect(refusalCode(() => psbt.addOutputs(value, [pay(600n)], { at: 0 }))).toBe('would-break-signature');
  });

  test('does not part an unsigned SIGHASH_SINGLE input from its output', () => {
    const value = psbt.updateInput(three('wpkh(@a)'), 1, { sighashType: SINGLE | ANYONECANPAY });
    expect(refusalCode(() => psbt.addInputs(value, [coin], { at: 1 }))).toBe('would-break-pairing');
    expect(refusalCode(() => psbt.addOutputs(value, [pay(600n)], { at: 0 }))).toBe('would-break-pairing');
    expect(psbt.addOutputs(value, [pay(600n)], { at: 2 }).outputs[1]).toBe(value.outputs[1]);
  });
});

describe('from a signed transaction', () => {
  test("dropping the scripts gives libwally's PSBT", () => {
    const theirs = wally.psbt_from_tx(wally.tx_from_hex(hexOf(signedTx), wally.WALLY_TX_FLAG_USE_WITNESS), 2, 0);
    const ours = psbt.psbtFromTransaction(signedTx, regtest, { signatures: 'drop', version: 2 });
    expect(ours.inputs).toEqual(psbt.readPsbt(wally.psbt_to_base64(theirs, 0), regtest).inputs);
    expect(psbt.unsignedTransaction(ours)).toEqual(psbt.unsignedTransaction(unsigned));
  });

  test('keeping them gives one from which bitcoinjs-lib extracts it again', () => {
    const previousTransactions = [unsigned.inputs[0].nonWitnessUtxo];
    const kept = psbt.updatePsbt(psbt.psbtFromTransaction(signedTx, regtest, { signatures: 'keep' }), {
      previousTransactions,
    });
    expect(bitcoinjs.Psbt.fromBuffer(psbt.encodePsbt(kept)).extractTransaction(true).toHex()).toBe(hexOf(signedTx));
    expect(refusalCode(() => psbt.psbtFromTransaction(signedTx, regtest, { signatures: true }))).toBe('out-of-range');
  });

  test('by command', async () => {
    const convert = async (...args) => (await tapwrightJson(['psbt', 'convert', ...args])).json;
    expect((await convert(hexOf(signedTx))).error.code).toBe('transaction-not-unsigned');
    for (const signatures of ['keep', 'drop']) {
      expect((await convert(hexOf(signedTx), '--signatures', signatures, '--to', '2')).psbt).toBe(
        psbt.formatPsbt(psbt.psbtFromTransaction(signedTx, regtest, { signatures, version: 2 })),
      );
    }
    expect((await convert(hexOf(psbt.unsignedTransaction(unsigned)))).version).toBe(0);
    expect((await convert(psbt.formatPsbt(unsigned), '--signatures', 'drop')).error.code).toBe('usage');
  });
});

describe('a partly final PSBT', () => {
  const half = psbt.finalizePsbt(signedBy(updatedSpend(['sh(wpkh(@a))', 'wpkh(@b)', 'pkh(@a)']), 'a')).psbt;

  test('is extracted on request, as by libwally', () => {
    expect(refusalCode(() => psbt.extractTransaction(half))).toBe('not-final');
    expect(hexOf(psbt.extractTransaction(half, { allowUnfinished: true }))).toBe(
      wallyHex(wally.psbt_extract(toWally(half), 2)),
    );
  });

  test('by command, with a warning', async () => {
    const { json } = await tapwrightJson(['psbt', 'extract', psbt.formatPsbt(half), '--allow-unfinished']);
    expect(json).toMatchObject({
      tx: hexOf(psbt.extractTransaction(half, { allowUnfinished: true })),
      complete: false,
      warnings: [expect.stringMatching(/^Input 1: Not final/)],
    });
  });

  test('still has its final inputs and its fee checked', () => {
    const altered = { ...half, outputs: [pay(290_000n)] };
    expect(refusalCode(() => psbt.extractTransaction(altered, { allowUnfinished: true }))).toBe('invalid-transaction');
    const options = { allowUnfinished: true, maxFeeRate: { satPerKvb: 1000n } };
    expect(refusalCode(() => psbt.extractTransaction(half, options))).toBe('fee-too-high');
  });
});

describe('combining with the first copy winning', () => {
  const value = updatedSpend('wpkh(@a)', { version: 2 });
  const noted = (byte, more) =>
    psbt.updateInput(value, 0, { unknown: [{ key: Uint8Array.of(0xf0), value: Uint8Array.of(byte) }], ...more });

  test('keeps what libwally keeps', () => {
    const copies = [noted(1, { sighashType: ALL }), noted(2, { sighashType: NONE })];
    expect(refusalCode(() => psbt.combinePsbts(copies))).toBe('psbt-conflict');
    for (const [first, second] of [copies, copies.toReversed()]) {
      const theirs = toWally(first);
      wally.psbt_combine(theirs, toWally(second));
      const { unknown, sighashType } = psbt.readPsbt(wally.psbt_to_base64(theirs, 0), regtest).inputs[0];
      expect(psbt.combinePsbts([first, second], { preferFirst: true }).inputs[0]).toMatchObject({
        unknown,
        sighashType,
      });
    }
  });

  test("never voids a later copy's signature", () => {
    const copies = [psbt.updateInput(value, 0, { sequence: 5 }), signedBy(value, 'a')];
    expect(refusalCode(() => psbt.combinePsbts(copies, { preferFirst: true }))).toBe('would-break-signature');
  });

  test('by command', async () => {
    const [first, second] = [noted(1), noted(2)].map(psbt.formatPsbt);
    expect((await tapwrightJson(['psbt', 'combine', first, second, '--prefer-first'])).json.psbt).toBe(first);
  });
});

test("a signing request's scriptCode is libwally's, or the leaf's script", () => {
  const theirs = toWally(unsigned);
  const requests = psbt.signingRequests(unsigned);
  const sighasher = createSighasher(psbt.unsignedTransaction(unsigned), psbt.spentOutputs(unsigned), regtest);
  expect(new Set(requests.map(({ input }) => input)).size).toBe(EVERY_KIND.length);
  for (const { input, scheme, scriptCode, leafHash, digest } of requests) {
    if (scheme === 'schnorr') {
      const leaves = unsigned.inputs[input].tapLeafScripts?.map(({ script }) => script);
      if (leafHash) expect(leaves).toContainEqual(scriptCode);
      else expect(scriptCode).toBeUndefined();
      continue;
    }
    const script = wally.psbt_get_input_signing_script(theirs, input);
    expect(toHex(scriptCode)).toBe(toHex(wally.psbt_get_input_scriptcode(theirs, input, script)));
    const kind = unsigned.inputs[input].witnessUtxo ? 'segwitV0' : 'legacy';
    expect(sighasher[kind](input, scriptCode, ALL)).toEqual(digest);
  }
});

test('witnesses and the weight of each input are as bitcoinjs-lib counts them', () => {
  const peer = (tx) => bitcoinjs.Transaction.fromHex(hexOf(tx));
  const txs = [signedTx, finished(signedBy(updatedSpend('pkh(@a)'), 'a'))];
  expect(txs.map((tx) => hasWitness(tx, regtest))).toEqual(txs.map((tx) => peer(tx).hasWitnesses()));
  for (const [at, input] of signedTx.inputs.entries()) {
    const without = { ...signedTx, inputs: signedTx.inputs.toSpliced(at, 1) };
    expect(inputWeight(input, regtest)).toBe(peer(signedTx).weight() - peer(without).weight());
  }
});
