import { describe, expect, test } from 'vitest';
import { addressOf } from '../../../src/address/index.ts';
import { regtest } from '../../../src/bitcoin/index.ts';
import { formatId } from '../../../src/bytes/index.ts';
import { parsePayment } from '../../../src/cli/funding/payments.ts';
import { readPaymentList } from '../../../src/wallet/index.ts';
import { GOLD, LBTC, network, SCRIPT } from '../../liquid/support.ts';
import { tapwrightJson, tempFile } from '../../support/cli.ts';
import { refusalCode } from '../../support/errors.ts';
import { testWallet } from '../../support/wallet.ts';

const to = addressOf(SCRIPT, network);
const [gold, lbtc] = [GOLD, LBTC].map(formatId);
const uri = (query) => `liquidnetwork:${to}?${query}`;
const paid = ({ amount, asset }) => [amount, asset && formatId(asset)];
const listed = (row, on = network) => paid(readPaymentList(JSON.stringify([{ address: to, ...row }]), on)[0]);

describe('a payment list', () => {
  test.each([
    [{ address: uri(`assetid=${gold}`), amount: 1250 }, [1250n, gold]],
    [{ address: uri(`assetid=${gold}&amount=0.5`) }, [50_000_000n, gold]],
    [{ address: uri(`assetid=${lbtc}`), amount: 0.5, asset: 'LBTC' }, [50_000_000n, lbtc]],
    ...['LBTC', 'l-btc', 'tL-BTC', 'bitcoin'].map((asset) => [{ asset, amount: 0.5 }, [50_000_000n, lbtc]]),
    [{ address: uri('assetid=LBTC&amount=0.5') }, [50_000_000n, lbtc]],
    [{ assetlabel: 'bitcoin', sats: 900 }, [900n, lbtc]],
    [{ asset: gold, assetlabel: 'Gold', amount: 5 }, [5n, gold]],
    [{ 'Asset hash': gold.toUpperCase(), amount: 5 }, [5n, gold]],
    [{ asset: { id: gold, ticker: 'AU' }, amount: 5, precision: 0 }, [5n, gold]],
    [{ address: uri('amount=0.5'), asset: 'LBTC' }, [50_000_000n, lbtc]],
    [{ asset: null, assets: [], tags: ['a'], sats: 900 }, [900n, undefined]],
    [{ LBTC: 0.5, currency: 'USD' }, [50_000_000n, undefined]],
  ])('case %# is read', (row, expected) => {
    expect(listed(row)).toEqual(expected);
  });

  test.each([
    [{ address: uri(`assetid=${gold}`), amount: 0.5 }, 'amount-too-precise'],
    [{ address: uri(`assetid=${gold}`), amount: '0.5 LBTC' }, 'ambiguous-amount'],
    [{ asset: gold, LBTC: 0.5 }, 'ambiguous-amount'],
    [{ asset: gold, amount: 5, precision: 2 }, 'ambiguous-amount'],
    [{ address: uri(`assetid=${gold}`), asset: 'LBTC', sats: 900 }, 'invalid-payment'],
    [{ address: uri('amount=0.5'), asset: gold }, 'invalid-payment'],
    [{ address: uri('assetid=LBTC'), asset: gold, amount: 5 }, 'invalid-payment'],
    [{ assets: [gold], sats: 900 }, 'unknown-asset'],
    [{ asset: [{ id: gold }], sats: 900 }, 'unknown-asset'],
    [{ details: { asset: { id: gold } }, sats: 900 }, 'unknown-asset'],
    [{ asset: gold, assetid: lbtc, sats: 900 }, 'invalid-payment'],
    [{ asset: gold, assetlabel: 'bitcoin', sats: 900 }, 'invalid-payment'],
    [{ asset: 'LBTC', assetlabel: 'USDt', sats: 900 }, 'unknown-asset'],
    ...['asset', 'assetlabel', 'Asset name', 'token', 'Coin', 'ticker', 'currency'].map((column) => [
      { [column]: 'USDt', sats: 900 },
      'unknown-asset',
    ]),
    ...[`asset_id=${gold}`, `asset=${gold}`, `amp;assetid=${gold}`, 'assetid=', 'assetid=USDt', 'token=USDt'].map(
      (query) => [{ address: uri(`amount=1&${query}`) }, 'unsupported-uri'],
    ),
  ])('case %# is refused', (row, code) => {
    expect(refusalCode(() => listed(row))).toBe(code);
  });

  test('on Bitcoin may name BTC, and nothing else', () => {
    const row = (asset) => ({ address: addressOf(SCRIPT, regtest), amount: 0.5, asset });
    for (const asset of ['BTC', 'XBT']) expect(listed(row(asset), regtest)).toEqual([50_000_000n, undefined]);
    expect(refusalCode(() => listed(row(gold), regtest))).toBe('no-assets');
    for (const asset of ['USDT', 'LBTC']) expect(refusalCode(() => listed(row(asset), regtest))).toBe('unknown-asset');
  });

  test('chooses the network, also from standard input', async () => {
    const wallet = testWallet('wpkh($A)');
    const coins = `outpoint,sats,branch,index\n${gold}:0,80000,0,3`;
    const create = ['psbt', 'create', tempFile(wallet.text), '--coins', coins, '--fee-rate', '1', '--payments', '-'];
    const pay = async (address, amount) =>
      (await tapwrightJson(create, { stdin: `address,amount\n${address},${amount}` })).json;
    expect((await pay(addressOf(SCRIPT, regtest), '7000 sats')).psbt).toMatch(/^cHNidP/);
    expect((await pay(to, '0.00007 LBTC')).psbt).toMatch(/^cHNldP/);
    expect((await pay('Total', '1 sat')).error.message).toMatch(/^--payments: Line 2: /);
    expect((await pay(to, '0.000000001 LBTC')).error.code).toBe('amount-too-precise');
  });
});

describe('--to', () => {
  test.each([
    [`${to}=LBTC:500`, [500n, lbtc]],
    [`${to}=L-BTC:0.5LBTC`, [50_000_000n, lbtc]],
    [`${uri(`assetid=${gold}`)}=500`, [500n, gold]],
    [`${uri(`assetid=${gold}&label=Tea`)}=all`, ['all', gold]],
    [`${uri(`assetid=${lbtc}`)}=0.5`, [50_000_000n, lbtc]],
    [uri('amount=1&label=a=5'), [100_000_000n, undefined]],
  ])('case %# is read', (text, expected) => {
    expect(paid(parsePayment(text, network))).toEqual(expected);
  });

  test.each([
    [`${to}=USDt:500`, 'unknown-asset'],
    [`${to}=${gold}:0.5LBTC`, 'ambiguous-amount'],
    [uri(`assetid=${gold}`), 'invalid-payment'],
    [`${uri(`assetid=${gold}`)}=0.5`, 'amount-too-precise'],
    [`${uri(`assetid=${gold}`)}=LBTC:5`, 'invalid-payment'],
  ])('case %# is refused', (text, code) => {
    expect(refusalCode(() => parsePayment(text, network))).toBe(code);
  });
});
