import fc from 'fast-check';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { holds } from '../../../test/support/seeded.ts';
import { readConfig, readMarkets } from '../src/config.ts';
import { KrakenTicker } from '../src/prices/kraken.ts';
import { Markets, parseMarkets } from '../src/prices/markets.ts';
import { parsePrice } from '../src/prices/price.ts';
import { priceTrade } from '../src/prices/quote.ts';
import { testClock } from './desk.ts';
import { loopback, tempFile } from './support.ts';

const assets = { BTC: { id: '11'.repeat(32), decimals: 8 }, EUR: { id: '22'.repeat(32), decimals: 2 } };
const market = { base: 'BTC', quote: 'EUR', price: { fixed: '50000' }, feeBps: 25, min: '0.001', max: '1' };
const marketsOf = (file) => new Markets(parseMarkets(JSON.stringify({ assets, markets: [market], ...file })));
const PRICE = { bid: parsePrice('49999.9'), ask: parsePrice('50000.1') };

describe('quotes', () => {
  const [sell, buy] = marketsOf({}).pairs;

  test('sell at the bid and buy at the ask, across different decimals', () => {
    expect(priceTrade(sell, 10_000_000n, PRICE)).toMatchObject({ want: 498_749n, fee: 1_250n });
    expect(priceTrade(buy, 500_001n, PRICE)).toMatchObject({ want: 9_975_000n, fee: 25_000n });
  });

  test('a trade there and back never gains by rounding', () => {
    const flat = { bid: PRICE.bid, ask: PRICE.bid };
    const free = (pair, amount) => priceTrade({ ...pair, feeBps: 0 }, amount, flat).want;
    holds(
      fc.property(fc.bigInt(1n, 2n ** 63n), (amount) => {
        expect(free(buy, free(sell, amount))).toBeLessThanOrEqual(amount);
        expect(free(sell, free(buy, amount))).toBeLessThanOrEqual(amount);
      }),
    );
  });

  test.each([
    ['a price of zero', { markets: [{ ...market, price: { fixed: '0.0' } }] }, 'invalid-markets'],
    ['a misspelt field', { markets: [{ ...market, fee: 1 }] }, 'invalid-markets'],
    ['limits the wrong way round', { markets: [{ ...market, min: '2' }] }, 'invalid-markets'],
    [
      'a market listed twice',
      { markets: [market, { ...market, base: 'EUR', quote: 'BTC', min: '1' }] },
      'invalid-markets',
    ],
    ['an asset against itself', { markets: [{ ...market, quote: 'BTC' }] }, 'invalid-markets'],
    ['two names for one asset', { assets: { ...assets, XBT: assets.BTC } }, 'invalid-markets'],
    ['an asset that is not listed', { markets: [{ ...market, quote: 'USD' }] }, 'unknown-asset'],
  ])('a markets file with %s is refused', (_, file, code) => {
    expect(() => marketsOf(file)).toThrow(expect.objectContaining({ code }));
  });

  test.each([
    ...['XBTEUR', 'XXBTZEUR', 'BTC/EUR', 'xbtusdt'].map((pair) => [pair, 'BTC', 'EUR']),
    ...['ETHXBT', 'XETHXXBT', 'ETH/BTC'].map((pair) => [pair, 'EUR', 'BTC']),
  ])("Kraken's %s is taken only the right way round", (kraken, base, quote) => {
    function read(sides) {
      const file = tempFile(JSON.stringify({ assets, markets: [{ ...market, ...sides, price: { kraken } }] }));
      return readMarkets(readConfig({ NETWORK: 'regtest', POLICY_ASSET: assets.BTC.id, MARKETS_FILE: file }));
    }
    expect(read({ base, quote }).markets).toMatchObject([{ base, quote }]);
    expect(() => read({ base: quote, quote: base })).toThrow('Swap the base and the quote');
  });
});

describe("Kraken's ticker", () => {
  const levels = (bid, ask) => ({ a: [ask, '1', '1.000'], b: [bid, '2', '2.000'], c: ['1', '1'], t: [1, 2], o: '1' });
  const GOOD = [200, { error: [], result: { XXBTZEUR: levels('49999.90000', '50000.10000') } }];

  async function ticker(first, timeout) {
    const server = { answer: first };
    const { url, requests } = await loopback(() => server.answer);
    const clock = testClock();
    const feed = new KrakenTicker('XBTEUR', {
      url,
      maxAge: 30_000,
      now: clock.now,
      log: pino({ level: 'silent' }),
      timeout,
    });
    return Object.assign(server, { feed, clock, requests });
  }

  test("reads the bid and the ask under Kraken's own name, with one request for many callers", async () => {
    const { feed, clock, requests } = await ticker(GOOD);
    expect(await Promise.all([feed.current(), feed.current()])).toMatchObject([PRICE, PRICE]);
    clock.skip(4);
    await feed.current();
    expect(requests.map(({ url }) => url)).toEqual(['/0/public/Ticker?pair=XBTEUR']);
  });

  test('keeps a price through an outage only while it is fresh', async () => {
    const kraken = await ticker(GOOD);
    await kraken.feed.current();
    kraken.answer = [502, 'Bad Gateway'];
    kraken.clock.skip(30);
    expect(await kraken.feed.current()).toMatchObject(PRICE);
    kraken.clock.skip(1);
    expect(await kraken.feed.current()).toBeUndefined();
    kraken.answer = GOOD;
    kraken.clock.skip(5);
    expect(await kraken.feed.current()).toMatchObject(PRICE);
  });

  test.each([
    ['an error under status 200', [200, { error: ['EQuery:Unknown asset pair'] }]],
    ['an error beside a result', [200, { ...GOOD[1], error: ['EService:Unavailable'] }]],
    ['a page of HTML', [200, '<html>']],
    ['a price of zero', [200, { error: [], result: { X: levels('0.00000', '1') } }]],
    ['a bid above the ask', [200, { error: [], result: { X: levels('2', '1') } }]],
    ['several pairs', [200, { error: [], result: { X: levels('1', '2'), Y: levels('1', '2') } }]],
    ['a redirect', [302, '', { location: '/elsewhere' }]],
  ])('takes no price from %s', async (_, answer) => {
    const { feed, requests } = await ticker(answer);
    expect([await feed.current(), await feed.current(), requests.length]).toEqual([undefined, undefined, 1]);
  });

  test('gives up on a server that does not answer', async () => {
    expect(await (await ticker(new Promise(() => {}), 50)).feed.current()).toBeUndefined();
  });

  test.each([
    ['a throttle', [200, { error: [`EService: Throttled: ${testClock().now() / 1000 + 90}`] }]],
    ['status 429', [429, '', { 'retry-after': '90' }]],
  ])('waits out %s', async (_, answer) => {
    const kraken = await ticker(answer);
    await kraken.feed.current();
    kraken.answer = GOOD;
    kraken.clock.skip(89);
    expect(await kraken.feed.current()).toBeUndefined();
    kraken.clock.skip(1);
    expect(await kraken.feed.current()).toMatchObject(PRICE);
  });
});
