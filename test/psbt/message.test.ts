import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { fromHex } from '../../src/bytes/index.ts';
import { createMessagePsbt, finalizeMessage, psbtMessage } from '../../src/message/index.ts';
import {
  analyzePsbt,
  explainPsbt,
  extractTransaction,
  finalizePsbt,
  signingRequests,
  signPsbt,
  summarizePsbt,
  updateInput,
} from '../../src/psbt/index.ts';
import { messageEntry } from '../../src/psbt/message.ts';
import { broadcast } from '../../src/wallet/index.ts';
import { coinOf, message, walletOf } from '../message/support.ts';
import { refusalCode } from '../support/errors.ts';

const wallet = walletOf('wpkh(K)');
const proofFor = (owner) => createMessagePsbt(wallet.claim, bitcoin, { descriptors: [wallet], coins: [coinOf(owner)] });
const psbt = proofFor(wallet);
const [challenge, coin] = psbt.inputs;
const [output] = psbt.outputs;
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe("a message's PSBT", () => {
  test('is summarized as a message that moves nothing', () => {
    const { summary, warnings } = signPsbt(psbt, wallet);
    expect(summary).toMatchObject({ message: { text: message, address: wallet.address }, fee: 0n, leaving: [] });
    expect(warnings).toEqual([]);
    expect(explainPsbt(psbt)).toMatchObject({ message: { text: message }, fee: '0' });
  });

  test.each(
    Object.entries({
      'another message': { unknown: [messageEntry(fromHex('00'))] },
      'only a real coin': { inputs: [coin] },
      'a real coin first': { inputs: [coin, challenge] },
      'another output of to_spend': { inputs: [{ ...challenge, nonWitnessUtxo: undefined, vout: 1 }, coin] },
      'no UTXO': { inputs: [{ ...challenge, nonWitnessUtxo: undefined, witnessUtxo: undefined }, coin] },
      'a payment beside the OP_RETURN': { outputs: [output, { script: wallet.script, amount: 900n }] },
      'a payment in its place': { outputs: [{ script: wallet.script, amount: 0n }] },
      'an amount in the OP_RETURN': { outputs: [{ ...output, amount: 1n }] },
    }),
  )('with %s is a spend, and is warned of', (_, change) => {
    const forged = { ...psbt, ...change };
    expect([psbtMessage(forged), summarizePsbt(forged).message, explainPsbt(forged).message]).toEqual(
      Array(3).fill(undefined),
    );
    expect(codes(summarizePsbt(forged))).toEqual(['false-message']);
    expect(refusalCode(() => finalizeMessage(forged))).toBe('not-a-message');
  });

  test('a real spend that claims a message keeps its fee and its warnings', () => {
    const signed = signPsbt({ ...psbt, inputs: [coin] }, wallet);
    expect([signed.summary.fee, codes(signed)]).toEqual([50_000n, ['false-message', 'high-fee']]);
  });

  describe.each(['pkh(K)', 'wpkh(K)', 'tr(K)', 'wsh(multi(1,K))'])('with a coin of %s', (shape) => {
    const owner = walletOf(shape, 'owner');
    const proof = proofFor(owner);

    test.each([2, 3, 0x81, 0x82, 0x83])('is never signed with sighash type %i, whatever is allowed', (sighashType) => {
      const asking = updateInput(proof, 1, { sighashType });
      const allowed = { allowSighashTypes: [sighashType] };
      expect(psbtMessage(asking)).toBeUndefined();
      expect(analyzePsbt(asking).obstacle.code).toBe('message-sighash');
      expect(refusalCode(() => signPsbt(asking, owner, allowed))).toBe('message-sighash');
      expect(refusalCode(() => signingRequests(asking, allowed))).toBe('message-sighash');
      expect(refusalCode(() => signPsbt(proof, owner, { sighashType }))).toBe('message-sighash');
    });

    test('is not shown as a message once it holds a signature that could be moved', () => {
      const signed = signPsbt({ ...proof, unknown: [] }, owner, { sighashType: 0x82 }).psbt;
      for (const each of [signed, finalizePsbt(signed).psbt]) {
        const inputs = each.inputs.map((input) => ({ ...input, sighashType: undefined }));
        expect(codes(summarizePsbt({ ...proof, inputs }))).toEqual(['false-message']);
      }
    });

    test("warns a signer whose coins go into another's proof", () => {
      expect(codes(signPsbt(proof, owner))).toEqual(['lent-coins']);
    });
  });

  test('is neither extracted nor broadcast', async () => {
    const final = finalizePsbt(signPsbt(psbt, wallet).psbt).psbt;
    const unchecked = { verify: false, maxFeeRate: false };
    expect(refusalCode(() => extractTransaction(final, unchecked))).toBe('message-psbt');
    expect(analyzePsbt(final).obstacle.code).toBe('message-psbt');
    const sent = [];
    const backend = { network: bitcoin, broadcast: async (tx) => sent.push(tx) };
    for (const options of [{}, unchecked, { ...unchecked, parents: [final] }]) {
      await expect(broadcast(final, backend, options)).rejects.toMatchObject({ code: 'message-psbt' });
    }
    expect(sent).toEqual([]);
  });
});
