import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { fromHex, toHex } from '../../src/bytes/index.ts';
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
import { memoryNonceStore } from '../../src/psbt/signing/musig/nonce-store.ts';
import { broadcast } from '../../src/wallet/index.ts';
import { coinOf, message, walletOf } from '../message/support.ts';
import { refusalCode } from '../support/errors.ts';
import { testKey } from '../support/seeded.ts';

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
  )('with %s is a spend, and is warned of', (name, change) => {
    const forged = { ...psbt, ...change };
    expect([psbtMessage(forged), summarizePsbt(forged).message, explainPsbt(forged).message]).toEqual(
      Array(3).fill(undefined),
    );
    const hidden = name === 'another message' ? ['hidden-message'] : [];
    expect(codes(summarizePsbt(forged))).toEqual(['false-message', ...hidden]);
    expect(refusalCode(() => finalizeMessage(forged))).toBe('not-a-message');
  });

  test('that leaves its message out is warned of, since the signature would hold for a text never shown', () => {
    const hidden = { ...psbt, unknown: [], inputs: [{ ...challenge, nonWitnessUtxo: undefined }] };
    const signed = signPsbt(hidden, wallet);
    expect(codes(signed)).toContain('hidden-message');
    expect(finalizeMessage({ ...signed.psbt, unknown: psbt.unknown })).toMatch(/^smp/);
    expect(codes(summarizePsbt({ ...psbt, unknown: [] }))).toEqual(['hidden-message']);
    expect(codes(summarizePsbt({ ...hidden, inputs: [coin] }))).toEqual([]);
  });

  test.each(['wsh(multi(1,K,OTHER))', 'tr(K,pk(OTHER))', 'tr(OTHER,pk(K))'])(
    'for %s, which another can spend too, warns a signer who adds a coin',
    (shape) => {
      const shared = walletOf(shape.replace('OTHER', toHex(testKey('other').publicKey)));
      const lending = (owner) =>
        createMessagePsbt(shared.claim, bitcoin, { descriptors: [shared], coins: [coinOf(owner)] });
      const signed = signPsbt(lending(wallet), testKey('signer 0'));
      expect([signed.signedInputs, codes(signed)]).toEqual([[0, 1], ['lent-coins']]);
      expect(codes(signPsbt(lending(shared), testKey('signer 0')))).toEqual([]);
      expect(codes(signPsbt(lending(wallet), [wallet, shared]))).toEqual([]);
    },
  );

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

  test('gives no MuSig2 nonce for a sighash type that could be moved', () => {
    const owners = walletOf('tr(musig(K,K))', 'owner');
    const proof = proofFor(owners);
    const options = { nonces: memoryNonceStore(), allowSighashTypes: [0x82] };
    const asking = updateInput(proof, 1, { sighashType: 0x82 });
    expect(refusalCode(() => signPsbt(asking, owners, options))).toBe('message-sighash');
    expect(signPsbt(proof, owners, options).psbt.inputs[1].musigNonces).toHaveLength(2);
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
