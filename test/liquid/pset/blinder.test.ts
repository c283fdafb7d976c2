import { describe, expect, test } from 'vitest';
import { toHex } from '../../../src/bytes/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { nullDataScript } from '../../../src/script/index.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { reread } from '../../support/psbt.ts';
import { testBytes, testKey, testRandom } from '../../support/seeded.ts';
import { GOLD, hiddenOpening, LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const alice = party('alice');
const bob = party('bob', { script: 'eltr(KEY)' });

/** The assets and amounts in `tx` that a party's keys open. */
async function seenBy({ blindingKeys }, tx) {
  const open = ({ script }, index) => liquid.unblindOutput(tx.outputs[index], blindingKeys(script)[0], network);
  const openings = await Promise.all(tx.outputs.slice(0, -1).map(open));
  return openings.flatMap((opening) => (opening ? [[opening.asset, opening.amount]] : []));
}

const [aliceCoin, bobCoin] = [await alice.input(LBTC, 10_000n), await bob.input(GOLD, 70n)];
const swap = psetOf(
  [aliceCoin, bobCoin],
  [bob.output(LBTC, 6000n, 0), alice.output(LBTC, 4000n - FEE, 0), alice.output(GOLD, 70n, 1)],
);
const afterAlice = await alice.blind(swap);
const afterBoth = await bob.blind(reread(afterAlice));

describe('a blinded swap between two parties', () => {
  test('the first blinder leaves a scalar, and the last takes it away', () => {
    expect(
      [swap, afterAlice, afterBoth].map((pset) => [liquid.blindingStatus(pset).outputs.join(), pset.scalars?.length]),
    ).toEqual([
      ['unblinded,unblinded,unblinded,explicit', undefined],
      ['blinded,blinded,unblinded,explicit', 1],
      ['blinded,blinded,blinded,explicit', undefined],
    ]);
  });

  test('is signed in parallel into a valid transaction, of which each sees its own share', async () => {
    const tx = await completed(
      psbt.combinePsbts([alice.sign(reread(afterBoth)), afterAlice, bob.sign(reread(afterBoth))]),
    );
    expect(await seenBy(alice, tx)).toEqual([
      [LBTC, 4000n - FEE],
      [GOLD, 70n],
    ]);
    expect(await seenBy(bob, tx)).toEqual([[LBTC, 6000n]]);
  });

  test('works in the other order, and a second turn changes nothing', async () => {
    const afterBob = await bob.blind(swap);
    expect(await bob.blind(afterBob)).toEqual(afterBob);
    const done = await alice.blind(afterBob);
    expect(await bob.blind(done)).toEqual(done);
    expect((await completed(alice.sign(bob.sign(done)))).outputs).toHaveLength(4);
    expect(refusalCode(() => psbt.combinePsbts([afterAlice, afterBob]))).toBe('psbt-conflict');
    expect(refusalCode(() => psbt.combinePsbts([afterBoth, done]))).toBe('psbt-conflict');
  });

  test('nobody signs before all have blinded', () => {
    expect(refusal(() => alice.sign(afterAlice)).toJSON()).toMatchObject({ code: 'not-blinded', output: 2 });
    expect(alice.sign(afterAlice, { allowUnprovenAmounts: true }).inputs[0].partialSignatures).toHaveLength(1);
    expect(refusalCode(() => alice.sign(psbt.updateOutput(afterBoth, 0, { rangeProof: undefined })))).toBe(
      'not-blinded',
    );
    expect(refusalCode(() => alice.sign({ ...afterBoth, scalars: afterAlice.scalars }))).toBe('not-blinded');
  });

  test.each([
    ['amount', { amount: 6001n }],
    ['asset', { asset: GOLD }],
    ['amount', { valueProof: afterBoth.outputs[1].valueProof }],
    // A range proof shows only that the amount is at least this.
    ['amount', { amount: 1n, valueProof: afterBoth.outputs[0].rangeProof }],
  ])('nobody signs for a stated %s that is not proved (%#)', (what, fields) => {
    const { message } = refusal(() => bob.sign(reread(psbt.updateOutput(afterBoth, 0, fields))));
    expect(message).toBe(`Output 0: its stated ${what} is not proved to match its commitment.`);
  });

  test('extraction does not call it valid without its proofs checked', () => {
    const final = psbt.finalizePsbt(alice.sign(bob.sign(afterBoth))).psbt;
    expect(refusalCode(() => psbt.extractTransaction(final))).toBe('undetermined-transaction');
  });
});

describe('a separate generator', () => {
  const owned = [{ index: 0, opening: hiddenOpening(LBTC, 10_000n, 'alice 1') }];
  const generate = () => liquid.generateBlinding(swap, owned, { random: testRandom('generator'), revealInputs: true });

  test('needs only the openings, repeats with its randomness, and gives plain data without secrets', async () => {
    expect((await liquid.unblindInputs(swap, alice.blindingKeys)).map(({ opening }) => opening)).toEqual([
      owned[0].opening,
    ]);
    const data = await generate();
    expect(await generate()).toEqual(data);
    const applied = liquid.applyBlinding(swap, structuredClone(data));
    for (const secret of [owned[0].opening.assetBlinder, owned[0].opening.valueBlinder])
      expect(toHex(psbt.encodePsbt(applied))).not.toContain(toHex(secret));
    const done = await bob.blind(applied);
    expect(reread(bob.sign(done)).inputs[0]).toMatchObject({ explicitValue: 10_000n, explicitAsset: LBTC });
    for (const lie of [{ explicitValue: 9n }, { explicitAsset: GOLD }]) {
      expect(refusal(() => bob.sign(psbt.updateInput(done, 0, lie))).toJSON()).toMatchObject({
        code: 'unproven-amount',
        input: 0,
      });
    }
  });

  test('is not trusted', async () => {
    const data = await generate();
    const [first, second] = data.outputs;
    const refused = (outputs, pset = swap) => refusalCode(() => liquid.applyBlinding(pset, { ...data, outputs }));
    expect(refused([{ ...first, fields: second.fields }])).toBe('unproven-amount');
    expect(refused([{ ...first, fields: { ...first.fields, script: swap.outputs[1].script } }])).toBe(
      'different-psbts',
    );
    expect(refused([first], afterAlice)).toBe('already-blinded');
    expect(refused([first], psbt.updateGlobal(swap, { fallbackLocktime: 1 }))).toBe('different-psbts');
  });
});

test('an amount above 2^53 is exact from end to end', async () => {
  const amount = 2n ** 62n + 1n;
  const pset = psetOf(
    [await alice.input(GOLD, amount), await alice.input(LBTC, FEE, { explicit: true })],
    [bob.output(GOLD, amount - 2n), alice.output(GOLD, 2n)],
  );
  const tx = await completed(alice.sign(reread(await alice.blind(reread(pset)))));
  expect(await seenBy(bob, tx)).toEqual([[GOLD, amount - 2n]]);
});

describe('an issuance', () => {
  const entropy = liquid.assetEntropy(aliceCoin);
  const asset = liquid.assetIdOf(entropy);
  const issuing = (blindedIssuance, confidential, more = []) => [
    [{ ...aliceCoin, issuanceValue: 21n, issuanceTokens: 1n, blindedIssuance }, ...more],
    [
      alice.output(asset, 21n),
      alice.output(liquid.tokenIdOf(entropy, { confidential }), 1n),
      { script: swap.outputs[0].script, asset: LBTC, amount: 10_000n - FEE },
    ],
  ];

  test.each([
    [true, true],
    [undefined, true],
    [false, false],
    [undefined, false],
  ])('with the flag %s is hidden: %s', async (flag, confidential) => {
    const pset = reread(await alice.blind(psetOf(...issuing(flag, confidential))));
    const [input] = (await completed(alice.sign(pset))).inputs;
    expect([input.issuance.amount.kind, input.issuance.tokens.kind]).toEqual(
      Array(2).fill(confidential ? 'confidential' : 'explicit'),
    );
    if (!confidential) return;
    expect(refusal(() => alice.sign(psbt.updateInput(pset, 0, { issuanceTokens: 2n }))).message).toContain(
      'number of tokens',
    );
    expect(refusal(() => alice.sign(psbt.updateInput(pset, 0, { issuanceValue: 2n }))).message).toContain(
      'issued amount',
    );
  });

  test("is foreseen by another party's proofs", async () => {
    const [inputs, outputs] = issuing(true, true, [bobCoin]);
    const pset = psetOf(inputs, [...outputs, bob.output(GOLD, 70n, 1)]);
    expect((await completed(alice.sign(bob.sign(await alice.blind(await bob.blind(pset)))))).inputs).toHaveLength(2);
  });

  test('is followed by a reissuance', async () => {
    const token = liquid.tokenIdOf(entropy, { confidential: true });
    const carol = party('carol');
    const [tokenCoin, feeCoin] = [await carol.input(token, 1n), await carol.input(LBTC, FEE)];
    const reissuance = {
      issuanceValue: 5n,
      issuanceEntropy: entropy,
      issuanceBlindingNonce: hiddenOpening(token, 1n, 'carol 1').assetBlinder,
    };
    const pset = psetOf([{ ...tokenCoin, ...reissuance }, feeCoin], [bob.output(asset, 5n), carol.output(token, 1n)]);
    expect(await seenBy(bob, await completed(carol.sign(await carol.blind(pset))))).toEqual([[asset, 5n]]);
  });
});

describe('a mistake is named', () => {
  const failure = (promise) =>
    promise.then(
      () => 'no error',
      (error) => error.toJSON(),
    );
  const explicit = { script: swap.outputs[0].script, asset: LBTC, amount: 10_000n - FEE };

  test('blinded inputs with no blinded output, which an empty OP_RETURN mends', async () => {
    expect(await failure(alice.blind(psetOf([aliceCoin], [explicit])))).toMatchObject({
      code: 'no-output-to-blind',
      input: 0,
    });
    const dummy = {
      script: nullDataScript(),
      asset: LBTC,
      amount: 0n,
      blindingKey: testKey('any').publicKey,
      blinderIndex: 0,
    };
    expect(
      (await completed(alice.sign(await alice.blind(psetOf([aliceCoin], [explicit, dummy]))))).outputs,
    ).toHaveLength(3);
  });

  test('amounts that do not add up', async () => {
    expect(await failure(alice.blind(psetOf([aliceCoin], [alice.output(LBTC, 10_000n)])))).toMatchObject({
      code: 'unbalanced-asset',
      asset: toHex(LBTC.toReversed()),
    });
  });

  test("amounts that do not add up, where another party's are hidden", async () => {
    const half = await alice.blind(psbt.updateOutput(swap, 0, { amount: 6001n }));
    expect(await failure(bob.blind(half))).toMatchObject({ code: 'unbalanced-commitments' });
  });

  test("an output of another party's asset", async () => {
    const pset = psbt.updateOutput(swap, 2, { blinderIndex: 0 });
    expect(await failure(alice.blind(pset))).toMatchObject({ code: 'asset-not-in-inputs', output: 2 });
  });

  test('the wrong keys, no range proof, no UTXO or the wrong opening', async () => {
    const without = (...names) => psbt.updateInput(swap, 0, Object.fromEntries(names.map((name) => [name, undefined])));
    expect(await failure(party('eve').blind(swap))).toMatchObject({ code: 'cannot-unblind', input: 0 });
    expect(await failure(alice.blind(reread(without('nonWitnessUtxo', 'utxoRangeProof'))))).toMatchObject({
      code: 'missing-range-proof',
      input: 0,
    });
    expect(await failure(bob.blind(without('nonWitnessUtxo', 'witnessUtxo')))).toMatchObject({
      code: 'missing-utxo',
      input: 0,
    });
    const opening = { ...hiddenOpening(LBTC, 10_000n, 'alice 1'), valueBlinder: testBytes('other') };
    expect(await failure(liquid.generateBlinding(swap, [{ index: 0, opening }]))).toMatchObject({
      code: 'wrong-opening',
      input: 0,
    });
  });
});

test('a party whose inputs are all explicit takes its turn without keys', async () => {
  const pset = psetOf(
    [await alice.input(LBTC, 1900n, { explicit: true }), bobCoin],
    [bob.output(LBTC, 1900n - FEE, 0), alice.output(GOLD, 70n, 1)],
  );
  const [afterBob, afterKeyless] = [await bob.blind(pset, { inputs: [1] }), await liquid.blindPset(pset, [])];
  expect(liquid.blindingStatus(afterBob).outputs).toEqual(['unblinded', 'blinded', 'explicit']);
  expect(liquid.blindingStatus(afterKeyless).outputs).toEqual(['blinded', 'unblinded', 'explicit']);
  for (const done of [await liquid.blindPset(afterBob, []), await bob.blind(afterKeyless), await bob.blind(pset)]) {
    expect((await completed(alice.sign(bob.sign(done)))).inputs).toHaveLength(2);
  }
});
