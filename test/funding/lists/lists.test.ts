import { describe, expect, test } from 'vitest';
import { addressOf } from '../../../src/address/index.ts';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { deriveOutput } from '../../../src/descriptor/index.ts';
import { readCoinList, readPaymentList } from '../../../src/wallet/index.ts';
import { GOLD, LBTC, network as liquid } from '../../liquid/support.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { testBytes } from '../../support/seeded.ts';
import { testCoin, testWallet } from '../../support/wallet.ts';

const { descriptor } = testWallet('wpkh($A)');
const { network } = descriptor;
const at = (index, branch = 0) => deriveOutput(descriptor, index, { branch });
const to = at(0).address;
const txid = formatId(testBytes('coin'));
const summary = ({ coins }) =>
  coins.map(({ amount, branch, index, confirmations }) => [amount, branch, index, confirmations]);

describe('coin lists', () => {
  const coreRow = (output, amount, more = '') =>
    `{"txid": "${txid}", "vout": ${output.index}, "scriptPubKey": "${toHex(output.script)}", "amount": ${amount}, "confirmations": 6, "spendable": true${more}}`;

  test("Core's listunspent is read exactly, bare or in an RPC reply", () => {
    const far = `, "desc": "wpkh([00000000/1/70000]02aa)"`;
    const list = `[${coreRow(at(3), '0.00007000')}, ${coreRow(at(70_000, 1), '20999999.99999999', far)}, ${coreRow(at(4), 50)}]`;
    const expected = [
      [7000n, 0, 3, 6],
      [2_099_999_999_999_999n, 1, 70_000, 6],
      [5_000_000_000n, 0, 4, 6],
    ];
    expect(summary(readCoinList(list, descriptor))).toEqual(expected);
    expect(summary(readCoinList(`{"result": ${list}, "error": null}`, descriptor))).toEqual(expected);
  });

  test('foreign and unsafe coins are left out, and named', () => {
    const foreign = deriveOutput(testWallet('tr($B)').descriptor);
    const { coins, skipped } = readCoinList(
      `[${coreRow(foreign, 1)}, ${coreRow(at(1), 1, ', "safe": false')}]`,
      descriptor,
    );
    expect([coins, skipped]).toEqual([
      [],
      [expect.stringMatching(/^Entry 1.*not found/), expect.stringMatching(/^Entry 2.*unsafe/)],
    ]);
  });

  test("a block's reward is left out until it has 100 confirmations", () => {
    const row = (vout, height, coinbase) => ({ txid, vout, address: to, sats: 5000, height, coinbase });
    const unspents = [row(0, 101, true), row(1, 102, true), row(2, 102, false)];
    const { coins, skipped } = readCoinList(JSON.stringify({ unspents }), descriptor, { height: 200 });
    expect([coins.map(({ vout }) => vout), skipped]).toEqual([[0, 2], [expect.stringMatching(/^Entry 2.*matured/)]]);
  });

  test("an Esplora server's list needs its address, or the previous transaction", () => {
    const coin = testCoin(descriptor, 7000n, { index: 2 });
    const rows = [{ confirmed: true, block_height: 91 }, { confirmed: false }].map((status) => ({
      txid: formatId(coin.txid),
      vout: 0,
      status,
      value: 7000,
    }));
    const read = (options) => summary(readCoinList(JSON.stringify(rows), descriptor, { height: 100, ...options }));
    const expected = [
      [7000n, 0, 2, 10],
      [7000n, 0, 2, 0],
    ];
    expect(read({ address: at(2).address })).toEqual(expected);
    expect(read({ previousTransactions: [coin.previousTransaction] })).toEqual(expected);
    expect(refusal(() => read({})).message).toMatch(/Entry 1.*no address/);
  });

  test('CSV may give an outpoint, and an index and branch in place of an address', () => {
    const csv = `My coins\n\nOutput;Value (sats);Index;Branch\n${txid}:1;7 000;5.0;1\n;;;\n`;
    expect(summary(readCoinList(csv, descriptor))).toEqual([[7000n, 1, 5, undefined]]);
  });

  test.each([
    [`txid,vout,address\n${txid},0,${to}`, 'invalid-list'],
    [`txid,address,sats\n${txid},${to},5`, 'invalid-list'],
    [`txid,vout,address,amount\n${txid},0,${to},5`, 'ambiguous-amount'],
    [`txid,vout,address,sats\nabc,0,${to},5`, 'invalid-hex'],
    ['just some words', 'invalid-list'],
    ['[{}, 1]', 'invalid-list'],
  ])('case %# is refused', (text, code) => {
    expect(refusalCode(() => readCoinList(text, descriptor))).toBe(code);
  });
});

describe('payment lists', () => {
  const csv = (header, ...cells) => [`address${header}`, ...cells.map((cell) => to + header[0] + cell)].join('\r\n');
  const amounts = (text) => readPaymentList(text, network).map(({ amount }) => amount);

  test.each([
    [csv(',amount', '0.00007', '7000 sats', '1.500', 'ALL'), [7000n, 7000n, 150_000_000n, 'all']],
    [csv(';Amount (BTC)', '0,00007', '1', '0,500'), [7000n, 100_000_000n, 50_000_000n]],
    [csv(';BTC', '1,500', '0,25'), [150_000_000n, 25_000_000n]],
    [csv(';BTC', '1.000,5'), [100_050_000_000n]],
    [csv(',amount in sats', '"1,500"', '"2,000,000"'), [1500n, 2_000_000n]],
    [csv('\tsats', "1'500", '1\u00a0500', '1.500'), [1500n, 1500n, 1500n]],
    [Buffer.from(csv(';sats;label', '1\u00a0500;Café'), 'latin1'), [1500n]],
    [csv(',btc', '7E-05', '7.5E-05'), [7000n, 7500n]],
    [csv(',amount,unit,label', '2,mBTC,"rent, ""May""\nand June"'), [200_000n]],
    [csv(',amount,Currency', '0.5,BTC', '900,sats'), [50_000_000n, 900n]],
    [csv(',BTC,currency', '0.5,USD'), [50_000_000n]],
    [`sep=;\nPayroll, May;\n${csv(';sats', '900')}\n;\n`, [900n]],
    [`address,amount\nbitcoin:${to}?amount=0.1,`, [10_000_000n]],
    [
      `{"payments": [{"address": "${to}", "amount": 0.00007}, {"to": "${to}", "sats": 9007199254740993}]}`,
      [7000n, 9_007_199_254_740_993n],
    ],
  ])('case %# is read', (text, expected) => {
    expect(amounts(text)).toEqual(expected);
  });

  test('an issued asset is counted in its smallest unit, since its precision is not known', () => {
    const read = (asset, amount) =>
      readPaymentList(`address,asset,amount\n${addressOf(at(0).script, liquid)},${formatId(asset)},${amount}`, liquid);
    expect([read(GOLD, '1250')[0].amount, read(LBTC, '12.5')[0].amount]).toEqual([1250n, 1_250_000_000n]);
    expect(refusalCode(() => read(GOLD, '12.5'))).toBe('amount-too-precise');
  });

  test.each([
    [csv(',amount', '5000'), 'ambiguous-amount'],
    [csv(';BTC', '1,500'), 'ambiguous-amount'],
    [csv(';BTC', '1.500'), 'ambiguous-amount'],
    [csv(',sats', '"1,000"'), 'ambiguous-amount'],
    [csv(',btc,sats', '1,100000000'), 'ambiguous-amount'],
    [csv(',btc', '0,5'), 'invalid-list'],
    [csv(',btc,label', '1,5,rent'), 'invalid-list'],
    [csv(',sats', '1.23457E+11'), 'invalid-amount'],
    [csv(',sats', '0.5'), 'amount-too-precise'],
    [csv(',sats', '-5'), 'invalid-amount'],
    [csv(',amount,unit', '5,EUR'), 'unknown-unit'],
    ...['Currency', 'Units', 'CCY', 'Currency code', 'Payout currency', 'Denomination', 'Ticker'].map((column) => [
      csv(`,amount,${column}`, '12.50,USD'),
      'unknown-unit',
    ]),
    [csv(',amount,unit,currency', '2.5,mBTC,BTC'), 'ambiguous-amount'],
    [csv(',sats', '600.000'), 'ambiguous-amount'],
    [csv(',amount', '600.000 sats'), 'ambiguous-amount'],
    [csv(',sats', ''), 'invalid-payment'],
    [`${csv(',sats', '900')}\n,900`, 'invalid-list'],
    [`address,sats\nbitcoin:${to}?amount=1,900`, 'invalid-payment'],
  ])('case %# is refused, with its line', (text, code) => {
    expect(refusal(() => amounts(text))).toMatchObject({ code, message: expect.stringMatching(/^Line \d/) });
  });
});
