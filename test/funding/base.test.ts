import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, sha256 } from '../../src/bytes/index.ts';
import { transactionWeight } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { createPsbt, extractTransaction, finalizePsbt, signPsbt } from '../../src/psbt/index.ts';
import { OP, p2wshScript } from '../../src/script/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testMaster, testRandom } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';
import { amountsOf, coin, fund, matching, offer, single } from './support.ts';

const coins = [coin(60_000n), coin(50_000n, { index: 1 })];
const on = (base, rest) =>
  fund(single, coins, 10_000n, { base, feeRate: feeRate(5), changePosition: 'random', ...rest });

describe('a signed offer', () => {
  const seller = testWallet('wpkh($S)');
  const held = testCoin(seller.descriptor, 10_000n);

  test.each(['wpkh($S)', 'tr($S)', 'pkh($S)', 'sh(wpkh($S))'])(
    'of %s keeps its index and its signature',
    (template) => {
      const wallet = testWallet(template);
      const signed = offer(wallet, testCoin(wallet.descriptor, 10_000n), 80_000n, 0x83, { txVersion: 1 });
      for (const [seed, base] of [signed, finalizePsbt(signed).psbt, signed, signed].entries()) {
        const funding = on(base, { shuffleInputs: true, antiFeeSniping: { height: 900 }, random: testRandom(seed) });
        const tx = completed(funding.psbt, single);
        expect([funding.coins[0].amount, tx.outputs[0].value, tx.version, tx.locktime]).toEqual([
          10_000n,
          80_000n,
          1,
          0,
        ]);
        const slack = funding.weight - transactionWeight(tx, regtest);
        expect(slack >= 0 && slack <= 4).toBe(true);
      }
    },
  );

  test.each([
    [/Adding inputs/, 0x03, {}],
    [/Adding outputs/, 0x81, {}],
    [/lock time/, 0x83, { locktime: 9 }],
    [/version/, 0x83, { txVersion: 3 }],
  ])('is refused where funding would void it: %s', (message, sighashType, rest) => {
    expect(refusal(() => on(offer(seller, held, 80_000n, sighashType), rest))).toMatchObject({
      code: 'would-break-signature',
      message: expect.stringMatching(message),
    });
  });

  const final = finalizePsbt(offer(seller, held, 80_000n)).psbt;
  const withInput = (base, fields) => ({ ...base, inputs: [{ ...base.inputs[0], ...fields }] });

  test.each([
    ['a padded witness', { finalWitness: [new Uint8Array(9000), ...final.inputs[0].finalWitness] }],
    [
      'a false amount',
      { nonWitnessUtxo: undefined, witnessUtxo: { ...held.previousTransaction.outputs[0], value: 9000n } },
    ],
  ])('with %s is refused, unless its weight is stated', (_, fields) => {
    const base = withInput(final, fields);
    expect(refusalCode(() => on(base))).toBe('invalid-final');
    expect(on(base, { inputWeights: { 0: 112 } }).fee).toBeLessThan(1700n);
  });

  test('from before segwit needs the transaction that proves its amount', () => {
    const wallet = testWallet('pkh($S)');
    const old = testCoin(wallet.descriptor, 10_000n);
    const witnessUtxo = { ...old.previousTransaction.outputs[0], value: 11_000n };
    const base = withInput(finalizePsbt(offer(wallet, old, 80_000n)).psbt, { nonWitnessUtxo: undefined, witnessUtxo });
    expect(refusalCode(() => on(base))).toBe('missing-utxo');
  });

  test('change cannot take the index of its output', () => {
    expect(refusalCode(() => on(offer(seller, held, 80_000n), { changePosition: 0 }))).toBe('out-of-range');
  });

  test('one that pays for itself still gets a signature over all outputs', () => {
    const base = offer(seller, testCoin(seller.descriptor, 90_000n), 5000n);
    expect(amountsOf(on(base))).toEqual([90_000n, 50_000n]);
    expect(refusalCode(() => on(base, { coins: [] }))).toBe('unbound-output');
    expect(amountsOf(on(base, { allowUnbound: true }))).toEqual([90_000n]);
  });

  test("one that would hold the buyer's coins until its lock time draws a warning", () => {
    const { warnings } = on(offer(seller, held, 80_000n, 0x83, { fallbackLocktime: 9_000_000 }));
    expect(warnings).toEqual(matching(/lock time 9000000/));
  });
});

test.each([coins[0], coin(70_000n, { index: 40 })])("a base cannot slip in one of the wallet's coins (%#)", (own) => {
  const { txid, vout, previousTransaction } = own;
  const base = createPsbt({ inputs: [{ txid, vout, nonWitnessUtxo: previousTransaction }] }, regtest);
  expect(refusalCode(() => on(base, { inputWeights: { 0: 112 } }))).toBe('own-coin-in-base');
  expect(completed(on(base, { requiredCoins: [own] }).psbt, single).inputs).toMatchObject([{ txid }]);
});

describe('a custom script', () => {
  const witnessScript = Uint8Array.of(OP.SHA256, 32, ...sha256(testBytes('secret')), OP.EQUAL);
  const witnessUtxo = { script: p2wshScript(sha256(witnessScript)), value: 500_000n };
  const input = { txid: testBytes('puzzle'), vout: 0, witnessUtxo, witnessScript };
  const base = createPsbt({ inputs: [input] }, regtest);

  test('is paid for at its stated weight, and gets a signing input where it has no key', () => {
    const funding = on(base, { inputWeights: { 0: 4 + 1 + 33 + 36 } });
    const { psbt } = finalizePsbt(signPsbt(funding.psbt, single).psbt);
    const finalWitness = [testBytes('secret'), witnessScript];
    const tx = extractTransaction({ ...psbt, inputs: psbt.inputs.with(0, { ...input, finalWitness }) });
    expect(amountsOf(funding)).toEqual([500_000n, 50_000n]);
    expect([0, 1, 2]).toContain(funding.weight - transactionWeight(tx, regtest));
  });

  test.each([
    [{ witness: [testBytes('secret'), witnessScript] }, 4 + 1 + 33 + 36],
    [{ witness: [new Uint8Array(253), new Uint8Array()] }, 4 + 1 + 256 + 1],
    [{ scriptSig: new Uint8Array(35), witness: [witnessScript] }, 4 * 36 + 1 + 36],
  ])('may state its weight as a sample of its scripts (%#)', (sample, weight) => {
    expect(on(base, { inputWeights: { 0: sample } }).weight).toBe(on(base, { inputWeights: { 0: weight } }).weight);
  });

  test.each([[{}], [{ witness: [] }], [{ witness: ['00'] }], [{ witness: witnessScript }], [[witnessScript]]])(
    'refuses a sample that holds no scripts (%#)',
    (sample) => expect(refusalCode(() => on(base, { inputWeights: { 0: sample } }))).toBe('unknown-input-weight'),
  );

  const withKey = Uint8Array.of(
    OP.IF,
    33,
    ...testMaster('K').publicKey,
    OP.CHECKSIG,
    OP.ELSE,
    ...witnessScript,
    OP.ENDIF,
  );
  const keyed = { witnessScript: withKey, witnessUtxo: { ...witnessUtxo, script: p2wshScript(sha256(withKey)) } };
  const taproot = {
    witnessScript: undefined,
    witnessUtxo: { ...witnessUtxo, script: deriveOutput(testWallet('tr($S)').descriptor).script },
  };

  test.each([
    ['a script that is not shown', { witnessScript: undefined }, 200, 2],
    ['a leaf that is not shown', taproot, 108, 2],
    ['a key path', taproot, 70, 1],
    ['a branch with no room for a signature', keyed, 5 + 34 + 74, 2],
    ['a branch with a signature', keyed, 5 + 75 + 74, 1],
  ])('only a signature that is sure to come binds the outputs: %s', (_, fields, weight, count) => {
    const { coins: spent } = on({ ...base, inputs: [{ ...input, ...fields }] }, { inputWeights: { 0: weight } });
    expect(spent).toHaveLength(count);
  });

  test('a heavy witness that verifies draws a warning', () => {
    const script = Uint8Array.of(...new Uint8Array(40).fill(OP.DROP), 0x51);
    const finalWitness = [...Array(40).fill(new Uint8Array(80)), script];
    const heavy = {
      txid: input.txid,
      vout: 0,
      witnessUtxo: { ...witnessUtxo, script: p2wshScript(sha256(script)) },
      finalWitness,
    };
    expect(on({ ...base, inputs: [heavy] }).warnings).toEqual(matching(/822 vB of scripts in input 0/));
  });

  test('its relative lock is kept, with a warning', () => {
    const { psbt, warnings } = on({ ...base, inputs: [{ ...input, sequence: 144 }] }, { inputWeights: { 0: 74 } });
    expect([psbt.inputs[0].sequence, warnings]).toEqual([144, matching(/relative lock/)]);
  });

  test.each([
    ['unknown-input-weight', base, {}],
    ['out-of-range', base, { inputWeights: { 0: -5 } }],
    ['missing-utxo', createPsbt({ inputs: [{ txid: input.txid, vout: 0 }] }, regtest), {}],
    ['utxo-mismatch', { ...base, inputs: [{ ...input, nonWitnessUtxo: coins[0].previousTransaction }] }, {}],
  ])('%s', (code, given, rest) => {
    expect(refusalCode(() => on(given, rest))).toBe(code);
  });
});
