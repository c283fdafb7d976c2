import { parsePaymentUri } from 'tapwright/address';
import { formatId } from 'tapwright/bytes';
import { liquid } from 'tapwright/liquid';
import { parseOffer } from 'tapwright/swap';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { createApp } from '../src/web/app.ts';
import { MNEMONIC } from './desk.ts';
import { LBTC, network, newAddress, readyDesk, sqlite, USDT } from './support.ts';

const PASSWORD = 'a long operator password';
const OWN = { 'sec-fetch-site': 'same-origin' };
const trade = (more) => ({ pair: 'L-BTC:USDt', amount: '100000', address: newAddress(), ...more });

async function site(env, change = {}) {
  const desk = await readyDesk({ ...(await sqlite()), OPERATOR_PASSWORD: PASSWORD, ORDERS_PER_MINUTE: '100', ...env });
  const app = createApp({ ...desk, ...change });
  const send = (path, body, headers) => app.request(path, { method: 'POST', body, headers });
  return {
    desk,
    send,
    get: (path, headers, remoteAddress = '127.0.0.1') =>
      app.request(path, { headers }, { incoming: { socket: { remoteAddress } } }),
    json: (path, body) => send(`/api/v1${path}`, JSON.stringify(body), { 'content-type': 'application/json' }),
    form: (path, fields, headers = OWN) => send(path, new URLSearchParams(fields), headers),
    routes: app.routes,
  };
}

const refusalOf = async (response) => [response.status, (await response.json()).error.code];

describe('the API', () => {
  test('makes a trade, and every answer fits its OpenAPI description', async () => {
    const { desk, get, json, routes } = await site();
    const { paths } = await (await get('/api/v1/openapi.json')).json();
    const served = routes
      .filter(({ path }) => /^\/api\/v1\/(?!openapi)/.test(path))
      .map(({ path }) => path.slice(7).replace(':id', '{id}'));
    expect(new Set(Object.keys(paths))).toEqual(new Set(served));
    const described = async (path, response) => {
      const [{ responses }] = Object.values(paths[path]);
      return z
        .fromJSONSchema(responses[response.status].content['application/json'].schema)
        .parse(await response.json());
    };

    const { pairs } = await described('/pairs', await get('/api/v1/pairs'));
    expect(pairs.map(({ pair }) => pair)).toEqual(['L-BTC:USDt', 'USDt:L-BTC']);
    const quote = await described('/quote', await get('/api/v1/quote?pair=L-BTC:USDt&amount=100000'));
    expect(quote).toMatchObject({
      want: { asset: formatId(USDT), amount: '5940000000' },
      fee: { amount: '60000000' },
      price: '60000',
      validSeconds: 600,
    });
    const order = await described('/orders', await json('/orders', trade()));
    expect(order).toMatchObject({ status: 'open', want: quote.want, expiresAt: '2030-01-01T00:10:00.000Z' });
    expect(parseOffer(order.offer, network).address).toBe(order.depositAddress);
    expect(parsePaymentUri(order.depositUri, network)).toMatchObject({
      amount: 100_000n,
      parameters: [['assetid', formatId(LBTC)]],
    });

    await described('/sandbox/faucet', await json('/sandbox/faucet', { address: order.depositAddress, ...order.give }));
    await desk.round();
    await described('/sandbox/blocks', await json('/sandbox/blocks', {}));
    await desk.round();
    expect(await described('/orders/{id}', await get(`/api/v1/orders/${order.id}`))).toMatchObject({
      status: 'filled',
      deposits: [{ held: order.give, spend: { confirmations: 1 } }],
    });
  });

  test("takes a wallet's URI for the address", async () => {
    const { json } = await site();
    const to = newAddress();
    const response = await json('/orders', trade({ address: `liquidtestnet:${to}?assetid=${formatId(USDT)}` }));
    expect(await response.json()).toMatchObject({ to });
  });

  test("refuses another order's deposit address as the payee", async () => {
    const { json } = await site();
    const { depositAddress } = await (await json('/orders', trade())).json();
    for (const address of [depositAddress, `liquidtestnet:${depositAddress}`])
      expect(await refusalOf(await json('/orders', trade({ address })))).toEqual([400, 'unsupported-payee']);
  });

  test('equal requests get different addresses', async () => {
    const { json } = await site();
    const request = trade();
    const [first, second] = [
      await (await json('/orders', request)).json(),
      await (await json('/orders', request)).json(),
    ];
    expect(first.depositAddress).not.toBe(second.depositAddress);
  });

  test('refuses bad requests with a code, and stores nothing', async () => {
    const { desk, get, json, send } = await site();
    const foreign = liquid.addresses.encode({ script: Uint8Array.of(0, 20, ...new Uint8Array(20)) });
    const cases = [
      ...[100_000, '1.5', '-1', '1e5', '', '9'.repeat(20), null].map((amount) => [
        { amount },
        'invalid-request',
        'amount',
      ]),
      ...['0', '19999', '50000001'].map((amount) => [{ amount }, 'outside-limits', 'amount']),
      [{ pair: '__proto__' }, 'unknown-pair', 'pair'],
      [{ address: foreign }, 'wrong-network', 'address'],
      [{ address: '' }, 'invalid-address', 'address'],
      ...['amount=1', `assetid=${formatId(LBTC)}`].map((query) => [
        { address: `liquidtestnet:${newAddress()}?${query}` },
        'unsupported-uri',
        'address',
      ]),
      [{ makerKey: 'ab' }, 'invalid-request', undefined],
    ];
    for (const [change, code, field] of cases) {
      const response = await json('/orders', trade(change));
      expect([response.status, (await response.json()).error]).toEqual([
        400,
        { code, field, message: expect.any(String) },
      ]);
    }
    const asJson = { 'content-type': 'application/json' };
    expect(await refusalOf(await send('/api/v1/orders', '{', asJson))).toEqual([400, 'invalid-request']);
    expect(
      await refusalOf(await send('/api/v1/orders', JSON.stringify(trade()), { 'content-type': 'text/plain' })),
    ).toEqual([415, 'unsupported-type']);
    expect(await refusalOf(await send('/api/v1/orders', ' '.repeat(5000), asJson))).toEqual([413, 'too-large']);
    for (const id of ['0'.repeat(32), '%00', "'%20or%201=1"])
      expect(await refusalOf(await get(`/api/v1/orders/${id}`))).toEqual([404, 'not-found']);
    expect(await desk.store.selectFrom('orders').selectAll().execute()).toEqual([]);
  });

  test('gives no quote and no order without a fresh price', async () => {
    const { desk, get, json } = await site();
    vi.spyOn(desk.markets.pairs[0].feed, 'current').mockResolvedValue(undefined);
    expect(await refusalOf(await get('/api/v1/quote?pair=L-BTC:USDt&amount=100000'))).toEqual([503, 'stale-price']);
    expect(await refusalOf(await json('/orders', trade()))).toEqual([503, 'stale-price']);
    expect((await (await get('/health')).json()).checks.prices).toBe(false);
  });

  test('has no faucet outside the sandbox', async () => {
    const { desk, json, form } = await site({}, { sandbox: undefined });
    expect((await json('/sandbox/blocks', {})).status).toBe(404);
    expect((await form(`/orders/${(await desk.order()).id}/faucet`, { share: 'all' })).status).toBe(404);
  });

  test('tells nothing of an internal fault', async () => {
    const { desk, get } = await site();
    vi.spyOn(desk.markets, 'pair').mockImplementation(() => {
      throw new Error('a private detail');
    });
    const response = await get('/api/v1/quote?pair=a&amount=1');
    expect(await response.clone().text()).not.toContain('private');
    expect(await refusalOf(response)).toEqual([500, 'internal-error']);
    expect(desk.logged.join()).toContain('a private detail');
  });
});

describe('the pages', () => {
  test("escape what was typed, and allow only the desk's own scripts", async () => {
    const { form } = await site();
    const typed = '"><script>alert(1)</script>';
    const response = await form('/orders', { pair: typed, amount: typed, address: typed });
    const text = await response.text();
    expect(response.status).toBe(400);
    expect(text).toContain('&quot;&gt;&lt;script&gt;alert(1)');
    expect(text).not.toContain('<script>alert');
    expect(response.headers.get('content-security-policy')).toContain("default-src 'self'");
  });

  test('read a decimal comma, and refuse one that could group thousands', async () => {
    const { get } = await site();
    const quote = async (amount) => (await get(`/quote?pair=USDt:L-BTC&amount=${amount}`)).text();
    expect(await quote('60,60')).toContain('60.6 USDt');
    for (const amount of ['1,000', '1,000.5', '0.000000001']) expect(await quote(amount)).toContain('plain number');
  });

  test('refuse every form that comes from another site', async () => {
    const { form, routes } = await site();
    const paths = new Set(
      routes.filter(({ method, path }) => method === 'POST' && !path.startsWith('/api')).map(({ path }) => path),
    );
    expect(paths.size).toBe(4);
    const strangers = [
      {},
      { origin: 'null' },
      { origin: 'http://localhost:81' },
      { 'sec-fetch-site': 'same-site', origin: 'http://localhost' },
    ];
    for (const path of paths) {
      for (const headers of strangers) expect([path, (await form(path, {}, headers)).status]).toEqual([path, 403]);
    }
    expect((await form('/orders', trade({ amount: '0.001' }), { origin: 'http://localhost' })).status).toBe(303);
  });

  test('send a status only when it has changed', async () => {
    const { desk, get } = await site();
    const order = await desk.order();
    const [, poll] = /hx-get="([^"]+)"/.exec(await (await get(`/orders/${order.id}`)).text());
    expect((await get(poll)).status).toBe(204);
    desk.clock.skip(601);
    const expired = await (await get(poll)).text();
    expect(expired).toContain('has expired');
    expect(expired).not.toContain(order.offer.address);
  });
});

describe('rate limits', () => {
  test('count each client by the minute', async () => {
    const { desk, get } = await site({ REQUESTS_PER_MINUTE: '1' });
    const statusFor = async (address, headers) => (await get('/api/v1/pairs', headers, address)).status;
    expect(await statusFor('192.0.2.1')).toBe(200);
    expect(await statusFor('192.0.2.1', { 'x-forwarded-for': '192.0.2.9' })).toBe(429);
    expect(await statusFor('192.0.2.2')).toBe(200);
    expect([
      await statusFor('2001:db8::1'),
      await statusFor('2001:db8:0:0:ff::2'),
      await statusFor('2001:db8:0:1::1'),
    ]).toEqual([200, 429, 200]);
    desk.clock.skip(45);
    expect((await get('/', {}, '192.0.2.1')).headers.get('retry-after')).toBe('15');
    desk.clock.skip(15);
    expect(await statusFor('192.0.2.1')).toBe(200);
  });

  test("believe only a trusted proxy's own entry", async () => {
    const { get } = await site({ REQUESTS_PER_MINUTE: '1', TRUSTED_PROXIES: '1' });
    const statuses = [];
    for (const chain of ['192.0.2.1', '192.0.2.7, 192.0.2.1', '192.0.2.2'])
      statuses.push((await get('/', { 'x-forwarded-for': chain })).status);
    expect(statuses).toEqual([200, 429, 200]);
  });

  test('orders have one allowance for the form and the API', async () => {
    const { form, json } = await site({ ORDERS_PER_MINUTE: '1' });
    expect((await form('/orders', trade({ amount: '0.001' }))).status).toBe(303);
    expect(await refusalOf(await json('/orders', trade()))).toEqual([429, 'rate-limited']);
  });
});

describe("the operator's page", () => {
  const logIn = async ({ form }) => ({
    cookie: (await form('/operator/login', { password: PASSWORD })).headers.get('set-cookie'),
  });

  test('shows balances and orders from login to logout', async () => {
    const own = await site();
    const { desk, get, form } = own;
    const order = await desk.order();
    for (const headers of [{}, { cookie: 'desk_session=guess' }])
      expect((await get('/operator', headers)).status).toBe(303);
    const session = await logIn(own);
    expect(session.cookie).toMatch(/HttpOnly.*SameSite=Strict/);
    const text = await (await get('/operator', session)).text();
    for (const shown of ['8 L-BTC', '800\u202f000 USDt', order.id]) expect(text).toContain(shown);
    await form('/operator/logout', {}, { ...OWN, ...session });
    expect((await get('/operator', session)).status).toBe(303);
  });

  test('a session ends after eight hours, or with a new password', async () => {
    const own = await site();
    const session = await logIn(own);
    const changed = createApp({ ...own.desk, config: { ...own.desk.config, OPERATOR_PASSWORD: 'another password' } });
    expect((await changed.request('/operator', { headers: session })).status).toBe(303);
    own.desk.clock.skip(8 * 3600);
    expect((await own.get('/operator', session)).status).toBe(303);
  });

  test('allows five tries a minute, and none without a password set', async () => {
    const { form } = await site({ OPERATOR_PASSWORD: '' });
    const statuses = [];
    for (const password of ['', 'undefined', PASSWORD, 'a', 'b', 'c'])
      statuses.push((await form('/operator/login', { password })).status);
    expect(statuses).toEqual([401, 401, 401, 401, 401, 429]);
  });
});

test('health, metrics and the log tell the state, and no secret', async () => {
  const { desk, get, form } = await site();
  const order = await desk.order();
  await desk.fund(order);
  await desk.round();
  await get(`/orders/${order.id}`);
  await form('/operator/login', { password: PASSWORD });
  expect(await (await get('/health')).json()).toEqual({
    status: 'ok',
    checks: { database: true, chain: true, prices: true },
  });
  const metrics = await (await get('/metrics')).text();
  for (const line of [
    'desk_chain_height 1',
    'desk_unspent_deposits 0',
    'desk_broadcasts_total{kind="fill",result="accepted"} 1',
  ]) {
    expect(metrics.split('\n')).toContain(line);
  }
  expect(desk.logged.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ route: '/orders/:id', status: 200 }),
  );
  for (const secret of [order.id, PASSWORD, MNEMONIC.slice(0, 15)])
    expect(metrics + desk.logged + JSON.stringify(desk.keys)).not.toContain(secret);

  desk.clock.skip(121);
  expect((await get('/health')).status).toBe(503);
  await desk.store.destroy();
  expect((await (await get('/health')).json()).checks.database).toBe(false);
});
