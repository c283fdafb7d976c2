import fc from 'fast-check';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { holds } from '../../../test/support/seeded.ts';
import { readConfig, readMarkets } from '../src/config.ts';
import { KrakenTicker } from '../src/prices/kraken.ts';
import { KrakenApi } from '../src/prices/kraken-api.ts';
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

  const saying = (result) => [200, { error: [], result }];
  const mode = (status) => saying({ status, timestamp: '2030-01-01T00:00:00Z' });

  /** `requests` are those for the ticker. `after` moves the clock, lets the feed ask, and gives its bid in euros. */
  async function ticker(first, timeout) {
    const server = {
      answer: first,
      system: mode('online'),
      pairs: saying({ XXBTZEUR: { status: 'online' } }),
      requests: [],
    };
    const { url } = await loopback((request) => {
      if (request.url === '/0/public/SystemStatus') return server.system;
      if (request.url === '/0/public/AssetPairs?pair=XBTEUR') return server.pairs;
      server.requests.push(request);
      return server.answer;
    });
    const clock = testClock();
    const feed = new KrakenTicker('XBTEUR', {
      api: new KrakenApi(url, clock.now, timeout),
      maxAge: 30_000,
      bounds: { jump: 200, spread: 100, confirmAfter: 60_000 },
      now: clock.now,
      log: pino({ level: 'silent' }),
    });
    async function after(seconds, bid, ask = bid) {
      if (bid) server.answer = saying({ XXBTZEUR: levels(String(bid), String(ask)) });
      clock.skip(seconds);
      const price = await feed.current();
      return price && Number(price.bid / 10n ** 18n);
    }
    return Object.assign(server, { feed, clock, after });
  }

  test.each([
    ...['maintenance', 'cancel_only', 'post_only', 'limit_only'].map((status) => [
      `the mode ${status}`,
      { system: mode(status) },
    ]),
    ['a pair that is halted alone', { pairs: saying({ XXBTZEUR: { status: 'cancel_only' } }) }],
    ['a status that cannot be had', { system: [502, 'Bad Gateway'] }],
    ['a status in another form', { system: saying({}) }],
  ])('gives no price during %s', async (_, change) => {
    const kraken = await ticker(GOOD);
    const { system, pairs } = kraken;
    expect(await kraken.after(0)).toBe(49_999);
    Object.assign(kraken, change);
    expect(await kraken.after(60)).toBeUndefined();
    Object.assign(kraken, { system, pairs });
    expect(await kraken.after(60)).toBe(49_999);
  });

  test('drops a price that is still fresh when trading stops', async () => {
    const kraken = await ticker(GOOD);
    await kraken.after(0);
    kraken.system = mode('maintenance');
    await kraken.after(5);
    await expect.poll(() => kraken.feed.current()).toBeUndefined();
  });

  test('takes prices from a stand-in that serves only tickers', async () => {
    expect(await Object.assign(await ticker(GOOD), { system: [404], pairs: [404] }).after(0)).toBe(49_999);
  });

  test.each([
    ['one tick at a tenth', [[50_000], [5_000], [50_100]], [50_000, undefined, 50_100]],
    ['one tick at ten times', [[50_000], [500_000], [49_000]], [50_000, undefined, 49_000]],
    ['a bid that falls away alone', [[50_000], [5_000, 50_000], [50_000]], [50_000, undefined, 50_000]],
    ['a fall that holds', [[50_000], [45_000], [45_100], [44_900]], [50_000, undefined, undefined, 44_900]],
    [
      'a price that keeps leaping',
      [[50_000], [5_000], [9_000], [5_000], [9_000]],
      [50_000, ...Array(4).fill(undefined)],
    ],
    [
      'slips between good ticks',
      [[50_000], [5_000], [50_000], [5_000], [5_000]],
      [50_000, undefined, 50_000, undefined, undefined],
    ],
    [
      'a wide spread, until it has held',
      [[50_000], ...Array(4).fill([49_700, 50_300])],
      [50_000, undefined, undefined, 49_700, 49_700],
    ],
  ])('does not quote %s unconfirmed', async (_, ticks, expected) => {
    const kraken = await ticker(GOOD);
    const bids = [];
    for (const tick of ticks) bids.push(await kraken.after(31, ...tick));
    expect(bids).toEqual(expected);
  });

  test('confirms a jump by time as well as by count', async () => {
    const kraken = await ticker(GOOD);
    await kraken.after(0);
    const bids = [];
    for (const seconds of [31, 5, 5, 45, 5]) bids.push(await kraken.after(seconds, 45_000));
    expect(bids).toEqual([...Array(4).fill(undefined), 45_000]);
  });

  test("compares its first tick with the day's average", async () => {
    const first = async (p) => (await ticker(saying({ X: { ...levels('5000', '5001'), p } }))).after(0);
    expect([await first(['50000', '50000']), await first(['5010', '5020']), await first(['0.0', '0.0'])]).toEqual([
      undefined,
      5_000,
      5_000,
    ]);
  });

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
