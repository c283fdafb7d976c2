import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { concatBytes } from '../../../src/bytes/bytes.ts';
import { sha256 } from '../../../src/bytes/hash.ts';
import { verifyInput, verifyInputs } from '../../../src/interpreter/index.ts';
import { confidentialField } from '../../../src/liquid/fields.ts';
import { liquid } from '../../../src/liquid/networks.ts';
import { explicitOutput } from '../../../src/liquid/output.ts';
import { covenantScript } from '../../../src/liquid/script/covenant.ts';
import { lockAtHeight, lockForBlocks } from '../../../src/script/locktime.ts';
import { p2pkhScript, p2wshScript, witnessProgramScript } from '../../../src/script/templates.ts';
import { COIN, lock, spendOf } from '../../interpreter/spends.ts';
import { refusal } from '../../support/errors.ts';
import { holds, testBytes, testKey } from '../../support/seeded.ts';

const asset = testBytes('asset');
const maker = p2wshScript(testBytes('maker'));
const pay = (amount, change) => ({ ...explicitOutput(maker, { asset, amount }), ...change });
const OWN = { input: 'own' };

function passes(rules, fields) {
  const { tx, spent } = spendOf('tr', covenantScript(rules), liquid, fields);
  return verifyInput(tx, 0, spent, liquid).verdict === 'valid';
}

describe('a payment', () => {
  const rule = { output: 'own', asset, script: maker, atLeast: 5000n };

  test.each([
    ['in full', pay(5000n), true],
    ['above 2^53', pay(2n ** 60n), true],
    ['one short', pay(4999n), false],
    ['negative as Elements reads it', pay(2n ** 63n + 5000n), false],
    ['in another asset', explicitOutput(maker, { asset: liquid.policyAsset, amount: 5000n }), false],
    ['to another script', pay(5000n, { script: p2wshScript(testBytes('thief')) }), false],
    [
      'to the same program in another version',
      pay(5000n, { script: witnessProgramScript(2, testBytes('maker')) }),
      false,
    ],
    [
      "in a commitment that has the asset's bytes",
      pay(5000n, { asset: confidentialField(concatBytes(Uint8Array.of(10), asset)) }),
      false,
    ],
    ['of a hidden value', pay(0n, { value: confidentialField(new Uint8Array(33).fill(8)) }), false],
  ])('%s', (_, output, expected) => {
    expect(passes([rule], { outputs: [output] })).toBe(expected);
  });

  test('to a legacy script is not met by a witness program of its hash', () => {
    const script = p2pkhScript(new Uint8Array(20));
    const paysTo = (payee) => passes([{ ...rule, script }], { outputs: [pay(5000n, { script: payee })] });
    expect([script, p2wshScript(sha256(script))].map(paysTo)).toEqual([true, false]);
  });

  test.each([
    ['at a fixed index is shared by two coins', [{ ...rule, output: 0 }], ['valid', 'valid']],
    ["at the input's own index is not", [rule], ['valid', 'invalid']],
    ['with a pinned input is not', [{ ...rule, output: 0 }, { spentAt: 0 }], ['valid', 'invalid']],
  ])('%s', (_, rules, verdicts) => {
    const { tx, spent } = spendOf('tr', covenantScript(rules), liquid, { outputs: [pay(5000n), pay(1n)] });
    const both = { ...tx, inputs: [tx.inputs[0], { ...tx.inputs[0], vout: 1 }] };
    expect(verifyInputs(both, [...spent, ...spent], liquid).map(({ verdict }) => verdict)).toEqual(verdicts);
  });
});

test('a refund returns exactly the deposit, whatever it is', () => {
  const refund = [{ output: 'own', script: maker, asset: OWN, exactly: { ...OWN, asset: OWN } }];
  const back = (amount, id = liquid.policyAsset) =>
    passes(refund, { outputs: [explicitOutput(maker, { asset: id, amount })] });
  expect([back(COIN), back(COIN - 1n), back(COIN + 1n), back(COIN, asset)]).toEqual([true, false, false, false]);
});

test('a coin can be made to stay under its own script, less an allowance', () => {
  const held = { ...OWN, asset: liquid.policyAsset };
  const rules = [{ output: 0, script: OWN, asset: liquid.policyAsset, atLeast: { subtract: [held, 100n] } }];
  const { script } = lock('tr', covenantScript(rules), liquid);
  const keeps = (payee, amount) => passes(rules, { outputs: [liquid.chain.createOutput(payee, amount, liquid)] });
  expect([keeps(script, COIN - 100n), keeps(script, COIN - 101n), keeps(maker, COIN)]).toEqual([true, false, false]);
});

test('arithmetic agrees with bigint, and overflow fails', () => {
  const amounts = fc.oneof(fc.bigInt(1n, 50n), fc.bigInt(1n, 2n ** 63n - 1n));
  holds(
    fc.property(amounts, amounts, amounts, amounts, (a, b, c, d) => {
      const rules = [{ output: 0, asset, script: 'any', atMost: { add: [{ divide: [{ multiply: [a, b] }, c] }, d] } }];
      const limit = (a * b) / c + d;
      const fits = a * b < 2n ** 63n && limit < 2n ** 63n - 1n;
      expect(passes(rules, { outputs: [pay(fits ? limit : 0n)] })).toBe(a * b < 2n ** 63n && limit < 2n ** 63n);
      if (fits) expect(passes(rules, { outputs: [pay(limit + 1n)] })).toBe(false);
    }),
    100,
  );
});

test('counts, locks and signatures', () => {
  const [alice, bob] = ['alice', 'bob'].map(testKey);
  const rules = [
    { inputCount: 1 },
    { outputCount: 2 },
    { after: lockAtHeight(500) },
    { older: lockForBlocks(10) },
    ...[alice, bob].map(({ publicKey }) => ({ signedBy: publicKey.slice(1) })),
  ];
  const good = { locktime: 500, input: { sequence: 10 }, stack: ({ sign }) => [sign(bob), sign(alice)] };
  const changes = [
    {},
    { locktime: 499 },
    { input: { sequence: 9 } },
    { outputs: [pay(1n)] },
    { stack: ({ sign }) => [sign(alice), sign(bob)] },
  ];
  expect(changes.map((change) => passes(rules, { ...good, ...change }))).toEqual([true, false, false, false, false]);
});

test.each([
  ['a misspelt bound', { atleast: 5n }],
  ['an undefined bound', { atLeast: undefined }],
  ['a number for an amount', { atLeast: 5 }],
  ['a negative amount', { atLeast: -1n }],
  ['an amount past 63 bits', { atLeast: 2n ** 63n }],
  ['an amount without its asset', { atLeast: { input: 0 } }],
  ['a division by zero', { atLeast: { divide: [1n, 0n] } }],
  ['an asset in hex', { asset: 'ab'.repeat(32) }],
  ['a script in hex', { script: '0014' }],
  ['a null script', { script: null }],
  ['two indexes', { input: 0 }],
  ['a negative index', { output: -1 }],
  ['two rules in one', { inputCount: 1 }],
])('a rule is refused with %s', (_, change) => {
  const rules = [{ spentAt: 0 }, { output: 0, asset, script: maker, ...change }];
  expect(refusal(() => covenantScript(rules)).message).toMatch(/^Rule 1: /);
});

test('a covenant needs a rule', () => {
  expect(refusal(() => covenantScript([])).code).toBe('invalid-covenant');
});
