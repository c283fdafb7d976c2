import { describe, expect, test } from 'vitest';
import { mutinynet, regtest } from '../../../src/bitcoin/index.ts';
import { feeRate, sha256, toHex } from '../../../src/bytes/index.ts';
import { transactionWeight } from '../../../src/chain/index.ts';
import { templateHash } from '../../../src/interpreter/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import {
  OP,
  OP_CHECKTEMPLATEVERIFY,
  p2aScript,
  p2wshScript,
  ScriptBuilder,
  SEQUENCE_FINAL,
} from '../../../src/script/index.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import {
  bareSpend,
  EVERY_KIND,
  FEE,
  fingerprintOf,
  finished,
  PAYEE,
  reread,
  signedBy,
  spendScripts,
  updatedSpend,
} from '../../support/psbt.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

const secret = testBytes('secret');
const hashLock = `sha256(${toHex(sha256(secret))})`;
const lacks = (value, options) =>
  psbt.finalizePsbt(value, options).unfinished.map(({ code, message }) => `${code}: ${message}`);
const withoutOrigins = (value) =>
  psbt.updateInputs(value, () => ({ derivations: undefined, tapDerivations: undefined }));
const spendWitnessScript = (witnessScript) =>
  psbt.updateInput(spendScripts([p2wshScript(sha256(witnessScript))]), 0, { witnessScript });

describe.each([(script) => `wsh(${script})`, (script) => `sh(wsh(${script}))`, (script) => `tr(@z,${script})`])(
  'from the script alone (%#)',
  (wrap) => {
    const signed = (script, options) => reread(withoutOrigins(signedBy(updatedSpend(wrap(script), options), 'a')));

    test.each([
      ['older(144)', { sequence: 144 }, { sequence: 10 }, 'sequence-too-low: It needs sequence 144, and has 10.'],
      [
        'older(4194305)',
        { sequence: 4_194_305 },
        { sequence: 0xffff },
        'sequence-too-low: It needs sequence 4194305, and has 65535.',
      ],
      [
        'older(5)',
        { sequence: 5 },
        { sequence: 5, txVersion: 1 },
        'sequence-too-low: It needs sequence 5, and transaction version 1 has no relative locks.',
      ],
      [
        'after(500)',
        { fallbackLocktime: 500 },
        { fallbackLocktime: 499 },
        'locktime-too-low: It needs lock time 500, and has 499.',
      ],
      [
        'after(1700000000)',
        { fallbackLocktime: 1_700_000_000 },
        {},
        'locktime-too-low: It needs lock time 1700000000, and has 0.',
      ],
      [
        'after(500)',
        { fallbackLocktime: 501 },
        { fallbackLocktime: 501, sequence: SEQUENCE_FINAL },
        'locktime-too-low: It needs lock time 500, and its sequence of 0xffffffff switches the lock time off.',
      ],
    ])('%s', (lock, met, unmet, note) => {
      const script = `and_v(v:pk(@a),${lock})`;
      expect(finished(signed(script, met)).inputs).toHaveLength(1);
      expect(lacks(signed(script, unmet))).toEqual([note]);
    });

    test('a hash lock', () => {
      const value = signed(`and_v(v:pkh(@a),${hashLock})`);
      expect(lacks(value)).toEqual([`missing-preimage: It needs the 32-byte preimage of ${hashLock}.`]);
      expect(finished(psbt.updatePsbt(value, { preimages: [secret] })).inputs[0].witness).toContainEqual(secret);
    });
  },
);

test('the lightest leaf is taken', () => {
  const value = updatedSpend('tr(@z,{multi_a(2,@a,@b),{pk(@c),{pk(@y),pk(@a)}}})');
  const weightWith = (...names) => transactionWeight(finished(signedBy(value, names)), regtest);
  expect(weightWith('a', 'b', 'c')).toBe(weightWith('c'));
  expect(weightWith('c')).toBeLessThan(weightWith('a'));
});

test('a final input keeps its UTXO fields and outpoint alone, and the others are left as they were', () => {
  const signed = signedBy(updatedSpend(['sh(wsh(pk(@a)))', 'wpkh(@b)']), 'a');
  const { psbt: final, complete } = psbt.finalizePsbt(signed);
  expect(Object.keys(final.inputs[0]).sort()).toEqual([
    'finalScriptSig',
    'finalWitness',
    'nonWitnessUtxo',
    'sequence',
    'txid',
    'vout',
    'witnessUtxo',
  ]);
  expect([complete, final.inputs[1]]).toEqual([false, signed.inputs[1]]);
  expect(psbt.finalizePsbt(signedBy(final, 'b')).complete).toBe(true);
  expect(psbt.finalizePsbt(signed, { inputs: [0] })).toMatchObject({ complete: false, unfinished: [] });
});

test('a bad signature does not block good ones, and is named when it matters', () => {
  const spoiled = (template, names) => {
    const bad = signedBy(updatedSpend(template, { fallbackLocktime: 1 }), 'a');
    return signedBy({ ...bad, fallbackLocktime: 0 }, names);
  };
  for (const template of ['wsh(multi(2,@a,@b,@c))', 'tr(@z,multi_a(2,@b,@a,@c))']) {
    expect(finished(spoiled(template, ['b', 'c'])).inputs).toHaveLength(1);
    expect(lacks(spoiled(template, 'b'))).toEqual([
      expect.stringMatching(/^invalid-signature/),
      expect.stringMatching(/^missing-signatures: It needs a signature/),
    ]);
  }
});

test('a signature of another type than asked for fails the input', () => {
  expect(lacks(psbt.updateInput(signedBy(updatedSpend('tr(@a)'), 'a'), 0, { sighashType: 1 }))[0]).toMatch(
    /^sighash-mismatch/,
  );
});

test('a witness that others could alter takes an option', () => {
  const value = psbt.updatePsbt(updatedSpend(`wsh(${hashLock})`), { preimages: [secret] });
  expect(lacks(value)[0]).toMatch(/^malleable-only/);
  expect(finished(value, { allowMalleable: true }).inputs[0].witness[0]).toEqual(secret);
});

test('an anchor needs nothing', () => {
  const value = spendScripts([p2aScript()]);
  expect(psbt.finalizePsbt(reread(psbt.finalizePsbt(value).psbt)).complete).toBe(true);
  expect(psbt.extractTransaction(value)).toEqual(psbt.unsignedTransaction(value));
});

test('a template lock opens for its own transaction, where BIP 119 is active', () => {
  const hash = templateHash(psbt.unsignedTransaction(spendScripts([PAYEE])), 0, regtest);
  const script = new ScriptBuilder()
    .push(hash)
    .op(OP_CHECKTEMPLATEVERIFY, OP.DROP)
    .push(testKey('k').publicKey)
    .op(OP.CHECKSIG)
    .build();
  const completes = (draft) =>
    psbt.finalizePsbt(psbt.signPsbt({ ...spendWitnessScript(script), ...draft }, testKey('k')).psbt).complete;
  expect([
    completes({ network: mutinynet }),
    completes({ network: mutinynet, fallbackLocktime: 1 }),
    completes({}),
  ]).toEqual([true, false, false]);
});

test('a script that is not Miniscript is signed, and finalized by a hook whose result is verified', () => {
  const script = new ScriptBuilder()
    .op(OP.ADD)
    .number(5)
    .op(OP.EQUALVERIFY)
    .push(testKey('k').publicKey)
    .op(OP.CHECKSIG)
    .build();
  expect(psbt.analyzePsbt(spendWitnessScript(script)).next).toBe('signer');
  const signed = psbt.signPsbt(spendWitnessScript(script), testKey('k')).psbt;
  const adding = (a, b) => ({
    custom: (input) => ({
      witness: [input.partialSignatures[0].signature, Uint8Array.of(a), Uint8Array.of(b), script],
    }),
  });
  expect(lacks(signed)[0]).toMatch(/^unknown-script/);
  expect(lacks(signed, adding(2, 2))[0]).toMatch(/^invalid-scripts: .*EQUALVERIFY/);
  expect(finished(signed, adding(2, 3)).inputs[0].witness).toHaveLength(4);
});

describe('extracting', () => {
  const final = (amount) =>
    psbt.finalizePsbt(signedBy(updatedSpend(['wpkh(@a)', 'tr(@a)'], { outputs: [{ script: PAYEE, amount }] }), 'a'))
      .psbt;

  test('needs every input final', () => {
    expect(refusal(() => psbt.extractTransaction(signedBy(updatedSpend('tr(@a)'), 'a'))).toJSON()).toMatchObject({
      code: 'not-final',
      input: 0,
      refused: true,
    });
  });

  test('runs the interpreter, unless told not to', () => {
    const altered = { ...final(199_000n), fallbackLocktime: 1 };
    expect(refusal(() => psbt.extractTransaction(altered)).toJSON()).toMatchObject({
      code: 'invalid-transaction',
      input: 0,
    });
    expect(psbt.extractTransaction(altered, { verify: false }).locktime).toBe(1);
    expect(refusalCode(() => psbt.extractTransaction(final(200_001n), { verify: 'consensus' }))).toBe(
      'invalid-transaction',
    );
    expect(refusalCode(() => psbt.extractTransaction(final(200_000n)))).toBe('invalid-transaction');
    expect(psbt.extractTransaction(final(200_000n), { verify: 'consensus' }).outputs[0].value).toBe(200_000n);
  });

  test('has a fee ceiling that is exact, and can be lifted', () => {
    const costly = final(1000n);
    const vbytes = Math.ceil(psbt.analyzePsbt(costly).weight / 4);
    expect(refusal(() => psbt.extractTransaction(costly)).toJSON()).toMatchObject({
      code: 'fee-too-high',
      fee: '199000',
      refused: true,
    });
    expect(refusalCode(() => psbt.extractTransaction(costly, { maxFeeRate: feeRate(198_998 / vbytes) }))).toBe(
      'fee-too-high',
    );
    for (const maxFeeRate of [feeRate(199_000 / vbytes), false])
      expect(psbt.extractTransaction(costly, { maxFeeRate }).inputs).toHaveLength(2);
  });

  test('what cannot be judged is not valid', () => {
    const blind = psbt.updateInputs(final(199_000n), () => ({ witnessUtxo: undefined, nonWitnessUtxo: undefined }));
    expect(refusalCode(() => psbt.extractTransaction(blind))).toBe('undetermined-transaction');
    expect(refusalCode(() => psbt.extractTransaction(blind, { allowUndetermined: true }))).toBe('unknown-fee');
    expect(psbt.extractTransaction(blind, { allowUndetermined: true, maxFeeRate: false }).inputs).toHaveLength(2);
  });
});

describe('analysis', () => {
  const who = (signers) =>
    signers
      .map(({ origin }) => ['a', 'b', 'c'].find((name) => fingerprintOf(name) === toHex(origin.fingerprint)))
      .sort();

  test('follows a multisig through the roles', () => {
    const template = 'wsh(multi(2,@a,@b,@c))';
    const half = signedBy(updatedSpend(template), 'b');
    const full = signedBy(half, 'c');
    const stages = [psbt.createPsbt({}, regtest), bareSpend(template), half, full, psbt.finalizePsbt(full).psbt].map(
      psbt.analyzePsbt,
    );
    expect(stages.map(({ next }) => next)).toEqual(['constructor', 'updater', 'signer', 'finalizer', 'extractor']);
    expect(stages.map(({ exact }) => exact)).toEqual([false, false, false, true, true]);
    const [{ signed, couldSign, lacks: notes, type }] = stages[2].inputs;
    expect([type, who(signed), who(couldSign), stages[2].fee]).toEqual(['p2wsh', ['b'], ['a', 'c'], FEE]);
    expect(notes[0].message).toMatch(/^It needs a signature, such as from \[\w{8}\/48h\/1h\/0h\/0\/3\]\.$/);
    expect(stages[4].feeRate).toEqual({ satPerKvb: (FEE * 1000n) / BigInt(Math.ceil(stages[4].weight / 4)) });
  });

  test('says when those who signed meant a path that is still locked', () => {
    const heir = signedBy(updatedSpend('wsh(or_d(pk(@a),and_v(v:pk(@b),older(144))))', { sequence: 10 }), 'b');
    expect(lacks(heir)).toEqual([
      `missing-signatures: It needs a signature from [${fingerprintOf('a')}/48h/1h/0h/0/3].`,
      'sequence-too-low: Another path has its signatures. It needs sequence 144, and has 10.',
    ]);
  });

  test.each(EVERY_KIND)('estimates %s to within 4 vbytes, and never too low', (template) => {
    const half = signedBy(updatedSpend(template), template.includes('@b') ? 'a' : []);
    const actual = transactionWeight(finished(signedBy(half, ['a', 'b'])), regtest);
    expect(psbt.analyzePsbt(half).weight - actual).toSatisfy((excess) => excess >= 0 && excess <= 16);
  });
});
