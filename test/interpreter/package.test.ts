import { describe, expect, test } from 'vitest';
import { bitcoin, RELAY_POLICIES, withRelayPolicy } from '../../src/bitcoin/index.ts';
import { transactionId } from '../../src/chain/transaction.ts';
import { describeFailure, verifyPackage, verifyTransaction } from '../../src/interpreter/index.ts';
import { liquidRegtest } from '../../src/liquid/networks.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import { stratis } from '../../src/stratis/index.ts';
import { refusalCode } from '../support/errors.ts';
import { imaginedCoins, packageCases, packageOf } from './relay-shapes.ts';

const core29 = withRelayPolicy(bitcoin, 'core-29');

// test/nodes/packages.test.ts holds the expected codes of these cases against the nodes themselves.
describe.each([
  ['core-31', bitcoin],
  ['core-29', core29],
  ['Liquid', liquidRegtest],
])('packages under %s', (_, network) => {
  test.each(packageCases(network))('%s: %s', (_name, code, make) => {
    const { txs, outside } = make(imaginedCoins());
    const { verdict, error } = verifyPackage(txs, outside, network);
    expect([verdict, error?.code]).toEqual([code ? 'invalid' : 'valid', code]);
    const inBlock = verifyPackage(txs, outside, network, { rules: 'consensus' });
    expect(inBlock.error).toEqual(error?.breaks === 'consensus' ? error : undefined);
  });
});

describe('a package report', () => {
  const made = (parents, child) => packageOf(bitcoin, parents, child)(imaginedCoins());
  const { txs, outside } = made([{ fee: 0n }]);

  test('has the fee and size of all, and excuses a parent that the child pays for', () => {
    const { fee, vsize, transactions } = verifyPackage(txs, outside, bitcoin);
    expect([fee, vsize, transactions.map(({ verdict }) => verdict)]).toEqual([24n, 233, ['valid', 'valid']]);
    expect(verifyTransaction(txs[0], outside.slice(0, 1), bitcoin).error.cause).toContain('in a package');
  });

  test('names the transaction at fault', () => {
    const short = made([{ fee: 0n }], { over: -1n });
    expect(describeFailure(verifyPackage(short.txs, short.outside, bitcoin).error)).toBe(
      "Transaction 1: The package's fee is too low to relay. Together with the parents that pay too little, the child pays 23, and their 233 vbytes at 0.1 sat/vB need 24. [min relay fee not met]",
    );
  });

  test.each([0, 1])('is undetermined without prevout %i', (gap) => {
    expect(verifyPackage(txs, outside.with(gap, undefined), bitcoin)).toMatchObject({
      verdict: 'undetermined',
      error: { code: 'missing-prevout', transaction: gap },
      fee: undefined,
    });
  });

  test('refuses an output that the parent lacks', () => {
    const child = { ...txs[1], inputs: txs[1].inputs.with(1, { ...txs[1].inputs[1], vout: 7 }) };
    expect(verifyPackage([txs[0], child], outside, bitcoin).error).toMatchObject({
      code: 'bad-txns-inputs-missingorspent',
      transaction: 1,
      input: 1,
    });
  });

  test('refuses a child before its parent, and parents that depend on each other', () => {
    expect(verifyPackage(txs.toReversed(), outside, bitcoin).error.code).toBe('package-not-child-with-parents');
    const both = made([{ pay: [[outside[0].script, 5000n]] }]).txs;
    const inputs = both.map((tx, index) => ({ ...tx.inputs[0], txid: transactionId(tx, bitcoin), vout: 1 - index }));
    expect(verifyPackage([...both, { ...both[1], inputs }], outside, bitcoin).error).toMatchObject({
      code: 'package-not-child-with-parents',
      transaction: 1,
    });
  });

  test('unusable arguments are refused', () => {
    expect(refusalCode(() => verifyPackage([], [], bitcoin))).toBe('empty-package');
    expect(refusalCode(() => verifyPackage(txs, [...outside, txs[0].outputs[0]], bitcoin))).toBe('wrong-prevout-count');
  });
});

describe('a relay policy', () => {
  test('changes the minimum with it, and leaves other chains as they are', () => {
    expect([bitcoin, core29].map(({ minRelayRate }) => minRelayRate.satPerKvb)).toEqual([100n, 1000n]);
    for (const network of [liquidRegtest, stratis]) expect(withRelayPolicy(network, 'core-31')).toBe(network);
  });

  test("may be the caller's own", () => {
    const strict = withRelayPolicy(bitcoin, { ...RELAY_POLICIES['core-31'], totalDataSize: 83 });
    const codes = [40, 39].map((second) => {
      const pay = [40, second].map((length) => [nullDataScript(new Uint8Array(length)), 0n]);
      const { txs, outside } = packageOf(strict, [], { pay })(imaginedCoins());
      return verifyTransaction(txs[0], outside, strict).error?.code;
    });
    expect(codes).toEqual(['datacarrier', undefined]);
  });

  test.each(['core-30', 'constructor', undefined, {}])('is not %j', (name) => {
    expect(refusalCode(() => withRelayPolicy(bitcoin, name))).toBe('unknown-relay-policy');
  });
});
