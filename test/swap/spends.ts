// Honest and dishonest spends of the contracts, written by hand so that no check in `fundSwap` stands in their way.
import { sha256 } from '../../src/bytes/hash.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { createTransaction } from '../../src/chain/transaction.ts';
import { issuanceIds } from '../../src/liquid/issuance.ts';
import { explicitAmountOf, explicitOutput, feeOutput } from '../../src/liquid/output.ts';
import {
  p2pkhScript,
  p2shScript,
  p2wpkhScript,
  p2wshScript,
  witnessProgramScript,
} from '../../src/script/templates.ts';
import { swapLeaves } from '../../src/swap/contract.ts';
import { createOffer } from '../../src/swap/offer.ts';
import { findLeafProof } from '../../src/taproot/output.ts';
import { tapLeaf } from '../../src/taproot/tree.ts';
import { testBytes, testKey } from '../support/seeded.ts';

const OP_TRUE = Uint8Array.of(0x51);
/** Anyone can spend it, so that a spend needs no signature. */
export const PURSE = p2wshScript(sha256(OP_TRUE));
export const purses = (network, gold) =>
  [network.policyAsset, gold].flatMap((asset) => Array(3).fill({ asset, amount: 100_000n }));

const hash = testBytes('maker').subarray(0, 20);
export const MAKER = p2wpkhScript(hash);
const THIEF = p2wpkhScript(testBytes('thief').subarray(0, 20));
const KEY = testKey('maker').publicKey;
export const PAYEES = {
  p2wpkh: MAKER,
  p2wsh: p2wshScript(KEY.subarray(1)),
  p2tr: witnessProgramScript(1, KEY.subarray(1)),
  p2pkh: p2pkhScript(hash),
  p2sh: p2shScript(hash),
};

export function leafWitness(offer, leaf) {
  const script = swapLeaves(offer)[leaf];
  return [script, findLeafProof(offer.output, tapLeaf(script, offer.network), offer.network).controlBlock];
}

/** By name: whether a node takes it, the deposits as `[leaf, offer, holds]`, and the first outputs. */
export function spendCases(network, goldId) {
  const coin = (amount) => ({ asset: network.policyAsset, amount });
  const gold = (amount) => ({ asset: goldId, amount });
  const offer = (more) => createOffer({ give: coin(10_000n), want: gold(500n), to: MAKER, ...more }, network);
  const [plain, other, banco] = [
    offer(),
    offer({ salt: testBytes('salt').subarray(0, 8) }),
    offer({ contract: 'banco' }),
  ];
  const keyed = offer({ makerKey: KEY });
  const reverse = offer({ give: gold(500n), want: coin(10_000n) });
  const fill = (of = plain, holds = of.give) => ['fill', of, holds];
  const refund = (of = plain, holds = of.give) => ['refund', of, holds];
  const pay = (held, script = MAKER) => explicitOutput(script, held);
  const paid = pay(gold(500n));
  const spare = pay(gold(1n), THIEF);
  const accepted = (deposits, outputs, more) => ({ valid: true, deposits, outputs, ...more });
  const refused = (deposits, outputs, more) => ({ valid: false, deposits, outputs, ...more });
  const issuance = {
    blindingNonce: new Uint8Array(32),
    entropy: new Uint8Array(32),
    amount: { kind: 'explicit', amount: 7n },
    tokens: { kind: 'null' },
  };

  return {
    'a fill': accepted([fill()], [paid]),
    'a fill of an offer with a key': accepted([fill(keyed)], [paid]),
    'two deposits and another offer, each paid': accepted([fill(), fill(), fill(other)], [paid, paid, paid]),
    'underpaying by one unit': refused([fill()], [pay(gold(499n))]),
    'paying in the wrong asset': refused([fill()], [pay(coin(500n))]),
    'paying the wrong payee': refused([fill()], [pay(gold(500n), THIEF)]),
    "paying the payee's program under another witness version": refused(
      [fill(offer({ to: PAYEES.p2tr }))],
      [pay(gold(500n), PAYEES.p2wsh)],
    ),
    'paying at another index': refused([fill()], [spare, paid]),
    'two deposits for one payment': refused([fill(), fill()], [paid, spare]),
    'two offers for one payment': refused([fill(), fill(other)], [paid, spare]),
    'a fill and a refund for one payment': refused([fill(), refund(reverse)], [paid, spare]),
    'a fill and a refund, each paid': accepted([fill(), refund(reverse)], [paid, paid]),
    'a deposit whose index is past the outputs': refused([fill()], [paid], { at: 6 }),
    'filling an excess': refused([fill(plain, coin(10_001n))], [paid]),
    'filling a short deposit': refused([fill(plain, coin(9_999n))], [paid]),
    'filling a deposit of another asset': refused([fill(plain, gold(10_000n))], [paid]),

    'a refund': accepted([refund()], [pay(coin(10_000n))]),
    'a refund of a short deposit': accepted([refund(plain, coin(3_000n))], [pay(coin(3_000n))]),
    'a refund of an excess': accepted([refund(plain, coin(30_000n))], [pay(coin(30_000n))]),
    'a refund of another asset': accepted([refund(plain, gold(77n))], [pay(gold(77n))]),
    'a refund that keeps the excess': refused([refund(plain, coin(30_000n))], [pay(coin(10_000n))]),
    'a refund that takes its fee from the deposit': refused([refund()], [pay(coin(9_999n))]),
    'a refund in the wrong asset': refused([refund()], [pay(gold(10_000n))]),
    'a refund to the wrong payee': refused([refund()], [pay(coin(10_000n), THIEF)]),
    'two refunds for one payment': refused([refund(), refund()], [pay(coin(10_000n)), spare]),
    'a refund that issues from the deposit': refused([refund()], [pay(coin(10_000n))], { issuance }),
    'a fill that issues from the deposit, which costs the maker nothing': accepted([fill()], [paid], { issuance }),

    ...Object.fromEntries(
      Object.entries(PAYEES).flatMap(([type, to]) => [
        [`a fill that pays ${type}`, accepted([fill(offer({ to }))], [pay(gold(500n), to)])],
        [`a refund that pays ${type}`, accepted([refund(offer({ to }))], [pay(coin(10_000n), to)])],
      ]),
    ),
    // Introspection shows a script from before segwit by its SHA-256, which is also its P2WSH program.
    'paying the P2WSH of a p2pkh payee': refused(
      [fill(offer({ to: PAYEES.p2pkh }))],
      [pay(gold(500n), p2wshScript(sha256(PAYEES.p2pkh)))],
    ),

    'Banco: a fill': accepted([fill(banco)], [paid]),
    'Banco: a refund': accepted([refund(banco)], [pay(coin(10_000n))]),
    'Banco: underpaying': refused([fill(banco)], [pay(gold(499n))]),
    'Banco: two deposits for one payment': accepted([fill(banco), fill(banco)], [paid]),
    'Banco: taking an excess': accepted([fill(banco, coin(30_000n))], [paid]),
    'Banco: returning just a short deposit': refused([refund(banco, coin(3_000n))], [pay(coin(3_000n))]),
    "Banco: sharing an indexed offer's payment to the same address": accepted([fill(), fill(banco)], [paid]),
  };
}

/** The case's transaction. `coins` are its deposits and then purses, each `{ txid, vout, output }`. */
export function spendTransaction({ deposits, outputs, issuance, at }, coins, network) {
  const listed = coins.map(({ txid, vout }, index) => ({
    txid,
    vout,
    witness: deposits[index] ? leafWitness(deposits[index][1], deposits[index][0]) : [OP_TRUE],
    ...(index === 0 && issuance && { issuance }),
  }));
  const inputs = at === undefined ? listed : listed.slice(1).toSpliced(at, 0, listed[0]);
  const fee = feeOutput({ asset: network.policyAsset, amount: 2_000n });
  const left = new Map();
  const count = (output, sign) => {
    const { asset, amount } = explicitAmountOf(output);
    left.set(formatId(asset), { asset, amount: (left.get(formatId(asset))?.amount ?? 0n) + sign * amount });
  };
  for (const { output } of coins) count(output, 1n);
  for (const output of [...outputs, fee]) count(output, -1n);
  const issued = issuance ? [{ asset: issuanceIds(inputs[0]).asset, amount: issuance.amount.amount }] : [];
  const change = [...left.values(), ...issued].map((held) => explicitOutput(THIEF, held));
  return createTransaction({ inputs, outputs: [...outputs, ...change, fee] }, network);
}
