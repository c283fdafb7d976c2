import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin, testnet } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  deriveOutput,
  formatDescriptor,
  parseDescriptor,
  planSpend,
  toWalletPolicy,
} from '../../src/descriptor/index.ts';
import { formatXprv, formatXpub } from '../../src/keys/index.ts';
import {
  compilePolicy,
  formatPolicy,
  liftDescriptor,
  mapPolicy,
  policiesEquivalent,
  policyKeys,
} from '../../src/policy/index.ts';
import { policyConditions } from '../../src/policy/policy.ts';
import { isUnspendableKey } from '../../src/policy/unspendable.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { namedKey, policies, scenarios } from '../support/miniscript.ts';
import { holds, testMaster } from '../support/seeded.ts';

const pks = (count) => Array.from({ length: count }, (_, index) => `pk(K${index})`);
const hexKey = (name) => toHex(namedKey(name).publicKey);
const xpub = (name, network = bitcoin) => formatXpub(testMaster(name), network);
const written = (text, options) =>
  formatDescriptor(compilePolicy(text, bitcoin, options).descriptor, { checksum: false }).replace(
    toHex(UNSPENDABLE_KEY),
    'H',
  );

test.each([
  ['pk(A)', 'tr(A)'],
  ['or(pk(A),9@pk(B))', 'tr(B,pk(A))'],
  ['or(99@and(pk(A),pk(B)),pk(C))', 'tr(C,and_v(v:pk(A),pk(B)))'],
  ['thresh(2,pk(A),pk(B),pk(C))', 'tr(H,multi_a(2,A,B,C))'],
  ['and(pk(A),or(pk(B),pk(C)))', 'tr(H,{and_v(v:pk(A),pk(B)),and_v(v:pk(A),pk(C))})'],
  ['and(pk(A),or(older(9),after(9)))', 'tr(H,{and_v(v:pk(A),older(9)),and_v(v:pk(A),after(9))})'],
  ['or(999@pk(A),999@pk(B),pk(C))', 'tr(A,or_d(pk(B),pkh(C)))'],
])('%s', (text, descriptor) => {
  expect(written(text)).toBe(descriptor);
});

test('likelier leaves sit higher', () => {
  const { paths } = compilePolicy(
    `or(${[8, 4, 2, 1].map((odds) => `${odds}@and(pk(A${odds}),pk(B${odds}))`)})`,
    bitcoin,
  );
  expect(paths.map(({ depth }) => depth)).toEqual([1, 2, 3, 3]);
});

test('odds that halve 200 times stay within the depth limit', () => {
  const chain = pks(200).reduce((rest, key) => `or(and(${key},older(1)),${rest})`, 'pk(Z)');
  expect(Math.max(...compilePolicy(chain, bitcoin).paths.map(({ depth }) => depth ?? 0))).toBeLessThanOrEqual(128);
});

test('a threshold is split only where that is lighter, and never under distinctKeys', () => {
  const compile = (threshold, options) => compilePolicy(`thresh(${threshold},${pks(10)})`, bitcoin, options);
  const [split, whole] = [compile(2), compile(2, { distinctKeys: true })];
  expect([split.paths.length > 1, whole.paths.length, compile(9).paths.length]).toEqual([true, 1, 1]);
  // One leaf for each of the 45 pairs puts 19 at depth 5 and 26 at depth 6.
  expect(split.weight).toBeLessThanOrEqual(1 + 132 + 69 + 34 + (32 * (19 * 5 + 26 * 6)) / 45 + 1e-9);
  expect(whole.weight).toBe(1 + 140 + 345 + 34);
});

test('the stated weight is the average over planned spends, and splitting never adds to it', () => {
  holds(
    fc.property(policies(7), (named) => {
      const others = policyConditions(named).filter(({ kind }) => kind !== 'pk');
      // A spend that meets one lock may meet another by chance, and so take a lighter path than its scenario.
      fc.pre(new Set(others.map(({ kind }) => kind)).size === others.length);
      const result = attempt(() => compilePolicy(mapPolicy(named, { key: hexKey }), bitcoin));
      if (result instanceof TapwrightError) expect(result.code).toBe('no-signature');
      fc.pre(result.descriptor !== undefined);
      const descriptor = parseDescriptor(formatDescriptor(result.descriptor), bitcoin);
      const output = deriveOutput(descriptor);
      let average = 0;
      for (const { conditions, chance } of scenarios(named)) {
        const valuesOf = (kind) => conditions.filter((each) => each.kind === kind).map(({ value }) => value);
        const keys = conditions.flatMap(policyKeys).map((name) => namedKey(name).publicKey);
        const hashes = conditions.flatMap(({ hash }) => (hash ? [hash] : []));
        average +=
          chance * planSpend(output, { keys, hashes, older: valuesOf('older'), after: valuesOf('after') }).witnessBytes;
      }
      expect(result.weight, formatPolicy(named)).toBeCloseTo(average, 6);
      const unsplit = attempt(() => compilePolicy(named, bitcoin, { distinctKeys: true }));
      expect(result.weight).toBeLessThanOrEqual((unsplit.weight ?? Number.POSITIVE_INFINITY) + 1e-9);
    }),
    80,
  );
});

describe('keys', () => {
  const keys = Object.fromEntries(['A', 'B', 'C'].map((name) => [name, `${xpub(name)}/<0;1>/*`]));
  const twoOfThree = 'thresh(2,pk(A),pk(B),pk(C))';

  test('beside xpubs, the unspendable key is one that a wallet policy takes', () => {
    const { descriptor, policy } = compilePolicy(twoOfThree, bitcoin, { keys });
    const parsed = parseDescriptor(formatDescriptor(descriptor), bitcoin);
    expect(toWalletPolicy(parsed).template).toBe('tr(@0/**,multi_a(2,@1/**,@2/**,@3/**))');
    expect(isUnspendableKey(parsed.root.key)).toBe(true);
    expect(policiesEquivalent(liftDescriptor(parsed), policy)).toBe(true);
  });

  test('that key depends on the set of keys, and not on their order', () => {
    const chainCode = (text, bound) =>
      toHex(compilePolicy(text, bitcoin, { keys: bound }).descriptor.root.key.xpub.chainCode);
    expect(chainCode('thresh(2,pk(C),pk(A),pk(B))', keys)).toBe(chainCode(twoOfThree, keys));
    expect(chainCode(twoOfThree, { ...keys, C: `${xpub('D')}/<0;1>/*` })).not.toBe(chainCode(twoOfThree, keys));
  });

  test('some names may stay unbound', () => {
    expect(written('or(pk(A),pk(constructor))', { keys: { A: hexKey('A') } })).toBe(
      `tr(${hexKey('A')},pk(constructor))`,
    );
  });

  test.each([
    [{ D: hexKey('D') }, 'unknown-key-name'],
    [{ A: hexKey('A'), B: hexKey('A') }, 'repeated-key'],
    [{ A: `02${hexKey('A').slice(2)}`, B: `03${hexKey('A').slice(2)}` }, 'repeated-key'],
    [{ A: `${xpub('A')}/<0;1>/*`, B: `${xpub('A')}/<2;1>/*` }, 'repeated-key'],
    [{ A: `${xpub('A')}/<0;1>/*`, B: `${xpub('B')}/<0;1;2>/*` }, 'multipath-mismatch'],
    [{ A: xpub('A', testnet) }, 'wrong-network'],
    [{ A: `musig(${hexKey('A')},${hexKey('D')})` }, 'invalid-key'],
    [{ A: toHex(UNSPENDABLE_KEY) }, 'unspendable-key'],
  ])('a bad binding is refused (%#)', (bound, code) => {
    expect(refusalCode(() => compilePolicy(twoOfThree, bitcoin, { keys: bound }))).toBe(code);
  });

  test('an x-only key cannot go into P2WSH, as text or as a key expression', () => {
    const xOnly = hexKey('A').slice(2);
    for (const A of [xOnly, parseDescriptor(`tr(${xOnly})`, bitcoin).root.key]) {
      expect(refusal(() => compilePolicy('pk(A)', bitcoin, { context: 'wsh', keys: { A } })).message).toMatch(
        /^Key A: /,
      );
    }
  });

  test('a mistyped key is not taken for a name', () => {
    expect(refusal(() => compilePolicy(`or(pk(A),pk(${hexKey('B').slice(0, -3)}))`, bitcoin)).details.offset).toBe(9);
  });

  test('a private key is refused, and not shown', () => {
    const xprv = formatXprv(testMaster('A'), bitcoin);
    for (const error of [
      refusal(() => compilePolicy(`pk(${xprv}/0/*)`, bitcoin)),
      refusal(() => compilePolicy('pk(A)', bitcoin, { keys: { A: xprv } })),
    ]) {
      expect(error.code).toBe('private-key-in-policy');
      expect(JSON.stringify(error)).not.toContain(xprv.slice(-12));
    }
  });
});
