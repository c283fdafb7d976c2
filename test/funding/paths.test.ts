import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { sha256, toHex } from '../../src/bytes/index.ts';
import { transactionWeight } from '../../src/chain/index.ts';
import { deriveOutput, parseDescriptor, planSpend } from '../../src/descriptor/index.ts';
import { SEQUENCE_FINAL } from '../../src/script/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testKey, testMaster } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';
import { amountsOf, bump, coin, fund, matching, single } from './support.ts';

const heir = testMaster('H');
const byHeir = (rest) => ({ assets: { keys: [heir.publicKey], ...rest } });

describe('the fee without assets', () => {
  test.each([
    ['tr($A,and_v(v:multi_a(3,$B,$C,$D),older(500)))', { sequence: 500 }, {}],
    ['tr($A,and_v(v:multi_a(3,$B,$C,$D),after(500)))', {}, { locktime: 500 }],
    ['wsh(or_d(pk($A),and_v(v:multi(3,$B,$C,$D),older(4194400))))', { sequence: 4194400 }, {}],
    ['sh(wsh(andor(multi(3,$B,$C,$D),after(1700000000),pk($A))))', {}, { locktime: 1_700_000_000 }],
  ])('%s pays for the locked path only where the transaction opens it', (template, onCoin, onRequest) => {
    const wallet = testWallet(template);
    const weightBy = (psbt, names) => transactionWeight(completed(psbt, [...names].map(testMaster)), regtest);
    const closed = fund(wallet, [testCoin(wallet.descriptor, 90_000n)], 50_000n);
    const open = fund(wallet, [testCoin(wallet.descriptor, 90_000n, onCoin)], 50_000n, onRequest);
    for (const [funding, signers] of [
      [closed, 'A'],
      [bump(wallet, closed.psbt, 20), 'A'],
      [open, 'BCD'],
      [bump(wallet, open.psbt, 20), 'BCD'],
    ]) {
      const slack = funding.weight - weightBy(funding.psbt, signers);
      expect(slack >= 0 && slack <= 2 * signers.length).toBe(true);
    }
  });
});

describe('a lock in time', () => {
  const vault = testWallet('wsh(or_d(pk($A),and_v(v:pk($H),older(4195304))))');
  const LOCK = 1000 * 512;
  const aged = (amount, rest) => testCoin(vault.descriptor, amount, rest);

  test("goes by each coin's own age, to the second", () => {
    const coins = [aged(50_000n, { ageSeconds: LOCK - 1 }), aged(60_000n, { ageSeconds: LOCK })];
    expect(amountsOf(fund(vault, coins, 'all', byHeir({ ageSeconds: 9 * LOCK })))).toEqual([60_000n]);
    expect(amountsOf(fund(vault, coins.toReversed(), 'all', byHeir()))).toEqual([60_000n]);
  });

  test.each([0, 1, 300])('an age given for all is not believed of a coin with %i confirmations', (confirmations) => {
    const coins = [aged(20_000n, { confirmations }), aged(900_000n, { confirmations: 2000 })];
    expect(amountsOf(fund(vault, coins, 10_000n, byHeir({ ageSeconds: 2 * LOCK })))).toEqual([900_000n]);
  });

  test('it is believed of the oldest coin, with a warning if that has few confirmations', () => {
    const { warnings } = fund(vault, [aged(20_000n, { confirmations: 11 })], 10_000n, byHeir({ ageSeconds: LOCK }));
    expect(warnings).toEqual(matching(/may be too young/));
  });
});

test.each([
  ['older(100)', { confirmations: 81 }, {}, /opens in 19 more blocks/],
  ['older(100)', { confirmations: 99 }, {}, /opens in 1 more block\./],
  ['older(4195304)', { ageSeconds: 80_000 }, {}, /opens in about 5 more days/],
  ['after(900)', {}, { height: 870 }, /opens in 30 more blocks/],
  ['after(900)', {}, {}, /opens after block 900/],
  ['after(1800000000)', {}, { time: 1_799_990_000 }, /opens in about 3 more hours/],
  ['or_i(and_v(v:pk($G),older(90)),and_v(v:pk($I),older(500)))', { confirmations: 80 }, {}, /at this time\.$/],
  ['and_v(v:older(100),after(900))', { confirmations: 81 }, { height: 899 }, /opens in 19 more blocks/],
])('%s says how long to wait', (lock, age, moment, message) => {
  const wallet = testWallet(`wsh(or_d(pk($A),and_v(v:pk($H),${lock})))`);
  const error = refusal(() => fund(wallet, [testCoin(wallet.descriptor, 9000n, age)], 1000n, byHeir(moment)));
  expect([error.code, error.message]).toEqual(['no-spending-path', expect.stringMatching(message)]);
});

test('a sequence that the coin is too young for draws a warning', () => {
  const { warnings } = fund(single, [coin(9000n, { confirmations: 3, sequence: 10 })], 1000n);
  expect(warnings).toEqual(matching(/in 7 more blocks/));
});

test("a block's reward is left until it has 100 confirmations", () => {
  const [young, ripe] = [81, 100].map((confirmations) =>
    coin(BigInt(confirmations * 100), { confirmations, coinbase: true }),
  );
  expect(fund(single, [young, ripe], 1000n).coins).toEqual([ripe]);
  expect(refusal(() => fund(single, [young, ripe], 15_000n)).details.hint).toMatch(/in 19 more blocks/);
  expect(refusalCode(() => fund(single, [], 1000n, { requiredCoins: [young] }))).toBe('immature-coin');
  expect(fund(single, [], 1000n, { requiredCoins: [young], allowImmature: true }).warnings).toEqual(
    matching(/19 more/),
  );
});

test.each([0, 1, 2])('one child key selects the coin at index %i alone', (index) => {
  const coins = [0, 1, 2].map((at) => coin(10_000n + BigInt(at), { index: at }));
  const { publicKey } = deriveOutput(single.descriptor, index).keys[0];
  const onChange = coin(5000n, { index, branch: 1 });
  for (const keys of [[publicKey], [toHex(publicKey)], (key) => toHex(key.publicKey) === toHex(publicKey)]) {
    expect(fund(single, [onChange, ...coins], 'all', { assets: { keys } }).coins).toEqual([coins[index]]);
  }
});

test('a test on the key origin tells indexes apart too', () => {
  const coins = [0, 1, 2].map((index) => coin(10_000n, { index }));
  const keys = ({ origin }) => origin.path.at(-1) !== 0;
  expect(fund(single, coins, 'all', { assets: { keys } }).coins).toEqual(coins.slice(1));
});

test('parity counts outside taproot and in musig(), and nowhere else', () => {
  const [x, other] = ['x', 'other'].map((label) => toHex(testKey(label).publicKey.subarray(1)));
  const signs = (text, ...keys) => !!planSpend(deriveOutput(parseDescriptor(text, regtest)), { keys });
  for (const key of [x, `02${x}`, `03${x}`]) {
    const forms = [`tr(${x})`, `tr(02${x})`, `tr(03${x})`, `rawtr(${x})`, `tr(${other},pk(${x}))`];
    expect(forms.filter((text) => !signs(text, key))).toEqual([]);
  }
  expect(signs(`wpkh(02${x})`, `03${x}`)).toBe(false);
  expect(['02', '03'].map((parity) => signs(`tr(musig(02${x},02${other}))`, parity + x, `02${other}`))).toEqual([
    true,
    false,
  ]);
});

test('a lock time that every sequence switches off is refused', () => {
  const final = coin(9000n, { sequence: SEQUENCE_FINAL });
  expect(refusalCode(() => fund(single, [final], 1000n, { locktime: 500 }))).toBe('locktime-disabled');
  expect(fund(single, [final], 1000n, { locktime: 500, allowDisabledLocktime: true }).psbt.fallbackLocktime).toBe(500);
  expect(fund(single, [final, coin(8000n)], 'all', { locktime: 500 }).psbt.fallbackLocktime).toBe(500);
});

test.each(['wsh(or_d(pk($A),and_v(v:pk($H),sha256(HASH))))', 'tr($A,and_v(v:pk($H),sha256(HASH)))'])(
  '%s: a preimage reaches the PSBT and its replacement, if the path needs it',
  (template) => {
    const preimages = [testBytes('unrelated'), testBytes('secret')];
    const wallet = testWallet(template.replace('HASH', toHex(sha256(preimages[1]))));
    const coins = [testCoin(wallet.descriptor, 9000n)];
    const { psbt } = fund(wallet, coins, 1000n, byHeir({ preimages }));
    for (const each of [psbt, bump(wallet, psbt, 9).psbt]) {
      expect(completed(each, heir).inputs[0].witness).toContainEqual(preimages[1]);
    }
    const assets = { keys: [testMaster('A').publicKey], preimages };
    expect(fund(wallet, coins, 1000n, { assets }).psbt.inputs[0].sha256Preimages).toBeUndefined();
  },
);
