import { formatId } from 'tapwright/bytes';
import { expect, test } from 'vitest';
import { readConfig, readMarkets } from '../src/config.ts';
import { textCell } from '../src/orders/csv.ts';
import { createApp } from '../src/web/app.ts';
import { LBTC, lbtc, readyDesk, sqlite, tempFile, USDT } from './support.ts';

test('the operator, and nobody else, gets the trades as CSV', async () => {
  const [market] = readMarkets(readConfig({})).markets;
  const assets = { 'L-BTC': { id: formatId(LBTC), decimals: 8 }, '-A1': { id: formatId(USDT), decimals: 8 } };
  const password = 'a long operator password';
  const MARKETS_FILE = tempFile(JSON.stringify({ assets, markets: [{ ...market, quote: '-A1' }] }));
  const desk = await readyDesk({ ...(await sqlite()), MARKETS_FILE, OPERATOR_PASSWORD: password });
  const made = [];
  for (const held of [lbtc(100_000n), lbtc(5_000n), undefined]) {
    const order = await desk.order(100_000n, 'L-BTC:-A1');
    if (held) await desk.fund(order, held);
    await desk.round();
    made.push({ id: order.id, ...(await desk.read(order)).deposits[0] });
    desk.clock.skip(1);
  }
  const app = createApp(desk);
  expect((await app.request('/operator/trades.csv')).status).toBe(303);
  const login = {
    method: 'POST',
    body: new URLSearchParams({ password }),
    headers: { 'sec-fetch-site': 'same-origin' },
  };
  const [cookie] = (await app.request('/operator/login', login)).headers.get('set-cookie').split(';');
  const [fill, refund] = made;
  expect((await (await app.request('/operator/trades.csv', { headers: { cookie } })).text()).split('\r\n')).toEqual([
    'ordered_at,order,origin,status,settled_by,deposit,deposit_amount,deposit_asset,payout_amount,payout_asset,desk_fee,txid,confirmations',
    `2030-01-01T00:00:01.000Z,${refund.id},quote,refunded,desk,${refund.outpoint},0.00005,L-BTC,0.00005,L-BTC,,${refund.spend.txid},0`,
    `2030-01-01T00:00:00.000Z,${fill.id},quote,filled,desk,${fill.outpoint},0.001,L-BTC,59.4,'-A1,0.6,${fill.spend.txid},0`,
    '',
  ]);
});

test.each([
  '=1+1',
  '+1',
  '-A1',
  '@SUM(1)',
  '\tx',
  '007',
  '1E5',
  '12e34',
  '1'.repeat(32),
  '1-2',
  '1.5',
  'MAR1',
  'Sept-2',
  '1-DEC',
  'TRUE',
  "'a",
])('a spreadsheet keeps %j as text', (text) => expect(textCell(text)).toBe(`'${text}`));

test('other text is left as it is, and quoted where it must be', () => {
  expect(['USDt', 'DEPIX', '1INCH', 'MAR', '12e3f', 'a,"b"'].map(textCell)).toEqual([
    'USDt',
    'DEPIX',
    '1INCH',
    'MAR',
    '12e3f',
    '"a,""b"""',
  ]);
});
