import { afterEach, describe, expect, test, vi } from 'vitest';
import { parseAddress } from '../../src/address/index.ts';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { concatBytes, feeRate, sha256 } from '../../src/bytes/index.ts';
import { blockHash, createSighasher, decodeBlock, encodeBlock } from '../../src/chain/index.ts';
import { verifyTransaction } from '../../src/interpreter/index.ts';
import { CURVE_ORDER } from '../../src/keys/curve.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/index.ts';
import { createPsbt, decodePsbt, encodePsbt, signPsbt } from '../../src/psbt/index.ts';
import { multisigScript, nullDataScript, p2pkScript, p2wpkhScript } from '../../src/script/index.ts';
import { isCoinstake, stratis, stratisHeaderHash, verifyBlockSignature, withX13 } from '../../src/stratis/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { COIN, outcomeOf, PAYEE, signedPayment, testPayment } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';

const NOTHING = new Uint8Array(0);
const EMPTY = { value: 0n, script: NOTHING };
const pay = (value, script = PAYEE) => ({ value, script });
const staker = testKey('staker');
const { tx: payment, spent } = signedPayment(stratis);
const stake = (script) => ({ ...payment, outputs: [EMPTY, pay(COIN, script)] });

afterEach(() => vi.useRealTimers());

describe('the time field', () => {
  test('is signed before segwit, and left out of the BIP 143 digest as nodes leave it', () => {
    const [now, later] = [payment, { ...payment, time: payment.time + 1 }].map((tx) =>
      createSighasher(tx, spent, stratis),
    );
    expect(now.legacy(0, PAYEE, 1)).not.toEqual(later.legacy(0, PAYEE, 1));
    expect(later.segwitV0(0, PAYEE, 1)).toEqual(createSighasher(payment, spent, bitcoin).segwitV0(0, PAYEE, 1));
  });

  test('is settled when a payment is funded, and travels in its PSBT', () => {
    vi.useFakeTimers({ now: 1_600_000_000_000 });
    const wallet = testWallet('sh(multi(2,$A,$B))', stratis);
    const coins = [testCoin(wallet.descriptor, COIN)];
    const { psbt } = fundPsbt({ coins, payments: [{ to: PAYEE, amount: 'all' }], feeRate: feeRate(10) }, stratis);
    vi.advanceTimersByTime(60_000);
    for (const copy of [psbt, decodePsbt(encodePsbt(psbt), stratis)]) {
      expect(completed(copy, wallet).time).toBe(1_600_000_000);
    }
  });

  test('cannot be missing from a PSBT, or be before that of a coin', () => {
    expect(refusalCode(() => createPsbt({ txExtras: {} }, stratis))).toBe('missing-psbt-field');
    expect(refusalCode(() => createPsbt({ version: 2 }, stratis))).toBe('unsupported-psbt-version');
    const { psbt, wallet } = testPayment(stratis, { time: 1_500_000_000 });
    expect(refusalCode(() => signPsbt(psbt, wallet))).toBe('time-too-early');
  });
});

test('a coinstake spends a coin, and has an empty output before another', () => {
  const [input] = payment.inputs;
  const nullInput = { ...input, txid: new Uint8Array(32), vout: 0xffff_ffff };
  expect(isCoinstake(stake(PAYEE))).toBe(true);
  const others = [
    { outputs: [EMPTY] },
    { outputs: [pay(1n, NOTHING), pay(1n)] },
    { outputs: [pay(0n), pay(1n)] },
    { inputs: [] },
    { inputs: [nullInput, input] },
  ];
  expect(others.filter((change) => isCoinstake({ ...stake(PAYEE), ...change }))).toEqual([]);
});

describe('a block signature', () => {
  const header = { version: 7, previous: testBytes('a'), merkleRoot: testBytes('b'), time: 1, bits: 2, nonce: 0 };
  const der = (signature) => encodeEcdsaSignature(signature).subarray(0, -1);
  const signature = signEcdsa(stratisHeaderHash(header), staker);
  const block = { header, transactions: [payment, stake(p2pkScript(staker.publicKey))], signature: der(signature) };
  const staking = (script) => ({ transactions: [payment, stake(script)] });

  test.each([
    ['by the staked key', {}, 'valid'],
    ['by the key after OP_RETURN', staking(nullDataScript(staker.publicKey)), 'valid'],
    ['with more after that key', staking(concatBytes(nullDataScript(staker.publicKey), Uint8Array.of(0))), 'invalid'],
    ['by another key', staking(p2pkScript(testKey('other').publicKey)), 'invalid'],
    ['where the coinstake names no key', staking(PAYEE), 'invalid'],
    ['of another header', { header: { ...header, nonce: 1 } }, 'invalid'],
    ['with a high S', { signature: der({ ...signature, s: CURVE_ORDER - signature.s }) }, 'invalid'],
    ['with a sighash byte', { signature: encodeEcdsaSignature(signature) }, 'invalid'],
    ['that is missing', { signature: NOTHING }, 'invalid'],
    ['under proof of work', { transactions: [payment] }, 'invalid'],
    ['that proof of work omits', { transactions: [payment], signature: NOTHING }, 'valid'],
    ['of a hash that needs X13', { header: { ...header, version: 6 } }, 'undetermined'],
  ])('%s', (_, change, verdict) => {
    const decoded = decodeBlock(encodeBlock({ ...block, ...change }, stratis), stratis);
    expect(verifyBlockSignature(decoded, stratis)).toBe(verdict);
  });

  test("is checked with the caller's X13, which no other network value gets", () => {
    const old = { ...block, header: { ...header, version: 6 } };
    const network = withX13(stratis, sha256);
    const signed = { ...old, signature: der(signEcdsa(blockHash(old, network), staker)) };
    expect([signed, old].map((each) => verifyBlockSignature(each, network))).toEqual(['valid', 'invalid']);
    expect([blockHash(old, stratis), blockHash(block, network)]).toEqual([undefined, blockHash(block, stratis)]);
    expect(refusalCode(() => stratisHeaderHash(old.header, () => new Uint8Array(20)))).toBe('wrong-length');
  });
});

describe('verification', () => {
  const rest = pay(COIN - 50_000n);
  const data = (size) => pay(0n, nullDataScript(new Uint8Array(size - 2)));
  const fourKeys = multisigScript(1, Array(4).fill(staker.publicKey));

  test.each([
    ['the least output', { outputs: [rest, pay(5460n)] }, undefined, 'valid'],
    ['dust', { outputs: [rest, pay(5459n)] }, 'dust', 'invalid'],
    ['dust without a fee', { outputs: [pay(COIN - 1n), pay(1n)] }, 'dust', 'invalid'],
    ['40 bytes of OP_RETURN', { outputs: [rest, data(40)] }, undefined, 'valid'],
    ['41 of them', { outputs: [rest, data(41)] }, 'scriptpubkey', 'invalid'],
    ['a bare multisig of four keys', { outputs: [pay(rest.value, fourKeys)] }, undefined, 'valid'],
    ['version 3', { version: 3 }, 'version', 'invalid'],
    ['a low fee', { outputs: [pay(COIN - 1000n)] }, 'min relay fee not met', 'undetermined'],
    ['an empty output', { outputs: [rest, EMPTY] }, 'bad-txns-txout-empty', 'invalid'],
    ['overspending', { outputs: [pay(COIN + 1n)] }, 'bad-txns-in-belowout', 'invalid'],
    ['a coinstake', { outputs: [EMPTY, pay(2n * COIN)] }, 'coinstake', 'invalid'],
  ])('%s', (_, fields, code, verdict) => {
    const signed = signedPayment(stratis, fields);
    const report = verifyTransaction(signed.tx, signed.spent, stratis);
    expect([report.error?.code, report.verdict]).toEqual([code, verdict]);
  });

  test('no block holds a witness', () => {
    const tx = { ...payment, inputs: [{ ...payment.inputs[0], witness: [NOTHING] }] };
    expect(verifyTransaction(tx, spent, stratis, { rules: 'consensus' }).error.code).toBe('unexpected-witness');
  });

  test('segwit and BIP 112 bind relay alone', () => {
    for (const [script, code] of [
      [p2wpkhScript(testBytes('a').subarray(0, 20)), 'WITNESS_PROGRAM_MISMATCH'],
      ['OP_5 OP_CHECKSEQUENCEVERIFY', 'UNSATISFIED_LOCKTIME'],
    ]) {
      expect([outcomeOf(script, stratis), outcomeOf(script, stratis, { rules: 'standard' })]).toEqual(['valid', code]);
    }
  });

  test('a cold staking key spends in a coinstake alone', () => {
    const script = 'OP_1 OP_CHECKCOLDSTAKEVERIFY';
    expect(outcomeOf(script, stratis, { outputs: stake(PAYEE).outputs })).toBe('valid');
    expect(outcomeOf(script, stratis)).toBe('CHECKCOLDSTAKEVERIFY');
  });
});

test("Bitcoin's addresses are another network's, not mistyped", () => {
  for (const address of ['bc1pfeessrawgf', '1111111111111111111114oLvT2']) {
    expect(refusalCode(() => parseAddress(address, stratis))).toBe('wrong-network');
  }
});
