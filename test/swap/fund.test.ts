import { beforeAll, describe, expect, test } from 'vitest';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { verifyInputs } from '../../src/interpreter/verify.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { explicitAmountOf, explicitOutput } from '../../src/liquid/output.ts';
import { discountWeight } from '../../src/liquid/weight.ts';
import { formatPsbt, readPsbt } from '../../src/psbt/codec.ts';
import { extractTransaction, prepareExtraction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { spentOutputs } from '../../src/psbt/utxo.ts';
import { createOffer, fundSwap } from '../../src/swap/index.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, outpoint } from '../liquid/support.ts';
import { testWallet } from '../liquid/wallet.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testKey } from '../support/seeded.ts';
import { MAKER, PAYEES } from './spends.ts';

const coin = (amount) => ({ asset: LBTC, amount });
const gold = (amount) => ({ asset: GOLD, amount });
const offerOf = (more) => createOffer({ give: coin(10_000n), want: gold(500n), to: MAKER, ...more }, network);
const [plain, banco] = [offerOf(), offerOf({ contract: 'banco' })];
const key = testKey('maker');
const keyed = offerOf({ makerKey: key.publicKey });

let made = 0;
const deposit = (offer, held = offer.give) => ({
  offer,
  ...outpoint(`deposit ${made++}`),
  output: explicitOutput(offer.output.script, held),
});
const paidToMaker = (tx) => tx.outputs.filter(({ script }) => String(script) === String(MAKER)).map(explicitAmountOf);

const taker = testWallet('taker');
let coins;
beforeAll(async () => {
  coins = [await taker.coin(LBTC, 100_000n), await taker.coin(GOLD, 5_000n)];
});
const fund = (request) => fundSwap({ ...taker.usual, coins, ...request }, network);

async function settle(request) {
  const funding = fund(request);
  const { tx, report } = await taker.complete(funding);
  expect(report.error).toBeUndefined();
  // Only the signatures' sizes are estimates.
  expect(funding.weight - discountWeight(tx)).toBeGreaterThanOrEqual(0);
  expect(funding.weight - discountWeight(tx)).toBeLessThan(8);
  return { tx, fee: funding.fee };
}

test('fills and cancels in one transaction, and hides what the taker keeps', async () => {
  const reverse = offerOf({ give: gold(40n), want: coin(700n), to: PAYEES.p2pkh });
  const { tx, fee } = await settle({
    fill: [deposit(plain), deposit(keyed), deposit(reverse), deposit(banco)],
    cancel: [deposit(plain, gold(3n))],
  });
  expect(paidToMaker(tx)).toEqual([gold(500n), gold(500n), gold(500n), gold(3n)]);
  const kept = taker.coinsIn(tx);
  expect(kept.map(({ amount }) => amount)).toEqual([5_000n - 1_500n + 40n, 30_000n - 700n - fee]);
  expect(kept.map(({ output }) => explicitAmountOf(output))).toEqual([undefined, undefined]);
});

describe('deposits that pay for each other and the fee', () => {
  const reverse = offerOf({ give: gold(600n), want: coin(7_000n), to: PAYEES.p2pkh });
  const crossing = () => [deposit(plain), deposit(reverse)];

  test.each([
    ['two fills', () => ({ fill: crossing() })],
    ['with a keyless refund', () => ({ fill: crossing(), cancel: [deposit(plain, gold(3n))] })],
    ['with the excess of a Banco deposit', () => ({ fill: crossing(), cancel: [deposit(banco, coin(15_000n))] })],
    ['with only a coin of another asset', () => ({ fill: crossing(), coins: [coins[1]] })],
  ])('get a signature that binds every output: %s', async (_, request) => {
    const funding = fund(request());
    const { tx, report } = await taker.complete(funding);
    expect(report.verdict).toBe('valid');
    const spent = spentOutputs(funding.psbt);
    const verdicts = (outputs) => verifyInputs({ ...tx, outputs }, spent, network).map(({ verdict }) => verdict);
    expect(verdicts(tx.outputs)).not.toContain('invalid');
    for (const [at, output] of tx.outputs.entries()) {
      expect(verdicts(tx.outputs.with(at, { ...output, script: PAYEES.p2sh }))).toContain('invalid');
    }
  });

  test('take the smallest confirmed coin for it', async () => {
    const other = async (amount, confirmations) => ({ ...(await taker.coin(LBTC, amount)), confirmations });
    const wallet = [coins[0], await other(500n, 0), await other(900n, 1)];
    expect(fund({ fill: crossing(), coins: wallet }).coins.slice(2)).toMatchObject([{ amount: 900n }]);
  });

  test('are refused without a coin, unless that is allowed', () => {
    expect(refusalCode(() => fund({ fill: crossing(), coins: [] }))).toBe('unbound-output');
    expect(fund({ fill: crossing(), allowUnbound: true }).psbt.inputs).toHaveLength(2);
  });

  test("need no coin where a maker's key signs", () => {
    expect(fund({ fill: crossing(), cancel: [deposit(keyed)] }).psbt.inputs).toHaveLength(3);
  });
});

test.each([
  ['short', coin(9_999n)],
  ['excess', coin(10_001n)],
  ['wrong-asset', gold(10_000n)],
])('a deposit that is %s is refunded whole, and filled under neither contract', async (fit, held) => {
  expect(paidToMaker((await settle({ cancel: [deposit(plain, held)] })).tx)).toEqual([held]);
  for (const offer of [plain, banco]) {
    expect(refusal(() => fund({ fill: [deposit(offer, held)] }))).toMatchObject({
      code: 'wrong-deposit',
      details: { fit },
    });
  }
});

test('refuses what could not be settled', () => {
  const one = deposit(plain);
  expect(refusalCode(() => fund({}))).toBe('no-deposit');
  expect(refusalCode(() => fund({ fill: [one], cancel: [one] }))).toBe('duplicate-coin');
  expect(refusalCode(() => fund({ fill: [{ ...one, offer: keyed }] }))).toBe('script-mismatch');
  expect(refusalCode(() => fund({ fill: [one], coins: [coins[0]] }))).toBe('insufficient-funds');
  expect(refusalCode(() => fund({ cancel: [one], coins: [] }))).toBe('insufficient-funds');
});

describe("Banco's contract", () => {
  test('never takes two deposits for one payment', () => {
    expect(refusalCode(() => fund({ fill: [deposit(banco), deposit(banco)] }))).toBe('shared-output');
  });

  test('gives an excess back too', async () => {
    const { tx } = await settle({ cancel: [deposit(banco, coin(25_000n))] });
    expect(paidToMaker(tx)).toEqual([coin(10_000n), coin(15_000n)]);
  });

  test.each([
    [coin(4_000n), 6_000n, [coin(10_000n)]],
    [gold(9n), 10_000n, [coin(10_000n), gold(9n)]],
  ])('tops a deposit up only when told to', async (held, missing, returned) => {
    const cancel = [deposit(banco, held)];
    expect(refusal(() => fund({ cancel }))).toMatchObject({ code: 'top-up-needed', details: { missing } });
    expect(paidToMaker((await settle({ cancel, topUp: true })).tx)).toEqual(returned);
  });
});

describe("a cancel by the maker's key", () => {
  async function signed(request, signer = key) {
    const funding = fundSwap({ feeRate: feeRate(0.1), ...request }, network);
    const psbt = readPsbt(formatPsbt(await blindFunding(funding)), network);
    return { ...finalizePsbt(signPsbt(psbt, signer).psbt), fee: funding.fee };
  }

  test('needs no other coin', async () => {
    const { psbt, fee } = await signed({ cancel: [deposit(keyed, gold(8n)), deposit(keyed, coin(777n))] });
    expect(paidToMaker(extractTransaction(psbt))).toEqual([gold(8n), coin(777n - fee)]);
  });

  test('cannot be made with another key', async () => {
    expect((await signed({ cancel: [deposit(keyed)] }, testKey('thief'))).complete).toBe(false);
  });

  test('takes a blinded deposit back', async () => {
    const opening = hiddenOpening(LBTC, 6_000n);
    const withKey = { ...deposit(keyed), output: await blinded(opening, { script: keyed.output.script }) };
    const { psbt, fee } = await signed({ cancel: [{ ...withKey, opening }] });
    expect(paidToMaker(extractTransaction(await prepareExtraction(psbt)))).toEqual([coin(6_000n - fee)]);
    expect(refusalCode(() => fund({ cancel: [withKey] }))).toBe('no-view-key');
  });
});

describe('the keyless refund of a blinded deposit', () => {
  const maker = testWallet('maker');
  const offer = offerOf({ to: maker.address() });
  async function hidden({ asset, amount }, change = {}) {
    const opening = { ...hiddenOpening(asset, amount, `hidden ${made}`), ...change };
    const output = await blinded(opening, { script: offer.output.script });
    return { ...deposit(offer), output, opening, makerAddress: maker.address() };
  }
  const returned = (tx) => maker.coinsIn(tx).map(({ asset, amount }) => ({ asset, amount }));

  // The fee's coin and the change decide where the other blinders cancel, or that there are none.
  test.each([
    ['blinded', 'blinded', 2],
    ['blinded', 'clear', 2],
    ['clear', 'blinded', 2],
    ['clear', 'clear', 1],
  ])('reaches the maker from a %s coin with %s change', async (source, change, blindedOutputs) => {
    const { tx } = await settle({
      cancel: [await hidden(coin(3n))],
      coins: [await taker.coin(LBTC, 9_000n, { explicit: source === 'clear' })],
      ...(change === 'clear' && { change: taker.plainAddress() }),
    });
    expect(returned(tx)).toEqual([coin(3n)]);
    expect(tx.outputs.filter((output) => !explicitAmountOf(output))).toHaveLength(blindedOutputs);
  });

  test('borrows a coin of an issued asset, unless another input holds some', async () => {
    const cancel = [await hidden(gold(7n))];
    const { tx } = await settle({ cancel });
    expect([returned(tx), taker.coinsIn(tx)[0].amount]).toEqual([[gold(7n)], 5_000n]);
    const feeOnly = [coins[0]];
    expect(refusalCode(() => fund({ cancel, coins: feeOnly }))).toBe('insufficient-funds');
    const two = await settle({ cancel: [...cancel, await hidden(gold(8n))], coins: feeOnly });
    expect(returned(two.tx)).toEqual([gold(7n), gold(8n)]);
    const twin = await hidden(gold(8n), { assetBlinder: cancel[0].opening.assetBlinder });
    expect(refusalCode(() => fund({ cancel: [...cancel, twin], coins: feeOnly }))).toBe('insufficient-funds');
  });

  test('shares a transaction with fills, past the eighth input too', async () => {
    const fill = Array.from({ length: 9 }, () => deposit(plain));
    const { tx } = await settle({ fill, cancel: [await hidden(gold(7n)), await hidden(coin(10_000n))] });
    expect(returned(tx)).toEqual([gold(7n), coin(10_000n)]);
  });

  test('is refused where the maker could not open it, or nothing opens the deposit', async () => {
    const whole = await hidden(coin(5_000n));
    const codeOf = (one) => refusalCode(() => fund({ cancel: [one] }));
    expect(codeOf({ ...whole, makerAddress: undefined })).toBe('no-blinding-key');
    expect(codeOf({ ...whole, makerAddress: maker.plainAddress() })).toBe('no-blinding-key');
    expect(codeOf({ ...whole, makerAddress: taker.address() })).toBe('script-mismatch');
    expect(codeOf({ ...whole, opening: undefined })).toBe('no-view-key');
    expect(codeOf({ ...whole, opening: { ...whole.opening, amount: 4_999n } })).toBe('wrong-opening');
    expect(codeOf(await hidden(coin(5_000n), { assetBlinder: new Uint8Array(32) }))).toBe('half-blinded-deposit');
  });
});
