import { describe, expect, test } from 'vitest';
import { formatId } from '../../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { formatXprv, SIGHASH } from '../../../src/keys/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { descriptorText } from '../../support/psbt.ts';
import { testBytes, testKey, testMaster } from '../../support/seeded.ts';
import { GOLD, LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const [alice, bob] = [party('alice'), party('bob', { script: 'eltr(KEY)' })];
const inputs = [await alice.input(LBTC, 9000n + FEE), await bob.input(GOLD, 70n)];
const range = { from: 0, to: 9 };
const gold = formatId(GOLD);
const summaryFor = (pset, ...descriptors) => psbt.summarizePsbt(pset, { descriptors, range });
const codes = ({ warnings }) => warnings.map(({ code, output }) => [code, output]);
const withOutput = (pset, at, fields) => ({
  ...pset,
  outputs: pset.outputs.with(at, { ...pset.outputs[at], ...fields }),
});
const unstated = { amount: undefined, asset: undefined, valueProof: undefined, assetProof: undefined };

const paying = (change) =>
  psetOf([inputs[0]], [bob.output(LBTC, 6000n, 0, bob.at(5)), alice.output(LBTC, 3000n, 0, change)]);
const payment = await alice.blind(paying(alice.at(6)));

test('a swap shows each side what it gives and gets, and the transaction opens to the same', async () => {
  const outputs = [bob.output(LBTC, 9000n, 0, bob.at(7)), alice.output(GOLD, 70n, 1, alice.at(8))];
  const swap = await bob.blind(await alice.blind(psetOf(inputs, outputs)));
  const first = psbt.signPsbt(swap, alice.keys, { range });
  const second = psbt.signPsbt(first.psbt, bob.keys, { range });
  expect(first.summary.leaving).toEqual([{ amount: 9000n + FEE }, { asset: gold, amount: -70n }]);
  expect(second.summary.leaving).toEqual([{ asset: gold, amount: 70n }, { amount: -9000n }]);
  expect([first.warnings, second.warnings]).toEqual([[], []]);
  const tx = await completed(second.psbt);
  const opened = await liquid.unblindOutput(tx.outputs[1], liquid.blindingKeyOf(alice.at(8)), network);
  expect(first.summary.outputs[1]).toMatchObject({
    amount: opened.amount,
    asset: formatId(opened.asset),
    own: { index: 8 },
  });
});

describe('an amount is shown only if it is proved or opened', () => {
  test('not when it is misstated', () => {
    const summary = summaryFor(withOutput(payment, 0, { amount: 1n }), alice.keys);
    expect([summary.outputs[0].amount, codes(summary)]).toEqual([undefined, [['unproven-amount', 0]]]);
    expect(summary.leaving).toEqual([{ amount: 6000n + FEE }]);
  });

  test('nor with the opt-out, which signs it', () => {
    const result = psbt.signPsbt(withOutput(payment, 0, { amount: 1n }), alice.keys, {
      range,
      allowUnprovenAmounts: true,
    });
    expect([result.summary.outputs[0].amount, codes(result)]).toEqual([undefined, [['unproven-amount', 0]]]);
  });

  test("the wallet's own output needs no stated amount", () => {
    expect(summaryFor(withOutput(payment, 1, unstated), alice.keys).outputs[1]).toMatchObject({
      amount: 3000n,
      own: { index: 6 },
    });
  });

  test('a hidden output gets a warning when nothing bounds it', () => {
    const hiding = withOutput(payment, 0, unstated);
    expect(codes(psbt.signPsbt(hiding, testMaster('alice')))).toEqual([['hidden-amount', 0]]);
    expect(codes(psbt.signPsbt(hiding, alice.keys, { range }))).toEqual([]);
  });
});

describe("change with the wallet's script", async () => {
  const unblinded = paying({ script: alice.at(6).script, blindingKey: testKey('stranger').publicKey });
  const withheld = await alice.blind(unblinded);

  test.each([
    ['to be blinded for another', unblinded],
    ['blinded for another', withheld],
    ['blinded for another under our key', withOutput(withheld, 1, { blindingKey: alice.at(6).blindingKey })],
  ])('is lost if it is %s', (_, pset) => {
    const summary = summaryFor(pset, alice.keys);
    expect([summary.outputs[1].own, codes(summary)]).toEqual([undefined, [['false-change', 1]]]);
    expect(summary.leaving).toEqual([{ amount: 9000n + FEE }]);
  });

  test('is in doubt without a view key, and not once a second descriptor has it', () => {
    const plain = parseSecretDescriptor(descriptorText('elwpkh(!alice)', network), network);
    expect(codes(summaryFor(payment, plain))).toEqual([['unchecked-blinding', 1]]);
    expect(codes(summaryFor(payment, plain, parseDescriptor(alice.text, network)))).toEqual([]);
  });
});

test('an issuance is shown, and counts as leaving when it goes to another', async () => {
  const issuing = { ...inputs[0], issuanceValue: 500n, issuanceTokens: 2n, blindedIssuance: true };
  const entropy = liquid.assetEntropy(issuing);
  const [asset, token] = [liquid.assetIdOf(entropy), liquid.tokenIdOf(entropy, { confidential: true })];
  const outputs = [
    bob.output(asset, 500n, 0, bob.at(1)),
    alice.output(token, 2n, 0, alice.at(2)),
    alice.output(LBTC, 9000n, 0, alice.at(3)),
  ];
  const draft = psetOf([issuing], outputs);
  const blinded = await alice.blind(draft);
  for (const pset of [draft, blinded]) {
    expect(summaryFor(pset, alice.keys)).toMatchObject({
      issuances: [
        { input: 0, kind: 'issuance', asset: formatId(asset), amount: 500n },
        { input: 0, kind: 'tokens', asset: formatId(token), amount: 2n },
      ],
      leaving: [{ asset: formatId(asset), amount: 500n }, { amount: FEE }],
    });
  }
  const misstated = { ...blinded, inputs: [{ ...blinded.inputs[0], issuanceValue: 5n }] };
  expect(summaryFor(misstated, alice.keys).issuances[0].amount).toBeUndefined();
});

test("beside another's input, an explicit coin's asset needs its previous transaction", async () => {
  const coin = await alice.input(GOLD, 70n, { explicit: true });
  const sign = (own) => codes(psbt.signPsbt(psetOf([own, inputs[1]], []), testMaster('alice')));
  expect(sign(coin).flat()).not.toContain('unvouched-asset');
  expect(sign({ ...coin, nonWitnessUtxo: undefined }).flat()).toContain('unvouched-asset');
});

test("a path of Liquid's coin type signs on a test network only where the signature covers the test fee", () => {
  const keys = parseSecretDescriptor(`elwpkh(${formatXprv(testMaster('alice'), network)}/84h/1776h/0h/0/0)`, network);
  const { script } = deriveOutput(keys.descriptor);
  const coin = {
    txid: testBytes('coin'),
    vout: 0,
    witnessUtxo: liquid.explicitOutput(script, { asset: LBTC, amount: 5000n }),
  };
  const pset = psetOf([coin], [{ script, asset: LBTC, amount: 5000n - FEE }]);
  expect(psbt.signPsbt(pset, keys).signedInputs).toEqual([0]);
  expect(refusalCode(() => psbt.signPsbt(pset, keys, { sighashType: SIGHASH.SINGLE }))).toBe('mainnet-path');
  expect(refusalCode(() => psbt.signPsbt({ ...pset, outputs: pset.outputs.slice(0, 1) }, keys))).toBe('mainnet-path');
});
