// Whoever holds a confidential offer knows its blinders, and a depositor chooses the deposit's own.
import { expect, test } from 'vitest';
import { toHex } from '../../src/bytes/text.ts';
import { transactionId } from '../../src/chain/transaction.ts';
import { prepareVerification, verifyTransaction } from '../../src/interpreter/verify.ts';
import { assetCommitment, ZERO_BLINDER } from '../../src/liquid/confidential/commitments.ts';
import { blinderScalar, decodeCommitment, Fn } from '../../src/liquid/confidential/points.ts';
import { proveFromInput, verifySurjectionProof } from '../../src/liquid/confidential/surjection.ts';
import { confidentialField } from '../../src/liquid/fields.ts';
import { payoutBlinding, refundBlinding, secretOf } from '../../src/swap/blinding.ts';
import * as swap from '../../src/swap/index.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, transaction } from '../liquid/support.ts';
import { testWallet } from '../liquid/wallet.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';

const [maker, taker] = ['maker', 'taker'].map((label) => testWallet(label));
const AMOUNT = 10_000n;
const terms = { give: { asset: LBTC, amount: AMOUNT }, want: { asset: GOLD, amount: 500n }, to: maker.address() };
const salted = (label) =>
  swap.createOffer({ ...terms, contract: 'confidential', salt: testBytes(label).subarray(0, 8) }, network);
const offer = salted('salt');
const held = hiddenOpening(LBTC, AMOUNT);
const coins = [await taker.coin(GOLD, 2_000n), await taker.coin(LBTC, 900n)];
const scalar = (value) => Fn.toBytes(Fn.create(value));
const fund = (work, wallet = taker, own = coins) => swap.fundSwap({ ...wallet.usual, coins: own, ...work }, network);

/** Both fields are commitments, even under a blinder of zero. */
async function depositOf(opening, of = offer) {
  const output = await blinded(opening, { script: of.output.script, blindingKey: of.depositKey?.publicKey });
  const asset = confidentialField(assetCommitment(opening.asset, opening.assetBlinder));
  return swap.findDeposits(transaction([{}], [{ ...output, asset }]), of)[0];
}

test("two fills from one coin share no response of the payout's surjection proof, which would betray its nonce", async () => {
  const responses = [];
  for (const label of ['first', 'second']) {
    const { tx, report } = await taker.complete(fund({ fill: [await depositOf(hiddenOpening(LBTC, AMOUNT, label))] }));
    expect(report.verdict).toBe('valid');
    responses.push(...toHex(tx.outputs[0].surjectionProof.subarray(3 + 32)).match(/.{64}/g));
  }
  expect(responses.length).toBeGreaterThanOrEqual(4);
  expect(new Set(responses).size).toBe(responses.length);
});

test("a surjection proof holds from any place, and its decoys leave out the output's own commitment", () => {
  const blinder = (label) => testBytes(`blinder ${label}`);
  const output = assetCommitment(GOLD, blinder('output'));
  const point = (bytes) => decodeCommitment(bytes, 'asset');
  const others = Array.from({ length: 10 }, (_, at) => (at % 2 ? assetCommitment(LBTC, blinder(at)) : output));
  const secret = Fn.sub(blinderScalar(blinder('output')), blinderScalar(blinder('input')));
  for (const [count, ringSize] of [
    [0, 1],
    [1, 1],
    [2, 2],
    [10, 3],
  ]) {
    for (let from = 0; from <= count; from++) {
      const inputs = others.slice(0, count).toSpliced(from, 0, assetCommitment(GOLD, blinder('input')));
      const proof = proveFromInput(inputs.map(point), point(output), { from, secret, seed: blinder(from) });
      expect(verifySurjectionProof(proof, inputs, output)).toBe(true);
      expect(proof).toHaveLength(2 + Math.ceil(inputs.length / 8) + 32 * (1 + ringSize));
    }
  }
});

const ofAsset = AMOUNT * blinderScalar(held.assetBlinder);
test.each([
  ['are zero', { assetBlinder: ZERO_BLINDER, valueBlinder: ZERO_BLINDER }],
  ['make the tweak zero', { valueBlinder: scalar(blinderScalar(secretOf(offer, 'deposit-mask')) - ofAsset) }],
])('a deposit whose blinders %s is filled and refunded', async (_, blinders) => {
  const deposit = await depositOf({ ...held, ...blinders });
  for (const what of ['fill', 'cancel']) {
    const { tx, report } = await taker.complete(fund({ [what]: [deposit] }));
    expect([report.verdict, maker.coinsIn(tx).length]).toEqual(['valid', 1]);
  }
});

test('a deposit that makes a blinder of its refund zero is refused at funding, with the reason', async () => {
  const shift = blinderScalar(refundBlinding(offer, held).opening.assetBlinder) - blinderScalar(held.assetBlinder);
  // The shift's sign depends on the deposit, so only some offers have such an asset blinder.
  const [of, aimed] = ['a', 'b', 'c', 'd', 'e', 'f']
    .map(salted)
    .flatMap((of) =>
      [1n, -1n].map((sign) => [
        of,
        { ...held, assetBlinder: scalar(sign * blinderScalar(secretOf(of, 'refund-shift'))) },
      ]),
    )
    .find(([of, opening]) => blinderScalar(refundBlinding(of, opening).opening.assetBlinder) === 0n);
  const kept = { ...held, valueBlinder: ZERO_BLINDER };
  for (const deposit of [
    await depositOf({ ...held, valueBlinder: scalar(AMOUNT * shift) }),
    await depositOf(aimed, of),
    { ...(await depositOf(kept, swap.createOffer(terms, network))), opening: kept, makerAddress: maker.address() },
  ]) {
    expect(refusalCode(() => fund({ cancel: [deposit] }))).toBe('half-blinded-deposit');
  }
});

test.each([
  ['elwpkh(KEY)', 'valid'],
  ['eltr(KEY)', 'invalid'],
])("a fill that %s signed is %s once a bystander has replaced the payout's range proof", async (script, verdict) => {
  const wallet = testWallet('signer', { script });
  const funding = fund({ fill: [await depositOf(held)] }, wallet, [await wallet.coin(GOLD, 500n)]);
  const { tx } = await wallet.complete(funding);
  const { rangeProof } = await blinded(payoutBlinding(offer).opening, { script: offer.payee });
  const spoilt = { ...tx, outputs: tx.outputs.with(0, { ...tx.outputs[0], rangeProof }) };
  const spent = funding.coins.map(({ output }) => output);
  expect(transactionId(spoilt, network)).toEqual(transactionId(tx, network));
  expect(verifyTransaction(spoilt, spent, await prepareVerification(spoilt, spent, network)).verdict).toBe(verdict);
  expect(swap.findPayouts(spoilt, offer)).toMatchObject([{ opening: terms.want, walletOpens: false }]);
});
