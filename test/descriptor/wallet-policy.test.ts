import { describe, expect, test } from 'vitest';
import { bitcoin, testnet } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  formatDescriptor,
  fromWalletPolicy,
  isLedgerStandardPolicy,
  ledgerWalletId,
  parseDescriptor,
  toWalletPolicy,
} from '../../src/descriptor/index.ts';
import { hexKey, testAccount, testHash } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';

const [a, b, c] = ['a', 'b', 'c'].map((label) => testAccount(label));
const policyOf = (text) => toWalletPolicy(parseDescriptor(text, bitcoin));

test("a policy numbers keys by first use, shortens <0;1> and writes ' for h", () => {
  const text = `tr(${b.key}/<0;1>/*,{pk(${a.xpub}/<0;1>/*),and_v(v:pk(${b.key}/<2;3>/*),sha256(${testHash(0)}))})`;
  const policy = policyOf(text);
  expect(policy).toEqual({
    template: `tr(@0/**,{pk(@1/**),and_v(v:pk(@0/<2;3>/*),sha256(${testHash(0)}))})`,
    keys: [`[${b.fingerprint}/48'/0'/0'/2']${b.xpub}`, a.xpub],
  });
  expect(formatDescriptor(fromWalletPolicy(policy, bitcoin), { checksum: false }).replaceAll("'", 'h')).toBe(text);
});

test('@10 is not taken for @1', () => {
  const keys = Array.from({ length: 11 }, (_, at) => testAccount(at).xpub);
  const policy = { template: `wsh(multi(2,${keys.map((_, at) => `@${at}/**`)}))`, keys };
  expect(toWalletPolicy(fromWalletPolicy(policy, bitcoin))).toEqual(policy);
});

describe('a broken rule is named', () => {
  test.each([
    ['script-kind', 'pk(@0/**)', [a.key]],
    ['script-kind', 'multi(1,@0/**)', [a.key]],
    ['script-kind', 'rawtr(@0/**)', [a.key]],
    ['placeholders-only', `wsh(multi(1,@0/**,${hexKey('a')}))`, [a.key]],
    ['placeholders-only', 'wpkh([d34db33f]@0/**)', [a.xpub]],
    ['placeholder-form', 'wpkh(@00/**)', [a.key]],
    ['placeholder-path', 'wpkh(@0/*)', [a.key]],
    ['placeholder-path', 'wpkh(@0/<1;1>/*)', [a.key]],
    ['placeholder-path', "wpkh(@0/<0';1'>/*)", [a.key]],
    ['placeholder-path', 'wpkh(@0/<0;2147483648>/*)', [a.key]],
    ['placeholder-order', 'wsh(multi(1,@0/**,@2/**,@1/**))', [a.key, b.key, c.key]],
    ['key-count', 'wsh(multi(1,@0/**,@1/**))', [a.key]],
    ['key-count', 'wpkh(@0/**)', [a.key, b.key]],
    ['key-count', 'wsh(older(1))', []],
    ['key-form', 'wpkh(@0/**)', [`${a.key}/0`]],
    ['key-form', 'wpkh(@0/**)', [a.xprv]],
    ['key-form', 'wpkh(@0/**)', [hexKey('a')]],
    ['distinct-keys', 'wsh(multi(1,@0/**,@1/<2;3>/*))', [a.key, a.xpub]],
    ['disjoint-paths', 'tr(@0/**,pk(@0/<1;2>/*))', [a.key]],
    ['disjoint-paths', 'tr(musig(@0,@1)/**,pk(musig(@1,@0)/**))', [a.key, b.key]],
    ['musig-form', 'tr(musig(@0,@0)/**)', [a.key]],
    ['musig-form', 'wpkh(musig(@0,@1)/**)', [a.key, b.key]],
  ])('%s: %s', (rule, template, keys) => {
    const error = refusal(() => fromWalletPolicy({ template, keys }, bitcoin));
    expect([error.code, error.details.rule]).toEqual(['invalid-wallet-policy', rule]);
    expect(JSON.stringify(error)).not.toContain('xprv');
  });

  test.each([
    ['key-form', `wpkh(${hexKey('a')})`],
    ['placeholder-path', `wpkh(${a.key}/0/*)`],
    ['placeholder-path', `wpkh(${a.key}/<0;1>)`],
    ['placeholder-path', `wpkh(${a.key}/<0;1;2>/*)`],
    ['disjoint-paths', `tr(${a.key}/<0;1>/*,pk(${a.key}/<0;1>/*))`],
    ['script-kind', 'raw(51)'],
  ])('%s, for a descriptor %#', (rule, text) => expect(refusal(() => policyOf(text)).details.rule).toBe(rule));
});

describe("Ledger's Bitcoin app", () => {
  // The id is the device's answer in the app's own recorded test of registering this wallet.
  const coldStorage = {
    template: 'wsh(sortedmulti(2,@0/**,@1/**))',
    keys: [
      "[76223a6e/48'/1'/0'/2']tpubDE7NQymr4AFtewpAsWtnreyq9ghkzQBXpCZjWLFVRAvnbf7vya2eMTvT2fPapNqL8SuVvLQdbUbMfWLVDCZKnsEBqp6UK93QEzL8Ck23AwF",
      "[f5acc2fd/48'/1'/0'/2']tpubDFAqEGNyad35aBCKUAXbQGDjdVhNueno5ZZVEn3sQbW5ci457gLR7HyTmHBg93oourBssgUxuWz1jX5uhc1qaqFo9VsybY1J5FuedLfm4dK",
    ],
  };

  test('gives the wallet id', () => {
    expect(toHex(ledgerWalletId(coldStorage, 'Cold storage'))).toBe(
      'cd9474ae9e74403128477789789db43a215e996af80d60120f0d844f8404ac64',
    );
  });

  test.each([' lead', 'trail ', 'é', 'x'.repeat(65)])('refuses the name %j', (name) => {
    expect(refusalCode(() => ledgerWalletId(coldStorage, name))).toBe('invalid-wallet-name');
  });

  test.each([
    [true, 'pkh(@0/**)', '44h/0h/0h'],
    [true, 'sh(wpkh(@0/**))', '49h/0h/1h'],
    [true, 'wpkh(@0/<0;1>/*)', '84h/0h/100h'],
    [true, 'tr(@0/**)', '86h/0h/0h'],
    [true, 'tr(@0/**)', '86h/1h/0h', testnet],
    [false, 'tr(@0/**)', '86h/1h/0h'],
    [false, 'tr(@0/**)', '86h/1776h/0h', { ...bitcoin, coinType: 1776 }],
    [false, 'wpkh(@0/**)', '84h/0h/101h'],
    [false, 'wpkh(@0/**)', '84h/0h/0'],
    [false, 'wpkh(@0/**)', '84h/0h/0h/0h'],
    [false, 'wpkh(@0/**)', '44h/0h/0h'],
    [false, 'wpkh(@0/<1;0>/*)', '84h/0h/0h'],
    [false, 'tr(@0/**,pk(@0/<2;3>/*))', '86h/0h/0h'],
  ])('standard is %s for %s at %s', (standard, template, path, network = bitcoin) => {
    const { key, xpub } = testAccount('a', { path, network });
    expect(isLedgerStandardPolicy({ template, keys: [key] }, network)).toBe(standard);
    expect(isLedgerStandardPolicy({ template, keys: [xpub] }, network)).toBe(false);
  });
});
