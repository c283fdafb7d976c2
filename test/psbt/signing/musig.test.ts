import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/networks.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { Writer } from '../../../src/bytes/writer.ts';
import { deriveOutput } from '../../../src/descriptor/derive.ts';
import { formatDescriptor } from '../../../src/descriptor/format.ts';
import { parseDescriptor, parseSecretDescriptor } from '../../../src/descriptor/parse.ts';
import { keyFingerprint } from '../../../src/keys/bip32.ts';
import { encodeExtendedKeyBody, formatXpub } from '../../../src/keys/extended-key-text.ts';
import { aggregateKeys, musigXpub } from '../../../src/keys/musig/aggregate.ts';
import { SIGHASH } from '../../../src/keys/sighash-type.ts';
import {
  addOutputs,
  analyzePsbt,
  combinePsbts,
  extractTransaction,
  finalizePsbt,
  memoryNonceStore,
  signPsbt,
  updateGlobal,
  updateInput,
  updateOutput,
} from '../../../src/psbt/index.ts';
import { describePsbt } from '../../../src/rehearsal/describe-psbt.ts';
import { refusalCode } from '../../support/errors.ts';
import { accounts, MUSIG_SHAPES, masters, musigDescriptor, musigPsbt, signInParallel } from '../../support/musig.ts';
import { testBytes } from '../../support/seeded.ts';

const [a, b, c] = masters;
const trio = musigDescriptor('tr(musig(A,B,C)/<0;1>/*)');
const unsigned = musigPsbt(trio);
const codes = (notes = []) => notes.map(({ code }) => code);
const spend = (psbt) => extractTransaction(finalizePsbt(psbt).psbt);

/** All three nonces, and the stores that hold their seeds. */
function afterRoundOne(psbt = unsigned) {
  const stores = masters.map(memoryNonceStore);
  return { stores, psbt: combinePsbts(masters.map((key, at) => signPsbt(psbt, key, { nonces: stores[at] }).psbt)) };
}

describe.each(MUSIG_SHAPES)('%s', (text) => {
  const psbt = musigPsbt(musigDescriptor(text), { indexes: [0, 5] });

  test('is spent after two rounds, and the final inputs keep no MuSig2 field', () => {
    const final = finalizePsbt(signInParallel(psbt));
    expect(extractTransaction(final.psbt).inputs).toHaveLength(2);
    expect(Object.keys(final.psbt.inputs[0]).filter((name) => name.startsWith('musig'))).toEqual([]);
  });

  test('is spent in one call, without a store, by whoever has every key', () => {
    expect(finalizePsbt(signPsbt(psbt, masters).psbt).complete).toBe(true);
  });
});

test('passed from hand to hand, the last to give a nonce needs no store and the last to sign adds the sum', () => {
  const [first, second] = masters.map(memoryNonceStore);
  const turns = [[a, first], [a, first], [b, second], [c], [c], [a, first], [b, second]];
  let psbt = unsigned;
  const seen = turns.map(([key, nonces]) => {
    const result = signPsbt(psbt, key, { nonces });
    psbt = result.psbt;
    return [result.signedInputs.length, ...codes(result.musig)].join(' ');
  });
  expect(seen).toEqual([
    '0 nonce-added',
    '0 awaiting-nonces',
    '0 nonce-added',
    '1 awaiting-signatures',
    '0 awaiting-signatures',
    '1 awaiting-signatures',
    '1',
  ]);
  expect(psbt.inputs[0].tapKeySignature).toHaveLength(64);
  expect(spend(psbt).inputs[0].witness).toHaveLength(1);
});

test('without a store no nonce is given', () => {
  const { psbt, skipped } = signPsbt(unsigned, a);
  expect([psbt, codes(skipped)]).toEqual([unsigned, ['needs-nonce-store']]);
});

describe('a nonce signs once', () => {
  test('not again for the same PSBT, nor beside other nonces', () => {
    const { psbt, stores } = afterRoundOne();
    expect(signPsbt(psbt, a, { nonces: stores[0] }).signedInputs).toEqual([0]);
    const own = psbt.inputs[0].musigNonces.filter(
      ({ participant }) => toHex(participant) === toHex(accounts[0].node.publicKey),
    );
    const swapped = updateInput(afterRoundOne().psbt, 0, { musigNonces: own });
    for (const again of [psbt, swapped]) {
      const result = signPsbt(again, a, { nonces: stores[0] });
      expect([codes(result.skipped), result.psbt.inputs[0].musigSignatures]).toEqual([
        ['nonce-unavailable'],
        undefined,
      ]);
    }
  });

  test('and never for a changed transaction, which leaves it unused', () => {
    const { psbt, stores } = afterRoundOne();
    const changed = updateOutput(psbt, 0, { amount: 48_000n });
    expect(codes(signPsbt(changed, a, { nonces: stores[0] }).skipped)).toEqual(['nonce-unavailable']);
    expect(signPsbt(psbt, a, { nonces: stores[0] }).signedInputs).toEqual([0]);
  });

  test('even if the caller passes a generator that repeats', () => {
    const nonceOf = () =>
      signPsbt(unsigned, a, { nonces: memoryNonceStore(), random: () => testBytes('same') }).psbt.inputs[0]
        .musigNonces[0].value;
    expect(nonceOf()).not.toEqual(nonceOf());
  });

  test('and a refusal of another input uses none up', () => {
    const { psbt, stores } = afterRoundOne(musigPsbt(trio, { indexes: [0, 1] }));
    expect(
      refusalCode(() => signPsbt(updateInput(psbt, 1, { sighashType: SIGHASH.NONE }), a, { nonces: stores[0] })),
    ).toBe('unusual-sighash');
    expect(signPsbt(psbt, a, { nonces: stores[0] }).signedInputs).toEqual([0, 1]);
  });
});

test('rounds that cannot finish are restarted, and the two runs do not combine', () => {
  const stuck = afterRoundOne().psbt;
  const restarted = signPsbt(stuck, a, { nonces: memoryNonceStore(), restartMusig: true }).psbt;
  expect(restarted.inputs[0].musigNonces).toHaveLength(1);
  expect(refusalCode(() => combinePsbts([stuck, restarted]))).toBe('psbt-conflict');
  expect(finalizePsbt(signPsbt(stuck, masters, { restartMusig: true }).psbt).complete).toBe(true);
});

test('analysis counts participants, and names the one whose part is wrong', () => {
  const summary = (psbt) => {
    const [{ signed, couldSign, lacks, next }] = analyzePsbt(psbt).inputs;
    return {
      signed: signed.length,
      couldSign: couldSign.length,
      next,
      lacks: lacks.map(({ message }) => message).join(),
    };
  };
  expect(summary(unsigned)).toEqual({
    signed: 0,
    couldSign: 3,
    next: 'signer',
    lacks: expect.stringContaining('a MuSig2 nonce from'),
  });
  const { psbt, stores } = afterRoundOne();
  const partly = signPsbt(psbt, a, { nonces: stores[0] }).psbt;
  expect(summary(partly)).toMatchObject({
    signed: 1,
    couldSign: 2,
    lacks: expect.not.stringContaining(accounts[0].fingerprint),
  });
  const whole = signInParallel(unsigned);
  expect(summary(whole)).toEqual({ signed: 3, couldSign: 0, next: 'finalizer', lacks: '' });

  const ofB = (items) => items.find(({ participant }) => toHex(participant) === toHex(accounts[1].node.publicKey));
  const spoiled = updateInput(whole, 0, {
    musigSignatures: [{ ...ofB(whole.inputs[0].musigSignatures), value: testBytes('wrong') }],
  });
  expect(summary(spoiled)).toMatchObject({
    signed: 2,
    lacks: expect.stringMatching(`signature of \\[${accounts[1].fingerprint}\\S+ does not verify`),
  });
  const badNonce = updateInput(psbt, 0, {
    musigNonces: [{ ...ofB(psbt.inputs[0].musigNonces), value: new Uint8Array(66) }],
  });
  expect(signPsbt(badNonce, c, { nonces: stores[2] }).skipped[0].message).toContain(toHex(accounts[1].node.publicKey));
  expect(signPsbt(psbt, c, { nonces: stores[2] }).signedInputs).toEqual([0]);
});

test('a list of participants that does not give the key is not signed for', () => {
  const [{ aggregateKey, participants }] = unsigned.inputs[0].musigParticipants;
  const forged = updateInput(unsigned, 0, {
    musigParticipants: [{ aggregateKey, participants: participants.slice(1) }],
  });
  const { psbt, signedInputs } = signPsbt(forged, masters);
  expect([signedInputs, psbt.inputs[0].musigNonces]).toEqual([[], undefined]);
});

test('another sighash type is written into the input, for all participants', () => {
  const sighashType = SIGHASH.ALL | SIGHASH.ANYONECANPAY;
  expect(spend(signInParallel(unsigned, masters, { sighashType })).inputs[0].witness[0].at(-1)).toBe(sighashType);
  expect(refusalCode(() => signPsbt(afterRoundOne().psbt, a, { sighashType }))).toBe('sighash-mismatch');
});

test('a partial signature fixes the transaction like any other', () => {
  const { psbt, stores } = afterRoundOne(musigPsbt(trio, { version: 2, modifiable: 3 }));
  const partly = signPsbt(psbt, a, { nonces: stores[0] }).psbt;
  expect([psbt.modifiable, partly.modifiable]).toEqual([3, 0]);
  expect(refusalCode(() => updateOutput(partly, 0, { amount: 1000n }))).toBe('would-break-signature');
  expect(refusalCode(() => addOutputs({ ...partly, modifiable: 3 }, partly.outputs))).toBe('would-break-signature');
});

test('a descriptor with private keys fills in the participants that a PSBT lacks', () => {
  const text = formatDescriptor(trio, { secrets: accounts.map(({ node }) => ({ key: node })) });
  const bare = updateInput(unsigned, 0, { musigParticipants: undefined });
  expect(finalizePsbt(signPsbt(bare, parseSecretDescriptor(text, regtest)).psbt).complete).toBe(true);
});

test("a global xpub's chain code takes the place of BIP 328's", () => {
  const { publicKey: aggregateKey, participants } = aggregateKeys(masters.map(({ publicKey }) => publicKey));
  const node = { ...musigXpub({ publicKey: aggregateKey }), chainCode: testBytes('chain code') };
  const plain = musigPsbt(parseDescriptor(`tr(${formatXpub(node, regtest)}/0/*)`, regtest));
  const psbt = updateInput(plain, 0, { musigParticipants: [{ aggregateKey, participants }] });
  expect(signPsbt(psbt, masters).signedInputs).toEqual([]);
  const xpub = new Writer().u32be(regtest.keyVersions.xpub).bytes(encodeExtendedKeyBody(node)).finish();
  const stated = updateGlobal(psbt, { xpubs: [{ xpub, fingerprint: keyFingerprint(aggregateKey), path: [] }] });
  expect(finalizePsbt(signPsbt(stated, masters).psbt).complete).toBe(true);
});

test("a PSBT's description names the participants", () => {
  const [input] = describePsbt(unsigned).inputs;
  const fingerprints = accounts.map(({ fingerprint }) => fingerprint).sort();
  expect(input.paths.map(({ keys }) => keys.toSorted())).toEqual([fingerprints]);
  expect(input.couldSign.map(({ name }) => name).sort()).toEqual(fingerprints);
  expect(deriveOutput(parseDescriptor(input.descriptor, regtest)).script).toEqual(
    unsigned.inputs[0].witnessUtxo.script,
  );
});
