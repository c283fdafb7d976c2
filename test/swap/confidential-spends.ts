// Honest and dishonest spends of the confidential contract, each with its funding transaction. They are blinded by
// hand, and balance with valid proofs, so that only the contract can refuse them.
import { EMPTY } from '../../src/bytes/bytes.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { createTransaction, transactionId } from '../../src/chain/transaction.ts';
import { blindOutput } from '../../src/liquid/confidential/blind.ts';
import {
  explicitOpening,
  generatorOf,
  lastValueBlinder,
  ZERO_BLINDER,
} from '../../src/liquid/confidential/commitments.ts';
import { explicitValue } from '../../src/liquid/fields.ts';
import { issuanceIds } from '../../src/liquid/issuance.ts';
import { explicitAmountOf, explicitOutput, feeOutput } from '../../src/liquid/output.ts';
import { nullDataScript, p2wpkhScript } from '../../src/script/templates.ts';
import { depositProof, payoutBlinding, refundBlinding } from '../../src/swap/blinding.ts';
import { createOffer } from '../../src/swap/offer.ts';
import { explicitSource, flipped, hiddenOpening } from '../liquid/support.ts';
import { testBytes, testKey, testRandom } from '../support/seeded.ts';
import { leafWitness, MAKER, PAYEES, PURSE } from './spends.ts';

export const MAKER_VIEW = testKey('maker view');
const THIEF = p2wpkhScript(testBytes('thief').subarray(0, 20));
const OTHER = testKey('other');
const OP_TRUE = Uint8Array.of(0x51);
const isZero = (blinder) => blinder.every((byte) => byte === 0);
const negated = (field) => ({ ...field, commitment: flipped(field.commitment, 0) });

/** By name: what refuses it (`script`, `proofs` or nothing), its deposits and its first outputs. */
export function confidentialCases(network, goldId) {
  const coin = (amount) => ({ asset: network.policyAsset, amount });
  const gold = (amount) => ({ asset: goldId, amount });
  const terms = { give: coin(10_000n), want: gold(500n), to: MAKER };
  const offer = (more) =>
    createOffer({ ...terms, contract: 'confidential', payeeBlindingKey: MAKER_VIEW.publicKey, ...more }, network);
  const [plain, other, keyed] = [
    offer(),
    offer({ salt: testBytes('salt').subarray(0, 8) }),
    offer({ makerKey: OTHER.publicKey }),
  ];
  const hide = ({ asset, amount }, label) => hiddenOpening(asset, amount, label);
  const [exact, second, clear] = [hide(plain.give), hide(plain.give, 'second'), explicitOpening(plain.give)];
  const [valueOnly, assetOnly] = [
    { ...exact, assetBlinder: ZERO_BLINDER },
    { ...exact, valueBlinder: ZERO_BLINDER },
  ];

  const fill = (holds = exact, of = plain, items = depositProof(of, holds)) => ({
    of,
    holds,
    witness: [...items, ...leafWitness(of, 'fill')],
  });
  const fillClear = (holds = clear) => ({ of: plain, holds, witness: leafWitness(plain, 'explicitFill') });
  const refund = (holds = exact, of = plain) => ({
    of,
    holds,
    witness: [...(isZero(holds.assetBlinder) ? [] : [refundBlinding(of, holds).parity]), ...leafWitness(of, 'refund')],
  });
  const changed = (output, opening) => ({ ...output, opening: { ...output.opening, ...opening } });
  const payout = (of = plain) => ({ script: of.payee, ...payoutBlinding(of) });
  const back = (holds = exact, of = plain) => ({ script: of.payee, ...refundBlinding(of, holds) });
  const same = (opening) => ({ ...back(), opening });
  const [paid, spare] = [payout(), { script: THIEF, opening: explicitOpening(gold(1n)) }];
  const [tweak, parity] = depositProof(plain, exact);
  const accepted = (deposits, outputs, more) => ({ deposits, outputs, ...more });
  const refused = (deposits, outputs, more) => ({ refusedBy: 'script', deposits, outputs, ...more });
  const issuance = {
    blindingNonce: ZERO_BLINDER,
    entropy: ZERO_BLINDER,
    amount: explicitValue(7n),
    tokens: { kind: 'null' },
  };
  const [excess, short, wrong] = [coin(10_001n), coin(9_999n), gold(10_000n)].map((held) => hide(held));

  return {
    'a fill': accepted([fill()], [paid]),
    'a fill of an offer with a key': accepted([fill(exact, keyed)], [payout(keyed)]),
    'two deposits and another offer, each paid': accepted(
      [fill(), fill(second), fill(hide(plain.give, 'third'), other)],
      [paid, paid, payout(other)],
    ),
    'underpaying by one unit': refused([fill()], [changed(paid, gold(499n))]),
    'paying in the wrong asset': refused([fill()], [changed(paid, coin(500n))]),
    'paying the wrong payee': refused([fill()], [{ ...paid, script: THIEF }]),
    'paying in the clear': refused([fill()], [same(explicitOpening(plain.want))]),
    'paying under a value blinder that the maker cannot know': refused(
      [fill()],
      [changed(paid, { valueBlinder: testBytes('own') })],
    ),
    // The value commitment is the right one, since the two blinders make up for each other.
    'paying under an asset blinder that the maker cannot know': refused(
      [fill()],
      [{ ...paid, opening: refundBlinding(other, paid.opening).opening }],
    ),
    'paying with another nonce': refused([fill()], [{ ...paid, ephemeralKey: OTHER }]),
    "paying the negative of the payout's value": refused([fill()], [{ ...paid, negate: 'value' }], {
      breaksProofs: true,
    }),
    'paying with a range proof for another key, which no script can see': accepted(
      [fill()],
      [{ ...paid, blindingKey: OTHER.publicKey }],
    ),
    'paying at another index': refused([fill()], [spare, paid]),
    'two deposits for one payment': refused([fill(), fill(second)], [paid, spare]),
    "two offers for one offer's payments": refused([fill(), fill(second, other)], [paid, paid]),
    'a fill and a refund for one payment': refused([fill(), refund(hide(plain.want))], [paid, spare]),
    'filling an excess': refused([fill(excess)], [paid]),
    'filling a short deposit': refused([fill(short)], [paid]),
    'filling a deposit of another asset': refused([fill(wrong)], [paid]),
    'filling with the other parity': refused([fill(exact, plain, [tweak, flipped(parity, 0)])], [paid]),
    "filling an excess with an exact deposit's witness": refused([fill(excess, plain, [tweak, parity])], [paid]),
    'a fill that issues from the deposit, which costs the maker nothing': accepted([fill()], [paid], { issuance }),
    'a fill of a deposit that hides only its amount': accepted([fill(valueOnly)], [paid]),
    'filling a deposit that hides only its asset': refused([fill(assetOnly)], [paid]),
    'filling it by the explicit leaf': refused([fillClear(assetOnly)], [paid]),

    'a fill of an explicit deposit': accepted([fillClear()], [paid]),
    'underpaying for an explicit deposit': refused([fillClear()], [changed(paid, gold(499n))]),
    'filling an explicit excess': refused([fillClear(explicitOpening(coin(10_001n)))], [paid]),
    'filling an explicit deposit of another asset': refused([fillClear(explicitOpening(gold(10_000n)))], [paid]),
    'filling a blinded excess by the explicit leaf': refused([fillClear(excess)], [paid]),
    'padding an explicit amount to the size of a point': refused(
      [fill(explicitOpening(coin(10_001n)), plain, [tweak, Uint8Array.of(2, ...testBytes('padding').subarray(0, 24))])],
      [paid],
    ),

    'a refund': accepted([refund()], [back()]),
    'a refund of an excess': accepted([refund(excess)], [back(excess)]),
    'a refund of another asset': accepted([refund(wrong)], [back(wrong)]),
    'a refund that keeps the excess': refused([refund(excess)], [changed(back(excess), plain.give)]),
    'a refund in the wrong asset': refused([refund()], [changed(back(), gold(10_000n))]),
    'a refund to the wrong payee': refused([refund()], [{ ...back(), script: THIEF }]),
    'a refund in the clear': refused([refund()], [same(clear)]),
    'a refund under an asset blinder that the maker cannot know': refused(
      [refund()],
      [same(back(exact, other).opening)],
    ),
    'a refund with another nonce': refused([refund()], [{ ...back(), ephemeralKey: OTHER }]),
    "a refund of the negative of the deposit's value": refused([refund()], [{ ...back(), negate: 'value' }], {
      breaksProofs: true,
    }),
    // The script sees only x here. No input holds the negative of an asset, so the proofs refuse it.
    "a refund in the negative of the deposit's asset": refused([refund()], [{ ...back(), negate: 'asset' }], {
      refusedBy: 'proofs',
    }),
    'two refunds for one payment': refused([refund(), refund()], [back(), spare]),
    'a refund that issues from the deposit': refused([refund()], [back()], { issuance }),
    'a refund of an explicit deposit': accepted([refund(clear)], [same(clear)]),
    'an explicit refund that takes its fee from the deposit': refused(
      [refund(clear)],
      [same(explicitOpening(coin(9_999n)))],
    ),
    'an explicit refund in the wrong asset': refused([refund(clear)], [same(explicitOpening(gold(10_000n)))]),
    'an explicit amount refunded in a hidden asset': refused(
      [refund(clear)],
      [same({ ...wrong, valueBlinder: ZERO_BLINDER })],
    ),
    'a refund of a deposit that hides only its amount': accepted([refund(valueOnly)], [same(valueOnly)]),
    'a refund of a deposit that hides only its asset': accepted(
      [refund(assetOnly)],
      [changed(back(assetOnly), { valueBlinder: ZERO_BLINDER })],
    ),
    'refunding its amount in another asset': refused(
      [refund(assetOnly)],
      [changed(back(assetOnly), { asset: goldId, valueBlinder: ZERO_BLINDER })],
    ),

    ...Object.fromEntries(
      Object.entries(PAYEES)
        .slice(1)
        .map(([type, to]) => {
          const [of, held] = [offer({ to }), hide(plain.give, type)];
          return [
            `a fill and a refund that pay ${type}`,
            accepted([fill(held, of), refund(second, of)], [payout(of), back(second, of)]),
          ];
        }),
    ),
  };
}

/** A blinder of zero leaves that field in the clear. */
async function outputOf(
  { script, opening, blindingKey = MAKER_VIEW.publicKey, ephemeralKey, negate },
  sources,
  network,
) {
  const hidesValue = !isZero(opening.valueBlinder);
  if (!hidesValue && isZero(opening.assetBlinder)) return explicitOutput(script, opening);
  const provable = hidesValue ? opening : { ...opening, valueBlinder: testBytes('unused') };
  const output = await blindOutput({ script, blindingKey, opening: provable, ephemeralKey }, sources, network, {
    random: testRandom('spend'),
  });
  if (!hidesValue) return { ...output, value: explicitValue(opening.amount), rangeProof: EMPTY };
  return negate ? { ...output, [negate]: negated(output[negate]) } : output;
}

/** Adds explicit change to the purse, a blinded OP_RETURN that cancels the blinders, and the fee. */
async function balanced(coins, wanted, network) {
  const issued = coins.flatMap((coin) =>
    coin.issuance ? [explicitOpening({ asset: issuanceIds(coin).asset, amount: 7n })] : [],
  );
  const held = [...coins.map(({ opening }) => opening), ...issued];
  const sources = coins.flatMap(({ output, opening, issuance }) => [
    { generator: generatorOf(output.asset), opening },
    ...(issuance ? [explicitSource(issued[0].asset)] : []),
  ]);
  const [fee, burnt] = [2_000n, 1n].map((amount) => ({ asset: network.policyAsset, amount }));
  const left = new Map();
  const count = ({ asset, amount }, sign) =>
    left.set(formatId(asset), { asset, amount: (left.get(formatId(asset))?.amount ?? 0n) + sign * amount });
  for (const each of held) count(each, 1n);
  for (const each of [...wanted.map(({ opening }) => opening), fee, burnt]) count(each, -1n);
  const last = hiddenOpening(burnt.asset, burnt.amount, 'last');
  const specs = [
    ...wanted,
    ...[...left.values()].map((rest) => ({ script: PURSE, opening: explicitOpening(rest) })),
    {
      script: nullDataScript(),
      opening: {
        ...last,
        valueBlinder: lastValueBlinder(
          last,
          held,
          wanted.map(({ opening }) => opening),
        ),
      },
    },
  ];
  const outputs = await Promise.all(specs.map((spec) => outputOf(spec, sources, network)));
  const inputs = coins.map(({ txid, vout, witness = [OP_TRUE], issuance }) => ({ txid, vout, witness, issuance }));
  const tx = createTransaction({ inputs, outputs: [...outputs, feeOutput(fee)] }, network);
  const txid = transactionId(tx, network);
  return { tx, coins: specs.slice(0, -1).map(({ opening }, vout) => ({ txid, vout, output: outputs[vout], opening })) };
}

const fundings = new Map();

/** `purses` are explicit coins of both assets at `PURSE`, each `{ txid, vout, output }`. */
export async function confidentialSpend({ deposits, outputs, issuance }, purses, network) {
  const paid = deposits.map(({ of, holds }) => ({
    script: of.output.script,
    blindingKey: of.depositKey.publicKey,
    opening: holds,
  }));
  const id = paid.flatMap(({ script, opening }) => [script, ...Object.values(opening)]).join();
  const opened = purses.map((coin) => ({ ...coin, opening: explicitOpening(explicitAmountOf(coin.output)) }));
  if (!fundings.has(id)) fundings.set(id, await balanced(opened, paid, network));
  const funding = fundings.get(id);
  const coins = funding.coins.map((coin, at) => ({
    ...coin,
    witness: deposits[at]?.witness,
    issuance: at === 0 ? issuance : undefined,
  }));
  const { tx } = await balanced(coins, outputs, network);
  return { funding: funding.tx, tx, spent: coins.map(({ output }) => output) };
}
