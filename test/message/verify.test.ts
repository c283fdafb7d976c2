import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { hash160, sha256 } from '../../src/bytes/hash.ts';
import { fromBase64, fromHex, toBase64, toHex } from '../../src/bytes/index.ts';
import { writeAll } from '../../src/bytes/writer.ts';
import { decodeTransaction } from '../../src/chain/index.ts';
import { CURVE_ORDER } from '../../src/keys/curve.ts';
import { decodeEcdsaSignature, encodeEcdsaSignature } from '../../src/keys/index.ts';
import { challengeOf } from '../../src/message/claim.ts';
import { createMessagePsbt, signMessage, verifyMessage } from '../../src/message/index.ts';
import { toSign } from '../../src/message/to-sign.ts';
import { decodePsbt, extractTransaction, finalizePsbt, formatPsbt, signPsbt } from '../../src/psbt/index.ts';
import { ScriptBuilder } from '../../src/script/builder.ts';
import { p2shScript, p2wshScript } from '../../src/script/index.ts';
import { leafProofs, taprootOutput } from '../../src/taproot/output.ts';
import { testKey } from '../support/seeded.ts';
import { coinOf, full, message, walletOf } from './support.ts';

function outcome(claim, signature) {
  const { verdict, error } = verifyMessage({ ...claim, signature }, bitcoin);
  return error ? `${verdict} ${error.code}` : verdict;
}

function spending(script, scripts, change = {}) {
  const claim = { address: script, message };
  return outcome(claim, full({ ...toSign(challengeOf(claim, bitcoin), scripts), ...change }));
}

const inWsh = (hex, ...items) => spending(p2wshScript(sha256(fromHex(hex))), { witness: [...items, hex].map(fromHex) });

function inSh(hex, pushes = '') {
  const scriptSig = fromHex(pushes + toHex(new ScriptBuilder().pushSized(fromHex(hex)).build()));
  return spending(p2shScript(hash160(fromHex(hex))), { scriptSig });
}

function inLeaf(hex, version = 0xc0, items = []) {
  const output = taprootOutput(
    testKey('a').publicKey.slice(1),
    { kind: 'leaf', script: fromHex(hex), version },
    bitcoin,
  );
  const [{ script, controlBlock }] = leafProofs(output, bitcoin);
  return spending(output.script, { witness: [...items.map(fromHex), script, controlBlock] });
}

describe("BIP 322's script rules", () => {
  const KEY = `21${toHex(testKey('a').publicKey)}`;

  test.each([
    ['a true script', () => [inSh('51'), inWsh('51'), inLeaf('51')], 'valid'],
    ['a minimal condition', () => [inSh('635168', '51'), inWsh('635168', '01')], 'valid'],
    ['the byte of OP_CODESEPARATOR as data', () => [inWsh('01ab'), inLeaf('01ab')], 'valid'],
    [
      'OP_CODESEPARATOR',
      () => [inSh('ab51'), inWsh('ab51'), inWsh('0063ab6851'), inLeaf('ab51')],
      'invalid OP_CODESEPARATOR',
    ],
    [
      'another condition',
      () => [inSh('635168', '52'), inSh('64006851', '52'), inWsh('635168', '02')],
      'invalid MINIMALIF',
    ],
    ['a long push', () => [inSh('0101'), inWsh('4c0120'), inLeaf('0101')], 'invalid MINIMALDATA'],
    ['two items left', () => [inSh('5151'), inWsh('5151')], 'invalid CLEANSTACK'],
    ['a failed signature', () => [inWsh(`${KEY}ac91`, '300602010102010101')], 'invalid NULLFAIL'],
    ['a key of no known form', () => [inWsh('020505ac91', '')], 'invalid PUBKEYTYPE'],
    ['a reserved NOP', () => [inSh('b051'), inWsh('b351'), inLeaf('b951')], 'inconclusive DISCOURAGE_UPGRADABLE_NOPS'],
    ['a reserved NOP before a broken rule', () => [inWsh('b00101')], 'invalid MINIMALDATA'],
    [
      'a future witness program',
      () => [spending(fromHex(`5220${'11'.repeat(32)}`)), inSh(`5120${'11'.repeat(32)}`)],
      'inconclusive DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM',
    ],
    ['a future leaf', () => [inLeaf('00', 0xc2)], 'inconclusive DISCOURAGE_UPGRADABLE_TAPROOT_VERSION'],
    ['OP_SUCCESS', () => [inLeaf('50')], 'inconclusive DISCOURAGE_OP_SUCCESS'],
    ['a future key', () => [inLeaf('51ac', 0xc0, ['01'])], 'inconclusive DISCOURAGE_UPGRADABLE_PUBKEYTYPE'],
    ['version 1 or 3', () => [1, 3].map((version) => spending(fromHex('51'), {}, { version })), 'inconclusive version'],
    ['version 1 with a false script', () => [spending(fromHex('00'), {}, { version: 1 })], 'invalid EVAL_FALSE'],
    ['an unmet timelock', () => [inWsh('55b1'), inWsh('55b2')], 'invalid UNSATISFIED_LOCKTIME'],
  ])('%s', (_, outcomes, expected) => {
    expect([...new Set(outcomes())]).toEqual([expected]);
  });

  test('a script that needs no key is valid with a warning', () => {
    const report = verifyMessage({ address: 'bc1pfeessrawgf', message, signature: 'smpAA==' }, bitcoin);
    expect(report).toMatchObject({ verdict: 'valid', warnings: [{ code: 'no-signature', input: 0 }] });
  });

  test('a high S is invalid', () => {
    const wallet = walletOf('wpkh(K)');
    const tx = decodeTransaction(
      fromBase64(signMessage(wallet.claim, wallet, bitcoin, { format: 'full' }).slice(3)),
      bitcoin,
    );
    const [signature, key] = tx.inputs[0].witness;
    const low = decodeEcdsaSignature(signature);
    const witness = [encodeEcdsaSignature({ ...low, s: CURVE_ORDER - low.s }), key];
    expect(spending(wallet.script, { witness })).toBe('invalid SIG_HIGH_S');
  });

  test.each(['pkh(K)', 'wpkh(K)', 'wsh(multi(1,K))', 'tr(K)'])('%s must sign with SIGHASH_ALL', (shape) => {
    const wallet = walletOf(shape);
    const psbt = { ...createMessagePsbt(wallet.claim, bitcoin, { descriptors: [wallet] }), unknown: [] };
    const outcomes = [1, 2, 3, 0x81, 0x82, 0x83].map((sighashType) => {
      const final = finalizePsbt(signPsbt(psbt, wallet, { sighashType }).psbt).psbt;
      return outcome(wallet.claim, full(extractTransaction(final, { verify: false })));
    });
    expect(outcomes).toEqual(['valid', ...Array(5).fill('invalid message-sighash')]);
  });

  test('to_sign has exactly its one output', () => {
    const [script, nothing] = [fromHex('51'), { script: fromHex('6a'), value: 0n }];
    const wrong = [[], [nothing, nothing], [{ ...nothing, value: 1n }], [{ ...nothing, script: fromHex('6a00') }]];
    expect(wrong.map((outputs) => spending(script, {}, { outputs }))).toEqual(Array(4).fill('invalid wrong-outputs'));
  });
});

describe('a proof of funds', () => {
  const [segwit, legacy] = ['wpkh(K)', 'pkh(K)'].map((shape) => walletOf(shape));
  const coins = [coinOf(segwit), coinOf(legacy), { ...coinOf(legacy), vout: 1 }];
  const proof = decodePsbt(
    fromBase64(signMessage(segwit.claim, [segwit, legacy], bitcoin, { coins }).slice(3)),
    bitcoin,
  );
  const changed = (at, change) =>
    outcome(
      segwit.claim,
      `pof${formatPsbt({ ...proof, inputs: proof.inputs.with(at, { ...proof.inputs[at], ...change }) })}`,
    );
  const stating = (script, value) => ({ nonWitnessUtxo: undefined, witnessUtxo: { script, value } });

  test('may leave out a previous transaction that an earlier input has', () => {
    expect(changed(3, { nonWitnessUtxo: undefined })).toBe('valid');
    expect(changed(2, { nonWitnessUtxo: undefined })).toBe('invalid missing-utxo');
  });

  test('cannot overstate a coin, or put another script in place of the address', () => {
    expect(changed(1, stating(segwit.script, 50_000n))).toBe('valid');
    expect(changed(1, stating(segwit.script, 90_000n))).toBe('invalid NULLFAIL');
    expect(changed(1, { witnessUtxo: { script: segwit.script, value: 90_000n } })).toBe('invalid utxo-mismatch');
    expect(changed(2, stating(legacy.script, 50_000n))).toBe('invalid missing-utxo');
    expect(changed(2, stating(legacy.script, 90_000n))).toBe('invalid utxo-mismatch');
    expect(changed(3, stating(legacy.script, 90_000n))).toBe('invalid utxo-mismatch');
    expect(changed(0, { ...stating(fromHex('51'), 0n), finalWitness: [] })).toBe('invalid utxo-mismatch');
  });

  /** Signed with the amounts as stated, so that only the transactions in the proof can give it away. */
  const lying = (edit) => {
    const psbt = createMessagePsbt(segwit.claim, bitcoin, { descriptors: [segwit], coins: [coins[0]] });
    const inputs = edit(...psbt.inputs);
    const bare = inputs.map((input) => ({ ...input, nonWitnessUtxo: undefined }));
    const signed = signPsbt({ ...psbt, inputs: bare }, segwit).psbt;
    const final = signed.inputs.map(({ partialSignatures: [{ signature, publicKey }] }, at) => ({
      ...inputs[at],
      finalWitness: [signature, publicKey],
    }));
    return outcome(segwit.claim, `pof${formatPsbt({ ...psbt, inputs: final })}`);
  };

  test('cannot state a coin against a transaction that it holds, wherever that stands', () => {
    const second = (coin, value) => ({ ...coin, vout: 1, ...stating(segwit.script, value) });
    expect(lying((first, coin) => [first, second(coin, 50_000n), coin])).toBe('valid');
    expect(lying((first, coin) => [first, second(coin, 90_000n), coin])).toBe('invalid utxo-mismatch');
    expect(lying((first, coin) => [first, coin, second(coin, 90_000n)])).toBe('invalid utxo-mismatch');
  });

  test('cannot claim a second output of to_spend', () => {
    const invented = (first) => [
      { ...first, nonWitnessUtxo: undefined },
      { ...first, vout: 1, ...stating(segwit.script, 90_000n) },
    ];
    expect(lying(invented)).toBe('invalid utxo-mismatch');
  });

  test('cannot count a coin twice, or more than all money', () => {
    expect(lying((first, coin) => [first, coin, coin])).toBe('invalid bad-txns-inputs-duplicate');
    expect(lying((first, coin) => [first, { ...coin, ...stating(segwit.script, 21n * 10n ** 14n + 1n) }])).toBe(
      'invalid bad-txns-inputvalues-outofrange',
    );
  });

  test('cannot use a legacy signature of the number one, which SIGHASH_SINGLE gives past the last output', () => {
    const key = testKey('signer 0');
    const one = Uint8Array.of(1, ...new Uint8Array(31));
    const compact = bitcoin.curve.signEcdsa(one, key.reveal());
    const [r, s] = [compact.slice(0, 32), compact.slice(32)].map((half) => BigInt(`0x${toHex(half)}`));
    const signature = encodeEcdsaSignature({ r, s, sighashType: 3 });
    const finalScriptSig = new ScriptBuilder().pushSized(signature).pushSized(key.publicKey).build();
    expect(changed(2, { finalScriptSig })).toBe('invalid message-sighash');
  });

  test('warns of a coin that its signer can spend only after a delay', () => {
    const late = walletOf('wsh(and_v(v:pk(K),older(144)))');
    const signature = signMessage(segwit.claim, [segwit, late], bitcoin, { coins: [coins[0], coinOf(late, 7000n)] });
    expect(verifyMessage({ ...segwit.claim, signature }, bitcoin).warnings).toMatchObject([
      { code: 'timelocked', input: 2, message: expect.stringContaining('144 blocks') },
      { code: 'unchecked-coins' },
    ]);
  });

  test('must be a final PSBT', () => {
    expect(changed(1, { finalWitness: undefined })).toBe('invalid malformed-signature');
    const tx = extractTransaction(proof, { verify: false, maxFeeRate: false, allowMessage: true });
    expect(outcome(segwit.claim, full(tx))).toBe('invalid missing-utxo');
  });
});

describe('a signature from before the prefixes', () => {
  test.each([
    ['wpkh(K)', 'simple'],
    ['tr(K)', 'simple'],
    ['wpkh(K)', 'full'],
    ['pkh(K)', 'full'],
  ])('%s, %s', (shape, format) => {
    const wallet = walletOf(shape);
    const signature = signMessage(wallet.claim, wallet, bitcoin, { format }).slice(3);
    expect(verifyMessage({ ...wallet.claim, signature }, bitcoin)).toMatchObject({ verdict: 'valid', format });
  });

  test.each(['sh(wpkh(K))', 'sh(wsh(multi(2,K,K)))'])('%s may be a witness alone, but not under smp', (shape) => {
    const wallet = walletOf(shape);
    const tx = decodeTransaction(fromBase64(signMessage(wallet.claim, wallet, bitcoin).slice(3)), bitcoin);
    const witness = toBase64(writeAll((writer) => writer.stack(tx.inputs[0].witness)));
    expect(outcome(wallet.claim, witness)).toBe('valid');
    expect(outcome(wallet.claim, `smp${witness}`)).toMatch(/^invalid/);
    expect(outcome(walletOf(shape, 'other').claim, witness)).toMatch(/^invalid/);
  });
});

test('a signature that is cut short, extended or changed in any byte is never valid, and never throws', () => {
  const wallet = walletOf('tr(K)');
  for (const format of ['simple', 'full']) {
    const signature = signMessage(wallet.claim, wallet, bitcoin, { format });
    const bytes = fromBase64(signature.slice(3));
    const damaged = [...bytes.keys()].flatMap((at) => [bytes.slice(0, at), bytes.with(at, bytes[at] ^ 0x81)]);
    for (const each of [...damaged, Uint8Array.of(...bytes, 0)]) {
      expect(outcome(wallet.claim, signature.slice(0, 3) + toBase64(each))).toMatch(/^invalid/);
    }
  }
});

describe('signatures that Electrum 4.3.4 made', () => {
  const body = 'pKAU3SI7T52+95Jg1UuQWKANM/2hExALly4weztSyeQ2GJk1SAE2xLjy2shDzDAqroJqnb2f9QLeE3R6c3+YA=';

  test.each([
    ['1FqMsatXmpZZd2YhVvMvW94oLCXMNa6MPE', `Hy${body}`],
    ['1KsfMh6VXDQC9XSq8Un7FK1J7tEfSwEjkt', `Gy${body}`],
    ['38rxjXDgC9LxunTMRGrLnWap8rLGDfHw5u', `Hy${body}`],
    ['bc1q52mjv77xk4ucjc4xa0f64r9p0lcc3p9pv8f5fj', `Hy${body}`],
  ])('%s', (address, signature) => {
    expect(outcome({ address, message: 'Gr\u00fc\u00dfe from Electrum' }, signature)).toBe('valid');
    expect(outcome({ address, message: 'Grusse from Electrum' }, signature)).toBe('invalid wrong-signer');
  });
});
