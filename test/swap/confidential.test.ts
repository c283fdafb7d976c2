import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex, Writer } from '../../src/bytes/index.ts';
import { prepareVerification, verifyInput, verifyTransaction } from '../../src/interpreter/verify.ts';
import { assetCommitment, valueCommitment } from '../../src/liquid/confidential/commitments.ts';
import { decodeCommitment } from '../../src/liquid/confidential/points.ts';
import { unblindOutput } from '../../src/liquid/confidential/unblind.ts';
import { confidentialField } from '../../src/liquid/fields.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { liquidNetworks } from '../../src/liquid/networks.ts';
import { explicitOutput } from '../../src/liquid/output.ts';
import { signPsbt } from '../../src/psbt/index.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import { depositProof, depositTarget, payoutBlinding, refundBlinding } from '../../src/swap/blinding.ts';
import * as swap from '../../src/swap/index.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, outpoint, transaction } from '../liquid/support.ts';
import { testWallet } from '../liquid/wallet.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { confidentialCases, confidentialSpend, MAKER_VIEW } from './confidential-spends.ts';
import { leafWitness, PURSE, purses } from './spends.ts';

const cases = confidentialCases(network, GOLD);
const purseCoins = purses(network, GOLD).map((holds, index) => ({
  ...outpoint(index),
  output: explicitOutput(PURSE, holds),
}));

test.each(Object.entries(cases))('%s', async (_, spend) => {
  const { tx, spent } = await confidentialSpend(spend, purseCoins, network);
  const ready = await prepareVerification(tx, spent, network);
  const scriptsPass = spent.every((_, input) => verifyInput(tx, input, spent, ready).verdict === 'valid');
  expect(scriptsPass).toBe(spend.refusedBy !== 'script');
  const { verdict, error } = verifyTransaction(tx, spent, ready);
  expect(verdict).toBe(spend.refusedBy ? 'invalid' : 'valid');
  // A refusal must be the contract's, and not a slip in the test's transaction.
  if (spend.refusedBy === 'script' && !spend.breaksProofs) {
    expect(error.code).toMatch(/^(EQUALVERIFY|VERIFY|EVAL_FALSE|CLEANSTACK|ECMULTVERIFYFAIL|PUBKEYTYPE)$/);
  }
});

const [maker, taker] = ['maker', 'taker'].map((label) => testWallet(label));
const terms = {
  give: { asset: LBTC, amount: 10_000n },
  want: { asset: GOLD, amount: 500n },
  to: maker.address(),
  contract: 'confidential',
};
const offer = swap.createOffer(terms, network);
const sendTo = ({ output, depositKey }, { asset, amount }, label) =>
  blinded(hiddenOpening(asset, amount, label), { script: output.script, blindingKey: depositKey.publicKey });
const depositOf = async (of, held, label) =>
  swap.findDeposits(transaction([{}], [await sendTo(of, held, label)]), of)[0];
const heldBy = (wallet, tx) =>
  wallet.coinsIn(tx).map(({ asset, amount, output }) => [asset, amount, output.value.kind]);

test('a fill and a refund pass under every sign: of the prefix, of y, and of the point in the script', () => {
  const fields = (opening) => ({
    asset: confidentialField(assetCommitment(opening.asset, opening.assetBlinder)),
    value: confidentialField(valueCommitment(opening)),
  });
  const signs = ({ commitment }, field) => [commitment[0], decodeCommitment(commitment, field).toBytes(true)[0]];
  const seen = { fill: new Set(), refund: new Set() };
  for (let round = 0; seen.fill.size < 8 || seen.refund.size < 8; round++) {
    const of = swap.createOffer({ ...terms, salt: testBytes(`salt ${round}`).subarray(0, 8) }, network);
    const held = hiddenOpening(LBTC, 10_000n, `round ${round}`);
    const deposit = { ...explicitOutput(of.output.script, held), ...fields(held) };
    const back = refundBlinding(of, held);
    for (const [leaf, items, { opening, ephemeralKey }] of [
      ['fill', depositProof(of, held), payoutBlinding(of)],
      ['refund', [back.parity], back],
    ]) {
      const output = {
        ...explicitOutput(of.payee, opening),
        ...fields(opening),
        nonce: confidentialField(ephemeralKey.publicKey),
      };
      const tx = transaction([{ witness: [...items, ...leafWitness(of, leaf)] }], [output]);
      expect(verifyInput(tx, 0, [deposit], network).verdict).toBe('valid');
    }
    seen.fill.add([...signs(deposit.value, 'value'), depositTarget(of).toBytes(true)[0]].join());
    seen.refund.add([...signs(deposit.asset, 'asset'), back.parity].join());
  }
});

describe('the offer', () => {
  test('the offers and announcements of version 1 keep their meaning', async () => {
    const frozen = JSON.parse(readFileSync(new URL('../fixtures/swap-offers-v1.json', import.meta.url), 'utf8'));
    expect(frozen).toHaveLength(6);
    for (const record of frozen) {
      const on = liquidNetworks.find(({ name }) => name === record.network);
      const read = swap.parseOffer(record.offer, on);
      expect(swap.explainOffer(read)).toMatchObject(record);
      const data = record.announcement.map((hex) =>
        explicitOutput(nullDataScript(fromHex(hex)), { asset: LBTC, amount: 0n }),
      );
      for (const deposit of [await sendTo(read, read.give), explicitOutput(read.output.script, read.give)]) {
        const found = swap.findAnnouncedDeposits(transaction([{}], [...data, deposit]), on);
        expect(found.map((each) => [swap.formatOffer(each.offer), swap.depositFit(each)])).toEqual([
          [record.offer, 'exact'],
        ]);
      }
    }
  });

  test.each([
    ['an unconfidential address', { to: maker.plainAddress() }, 'no-blinding-key'],
    ['a bare script', { to: offer.payee }, 'no-blinding-key'],
    ["a key that is not the address's", { payeeBlindingKey: MAKER_VIEW.publicKey }, 'invalid-blinding-key'],
    ['a key off the curve', { to: offer.payee, payeeBlindingKey: new Uint8Array(33).with(0, 2) }, 'invalid-public-key'],
    [
      'a key under another contract',
      { contract: 'indexed', payeeBlindingKey: offer.payeeBlindingKey },
      'invalid-offer',
    ],
  ])('refuses %s', (_, change, code) => {
    expect(refusalCode(() => swap.createOffer({ ...terms, ...change }, network))).toBe(code);
  });

  test("a deposit that the offer's key does not open is blinded, and goes back with its sender's blinders", async () => {
    const opening = hiddenOpening(LBTC, 10_000n);
    const [deposit] = swap.findDeposits(
      transaction([{}], [await blinded(opening, { script: offer.output.script })]),
      offer,
    );
    const request = { ...taker.usual, coins: [await taker.coin(LBTC, 900n)] };
    expect(swap.depositFit(deposit)).toBe('blinded');
    expect(refusalCode(() => swap.fundSwap({ ...request, cancel: [deposit] }, network))).toBe('no-view-key');
    const { tx, report } = await taker.complete(
      swap.fundSwap({ ...request, cancel: [{ ...deposit, opening }] }, network),
    );
    expect([report.verdict, heldBy(maker, tx)]).toEqual(['valid', [[LBTC, 10_000n, 'confidential']]]);
  });
});

describe('funding', () => {
  test('one transaction fills blinded, explicit and indexed deposits, and refunds an asset that the taker lacks', async () => {
    const indexed = swap.createOffer({ ...terms, contract: 'indexed' }, network);
    const clear = (of) => swap.findDeposits(transaction([{}], [explicitOutput(of.output.script, of.give)]), of);
    const fill = [await depositOf(offer, offer.give), ...clear(offer), ...clear(indexed)];
    const stray = testBytes('stray');
    const cancel = [await depositOf(offer, { asset: stray, amount: 3n }, 'stray')];
    expect([...fill, ...cancel].map(swap.depositFit)).toEqual(['exact', 'exact', 'exact', 'wrong-asset']);
    const funding = swap.fundSwap({ ...taker.usual, coins: [await taker.coin(GOLD, 2_000n)], fill, cancel }, network);
    const { tx, report } = await taker.complete(funding);
    expect(report.verdict).toBe('valid');
    expect(heldBy(maker, tx)).toEqual([
      [GOLD, 500n, 'confidential'],
      [GOLD, 500n, 'confidential'],
      [GOLD, 500n, 'explicit'],
      [stray, 3n, 'confidential'],
    ]);
    expect([0, 1, 3].map((at) => swap.depositOutcome(offer, tx.inputs[at].witness))).toEqual([
      'filled',
      'filled',
      'cancelled',
    ]);
    expect(swap.findPayouts(tx, offer, cancel).map(({ vout, walletOpens }) => [vout, walletOpens])).toEqual([
      [0, true],
      [1, true],
      [3, true],
    ]);
  });

  test.each(['fill', 'cancel'])(
    'a wallet with no blinding key can %s, and shows no amount of the offer',
    async (what) => {
      const plain = testWallet('plain', { blinding: null });
      const coins = [
        await plain.coin(GOLD, 900n, { explicit: true }),
        await plain.coin(LBTC, 900n, { explicit: true }),
      ];
      const { tx, report } = await plain.complete(
        swap.fundSwap({ ...plain.usual, coins, [what]: [await depositOf(offer, offer.give)] }, network),
      );
      expect([report.verdict, heldBy(maker, tx).length]).toEqual(['valid', 1]);
      const witness = tx.inputs[0].witness.map(toHex).join('');
      for (const { asset, amount } of [offer.give, offer.want]) {
        expect(witness).not.toContain(toHex(asset));
        expect(witness).not.toContain(toHex(new Writer().u64(amount).finish()));
      }
    },
  );

  test("a taker can pay with a coin that has the payout's own commitments", async () => {
    const coins = [await taker.coin(GOLD, 500n), await taker.coin(LBTC, 900n)];
    const { tx } = await taker.complete(
      swap.fundSwap({ ...taker.usual, coins, fill: [await depositOf(offer, offer.give)] }, network),
    );
    const again = {
      ...maker.usual,
      coins: [await maker.coin(GOLD, 1n)],
      requiredCoins: maker.coinsIn(tx),
      fill: [await depositOf(offer, offer.give, 'again')],
    };
    expect((await maker.complete(swap.fundSwap(again, network))).report.verdict).toBe('valid');
  });

  test("the maker's key alone cancels, to a blinded output, and the deposit pays the fee", async () => {
    const key = testKey('cancel');
    const keyed = swap.createOffer({ ...terms, makerKey: key.publicKey }, network);
    expect(swap.explainOffer(keyed).refundScript).toBeUndefined();
    const funding = swap.fundSwap(
      { cancel: [await depositOf(keyed, keyed.give)], feeRate: taker.usual.feeRate },
      network,
    );
    const signed = signPsbt(await blindFunding(funding), key).psbt;
    const { tx, report } = await taker.complete({ ...funding, psbt: signed });
    expect(report.verdict).toBe('valid');
    expect(heldBy(maker, tx)).toEqual([[LBTC, 10_000n - funding.fee, 'confidential']]);
  });
});

test.each([
  ['a fill', 'a fill', 500n],
  ['a refund', 'a refund of an excess', 10_001n],
])('the offer opens %s whose range proof the wallet cannot', async (_, name, amount) => {
  const { deposits, outputs } = cases[name];
  const spoilt = { deposits, outputs: [{ ...outputs[0], blindingKey: testKey('other').publicKey }] };
  const { funding, tx } = await confidentialSpend(spoilt, purseCoins, network);
  expect(await unblindOutput(tx.outputs[0], MAKER_VIEW, network)).toBeUndefined();
  const kept = swap.parseOffer(swap.formatOffer(deposits[0].of), network);
  expect(swap.findPayouts(tx, kept, swap.findDeposits(funding, kept))).toMatchObject([
    { vout: 0, opening: { amount }, walletOpens: false },
  ]);
});
