import { describe, expect, test } from 'vitest';
import { formatOutpoint } from '../../src/chain/transaction.ts';
import { verifyInput, verifyTransaction } from '../../src/interpreter/verify.ts';
import { explicitOutput } from '../../src/liquid/output.ts';
import { swapLeaves } from '../../src/swap/contract.ts';
import { depositOutcome } from '../../src/swap/deposit.ts';
import { createOffer } from '../../src/swap/offer.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, outpoint, transaction } from '../liquid/support.ts';
import { testKey } from '../support/seeded.ts';
import { leafWitness, MAKER, PURSE, purses, spendCases, spendTransaction } from './spends.ts';

test.each(Object.entries(spendCases(network, GOLD)))('%s', (_, spend) => {
  const coins = [
    ...spend.deposits.map(([, offer, holds]) => explicitOutput(offer.output.script, holds)),
    ...purses(network, GOLD).map((holds) => explicitOutput(PURSE, holds)),
  ].map((output, index) => ({ ...outpoint(index), output }));
  const tx = spendTransaction(spend, coins, network);
  const spent = tx.inputs.map((input) => coins.find((coin) => formatOutpoint(coin) === formatOutpoint(input)).output);
  const { verdict, error } = verifyTransaction(tx, spent, network);
  expect(verdict).toBe(spend.valid ? 'valid' : 'invalid');
  // A refusal must be the contract's, and not a slip in the test's transaction.
  if (!spend.valid) expect(error.code).toMatch(/^(EQUALVERIFY|EVAL_FALSE|CLEANSTACK|INTROSPECT_INDEX_OUT_OF_BOUNDS)$/);
});

const terms = { give: { asset: LBTC, amount: 10_000n }, want: { asset: GOLD, amount: 500n }, to: MAKER };
const offer = createOffer(terms, network);

describe('confidential fields', () => {
  const verdict = (of, leaf, spent, output) =>
    verifyInput(transaction([{ witness: leafWitness(of, leaf) }], [output]), 0, [spent], network).verdict;
  const deposit = (of) => explicitOutput(of.output.script, of.give);
  const payment = explicitOutput(MAKER, offer.want);

  test('a commitment that spells the wanted asset passes for it only under Banco', () => {
    const disguised = { ...payment, asset: { kind: 'confidential', commitment: Uint8Array.of(0x0a, ...GOLD) } };
    const banco = createOffer({ ...terms, contract: 'banco' }, network);
    expect(verdict(offer, 'fill', deposit(offer), disguised)).toBe('invalid');
    expect(verdict(banco, 'fill', deposit(banco), disguised)).toBe('valid');
  });

  test('nor does it pass for the deposited asset in a refund', () => {
    const disguised = { kind: 'confidential', commitment: Uint8Array.of(0x0a, ...LBTC) };
    expect(verdict(offer, 'refund', deposit(offer), { ...explicitOutput(MAKER, offer.give), asset: disguised })).toBe(
      'invalid',
    );
  });

  test('a blinded payment does not fill', async () => {
    expect(verdict(offer, 'fill', deposit(offer), await blinded(hiddenOpening(GOLD, 500n), { script: MAKER }))).toBe(
      'invalid',
    );
  });

  test('a blinded deposit cannot be filled, and goes back only under its own commitments', async () => {
    const hidden = await blinded(hiddenOpening(LBTC, 10_000n), { script: offer.output.script });
    const negated = {
      kind: 'confidential',
      commitment: hidden.value.commitment.with(0, hidden.value.commitment[0] ^ 1),
    };
    expect(verdict(offer, 'fill', hidden, payment)).toBe('invalid');
    expect(verdict(offer, 'refund', hidden, { ...hidden, script: MAKER })).toBe('valid');
    expect(verdict(offer, 'refund', hidden, { ...hidden, script: MAKER, value: negated })).toBe('invalid');
    expect(verdict(offer, 'refund', hidden, explicitOutput(MAKER, offer.give))).toBe('invalid');
  });
});

test("with a maker's key there is no keyless way back", () => {
  const keyed = createOffer({ ...terms, makerKey: testKey('maker').publicKey }, network);
  expect(swapLeaves(keyed).refund).toBeUndefined();
  expect(keyed.output.tree.kind).toBe('leaf');
  expect(keyed.output.internalKey).toEqual(testKey('maker').publicKey.slice(1));
});

test('a witness tells a fill from a cancel, also behind an annex', () => {
  const annex = Uint8Array.of(0x50, 1);
  const witnesses = [leafWitness(offer, 'fill'), leafWitness(offer, 'refund'), [new Uint8Array(64).fill(0x50)]];
  for (const suffix of [[], [annex]]) {
    const outcomes = witnesses.map((witness) => depositOutcome(offer, [...witness, ...suffix]));
    expect(outcomes).toEqual(['filled', 'cancelled', 'cancelled']);
  }
});
