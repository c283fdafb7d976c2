import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { hash160, hash256, ripemd160, sha256, toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, formatDescriptor, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { formatXpub } from '../../../src/keys/index.ts';
import { liquidRegtest } from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import {
  account,
  bareSpend,
  COIN,
  descriptorText,
  EVERY_KIND,
  fingerprintOf,
  finished,
  reread,
  signedBy,
  spendScripts,
  updatedSpend,
  wallet,
} from '../../support/psbt.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

const range = { from: 0, to: 9 };

describe('from descriptors', () => {
  test('fills in inputs and change on any branch, and leaves the rest', () => {
    const descriptor = wallet('tr(@a,{pk(@b),pk(@c)})');
    const change = { script: deriveOutput(descriptor, 7, { branch: 1 }).script, amount: 1000n };
    const bare = bareSpend(['tr(@a,{pk(@b),pk(@c)})', 'tr(@d)'], { outputs: [change] });
    const { inputs, outputs } = psbt.explainPsbt(reread(psbt.updatePsbt(bare, { descriptors: [descriptor], range })));
    expect(inputs[0].tapLeafScripts).toHaveLength(2);
    expect(inputs[1].tapDerivations).toBeUndefined();
    expect(outputs[0].tapDerivations.map(({ path }) => path)).toEqual(Array(3).fill('m/48h/1h/0h/1/7'));
    expect(outputs[0].tapTree).toHaveLength(2);
  });

  test("finds a far index by another signer's key origin", () => {
    const descriptor = wallet('wsh(multi(2,@a,@b))');
    const output = deriveOutput(descriptor, 123_456);
    const bare = spendScripts([output.script]);
    expect(psbt.updatePsbt(bare, { descriptors: [descriptor], range }).inputs[0].witnessScript).toBeUndefined();
    const hinted = psbt.updateInput(bare, 0, { derivations: psbt.descriptorInputFields(output).derivations.slice(1) });
    expect(psbt.updatePsbt(hinted, { descriptors: [descriptor], range }).inputs[0].witnessScript).toEqual(
      output.witnessScript,
    );
  });

  test('never puts a made-up origin in the place of one that is there', () => {
    const origin = {
      publicKey: testKey('k').publicKey,
      fingerprint: Uint8Array.of(1, 2, 3, 4),
      path: [7, 0x8000_0001],
    };
    const value = psbt.updateInput(bareSpend('wpkh(#k)'), 0, { derivations: [origin] });
    expect(psbt.updatePsbt(value, { descriptors: [wallet('wpkh(#k)')] }).inputs[0].derivations).toEqual([origin]);
  });

  test('takes combo(), and a hardened wildcard with its secrets', () => {
    const hardened = parseSecretDescriptor(descriptorText('wpkh(!a)').replace('/*', '/*h'), regtest);
    const scripts = [
      deriveOutput(wallet('sh(wpkh(#k))')).script,
      deriveOutput(hardened.descriptor, 2, hardened).script,
    ];
    const { inputs } = psbt.updatePsbt(spendScripts(scripts), { descriptors: [wallet('combo(#k)'), hardened], range });
    expect([inputs[0].redeemScript.length, inputs[1].derivations[0].path.at(-1)]).toEqual([22, 0x8000_0002]);
  });

  test('refuses a descriptor of another chain', () => {
    expect(
      refusalCode(() => psbt.updatePsbt(bareSpend('tr(@a)'), { descriptors: [wallet('tr(@a)', liquidRegtest)] })),
    ).toBe('wrong-network');
  });

  test('global xpubs', () => {
    const xpubs = psbt.descriptorXpubs(wallet('wsh(multi(1,@a,#k))'));
    expect(psbt.explainPsbt(reread(psbt.updateGlobal(bareSpend('tr(@a)'), { xpubs }))).global.xpubs).toEqual([
      { xpub: formatXpub(account('a'), regtest), fingerprint: fingerprintOf('a'), path: 'm/48h/1h/0h' },
    ]);
  });

  test.each(EVERY_KIND)('the descriptor of %s can be inferred again, for an input and for an output', (template) => {
    const { script } = deriveOutput(wallet(template), 3);
    const value = reread(updatedSpend(template, { outputs: [{ script, amount: 1000n }] }));
    for (const inferred of [psbt.inferInputDescriptor(value, 0), psbt.inferOutputDescriptor(value, 0)]) {
      expect(deriveOutput(inferred).script).toEqual(script);
      expect(formatDescriptor(inferred).match(/\/48h\/1h\/0h\/0\/3\]/g)).toHaveLength(template.match(/@/g).length);
    }
  });
});

test('a previous transaction goes to its inputs, with a witness UTXO for those that are segwit', () => {
  const bare = bareSpend(['pkh(@a)', 'wpkh(@a)', 'sh(wpkh(@a))']);
  const previous = bare.inputs[0].nonWitnessUtxo;
  const empty = psbt.updateInputs(bare, () => ({ nonWitnessUtxo: undefined }));
  expect(psbt.psbtFee(empty)).toBeUndefined();
  const amounts = (value) => value.inputs.map(({ witnessUtxo }) => witnessUtxo?.value);
  const updated = psbt.updatePsbt(empty, { previousTransactions: [previous] });
  expect(psbt.psbtFee(updated)).toBe(6000n);
  expect(amounts(updated)).toEqual([undefined, COIN, undefined]);
  expect(amounts(psbt.updatePsbt(updated, { descriptors: [wallet('sh(wpkh(@a))')] }))).toEqual([undefined, COIN, COIN]);
});

test.each(Object.entries({ sha256, hash256, ripemd160, hash160 }))(
  'a %s preimage goes only where its hash is',
  (name, hash) => {
    const secret = testBytes('secret');
    const lock = `and_v(v:pk(@a),${name}(${toHex(hash(secret))}))`;
    const value = psbt.updatePsbt(updatedSpend([`wsh(${lock})`, `tr(@b,${lock})`, 'wpkh(@a)']), {
      preimages: [testBytes('other'), secret],
    });
    const stored = value.inputs.map((input) => Object.keys(input).filter((field) => field.endsWith('Preimages')));
    expect(stored).toEqual([[`${name}Preimages`], [`${name}Preimages`], []]);
    expect(finished(signedBy(reread(value), 'a')).inputs[1].witness).toContainEqual(secret);
  },
);

describe('setting fields', () => {
  const unsigned = updatedSpend('wsh(multi(2,@a,@b))');
  const signed = signedBy(unsigned, 'a');

  test.each([
    (value) => psbt.updateInput(value, 0, { sequence: 5 }),
    (value) => psbt.updateOutput(value, 0, { amount: 5n }),
    (value) => psbt.updateGlobal(value, { fallbackLocktime: 5 }),
  ])('changes the transaction only while it is unsigned (%#)', (change) => {
    expect(psbt.psbtId(change(unsigned))).not.toEqual(psbt.psbtId(unsigned));
    expect(refusalCode(() => change(signed))).toBe('would-break-signature');
  });

  test.each([
    ['utxo-mismatch', { witnessUtxo: { ...unsigned.inputs[0].witnessUtxo, value: 1n } }],
    ['sighash-mismatch', { sighashType: 2 }],
    ['missing-psbt-field', { txid: undefined }],
    ['wrong-length', { tapInternalKey: testKey('k').publicKey }],
    ['invalid-psbt-field', { sha256Preimages: [{ hash: testBytes('x'), preimage: testBytes('y') }] }],
    ['invalid-psbt-field', { derivations: { publicKey: testKey('k').publicKey } }],
  ])('refuses with %s', (code, fields) => expect(refusalCode(() => psbt.updateInput(signed, 0, fields))).toBe(code));
});

describe('combining', () => {
  const templates = ['wsh(multi(2,@a,@b))', 'tr(@c,multi_a(2,@a,@b))'];
  const unsigned = updatedSpend(templates);

  test('parallel signers give what signers in turn do, in any order and across versions', () => {
    const inTurn = signedBy(signedBy(unsigned, 'a'), 'b');
    const copies = [signedBy(unsigned, 'a'), bareSpend(templates), signedBy(unsigned, 'b')];
    for (const order of [copies, copies.toReversed()])
      expect(psbt.formatPsbt(psbt.combinePsbts(order))).toBe(psbt.formatPsbt(inTurn));
    const mixed = psbt.combinePsbts([copies[0], psbt.convertPsbt(copies[2], 2)]);
    expect(psbt.formatPsbt(mixed)).toBe(psbt.formatPsbt(psbt.convertPsbt(inTurn, 2)));
  });

  test('one copy gives both final scripts', () => {
    const final = (fields) => psbt.updateInput(unsigned, 0, fields);
    const [input] = psbt.combinePsbts([
      final({ finalWitness: [testBytes('w')] }),
      final({ finalScriptSig: Uint8Array.of(0x51) }),
    ]).inputs;
    expect([input.finalWitness.length, input.finalScriptSig]).toEqual([1, undefined]);
  });

  test('a flag that one copy cleared stays clear', () => {
    const open = updatedSpend('wpkh(@a)', { version: 2, modifiable: 3 });
    expect(psbt.combinePsbts([open, signedBy(open, 'a', { sighashType: 0x83 })]).modifiable).toBe(5);
  });

  test('refuses other transactions, contradictions, and a sequence that voids a signature', () => {
    expect(refusalCode(() => psbt.combinePsbts([unsigned, updatedSpend(templates, { fallbackLocktime: 1 })]))).toBe(
      'different-psbts',
    );
    expect(
      refusalCode(() =>
        psbt.combinePsbts([unsigned, psbt.updateInput(unsigned, 0, { witnessScript: Uint8Array.of(0x51) })]),
      ),
    ).toBe('psbt-conflict');
    const v2 = psbt.convertPsbt(unsigned, 2);
    const signedAsFinal = signedBy(psbt.updateInput(v2, 0, { sequence: undefined }), 'a');
    expect(refusalCode(() => psbt.combinePsbts([v2, signedAsFinal]))).toBe('would-break-signature');
    expect(refusalCode(() => psbt.combinePsbts([]))).toBe('no-such-index');
  });
});
