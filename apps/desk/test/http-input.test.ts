import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { holds } from '../../../test/support/seeded.ts';
import { serve } from '../src/serve.ts';
import { newAddress, postgres, readyDesk, sqlite } from './support.ts';

const PASSWORD = 'a long operator password';
const SETTINGS = {
  PORT: '0',
  WATCH_INTERVAL_SECONDS: '0',
  SANDBOX_BLOCK_SECONDS: '0',
  OPERATOR_PASSWORD: PASSWORD,
  TRUSTED_PROXIES: '1',
};
const NO_LIMITS = { REQUESTS_PER_MINUTE: '1000000', ORDERS_PER_MINUTE: '1000000' };

async function running(database) {
  const desk = await readyDesk({ ...(await database()), ...SETTINGS, ...NO_LIMITS });
  const service = await serve(desk);
  onTestFinished(() => service.stop());
  const open = async () => {
    const socket = connect(Number(new URL(service.url).port), '127.0.0.1').on('error', () => {});
    await once(socket, 'connect');
    return socket;
  };
  const lines = () => desk.logged.map((line) => JSON.parse(line));
  return { desk, open, lines, url: service.url, faults: () => lines().filter(({ level }) => level >= 50) };
}

test.each([
  ['/api/v1/orders', 'Content-Length: 100\r\n\r\n{"pair"'],
  ['/api/v1/orders', 'Transfer-Encoding: chunked\r\n\r\n40\r\n{"pair"'],
  ['/operator/login', 'Content-Length: 100\r\n\r\npassword='],
])('a client that drops in mid-body is no fault of the desk: %s %j', async (path, rest) => {
  const { open, lines, faults } = await running(sqlite);
  const socket = await open();
  const head = 'Host: desk\r\nExpect: 100-continue\r\nSec-Fetch-Site: same-origin\r\nContent-Type: application/json';
  socket.write(`POST ${path} HTTP/1.1\r\n${head}\r\n${rest}`);
  await once(socket, 'data');
  socket.destroy();
  await expect.poll(() => lines().filter(({ msg }) => msg === 'request'), { timeout: 60_000 }).toHaveLength(1);
  expect([faults(), lines().at(-1).status]).toEqual([[], 400]);
});

const DATABASES = process.env.TAPWRIGHT_POSTGRES ? { sqlite, postgres } : { sqlite };

test.each(Object.entries(DATABASES))('no request makes the desk fail, on %s', async (_, database) => {
  const { desk, open, url, faults } = await running(database);
  const { id, offer } = await desk.order();
  const login = { method: 'POST', body: new URLSearchParams({ password: PASSWORD }), redirect: 'manual' };
  const session = await fetch(`${url}/operator/login`, { ...login, headers: { 'sec-fetch-site': 'same-origin' } });
  const [cookie] = session.headers.get('set-cookie').split(';');

  const odd = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 40 }),
    fc.constantFrom(
      '',
      '0',
      '-1',
      '1e9',
      '9'.repeat(19),
      '9223372036854775807',
      '\0',
      '\ud800',
      '%',
      '%00',
      '%ff',
      '__proto__',
      ':',
      'x'.repeat(300),
    ),
    fc.constantFrom(
      'liquidnetwork:',
      `liquidnetwork:${newAddress()}?amount=%`,
      offer.address,
      id,
      'fe80::1%1:2:3:4:5:6:7:8',
      '[',
      'a:b',
    ),
  );
  const mostly = (...good) => fc.oneof({ arbitrary: fc.constantFrom(...good), weight: 3 }, odd);
  const trade = {
    pair: mostly('L-BTC:USDt', 'USDt:L-BTC'),
    amount: mostly('100000', '0.01'),
    address: mostly(newAddress()),
  };
  const routes = [
    ['POST /api/v1/orders', trade],
    ['POST /orders', trade],
    ['GET /api/v1/quote', trade],
    ['GET /quote', trade],
    ['GET /', trade],
    ['POST /api/v1/sandbox/faucet', { address: trade.address, amount: trade.amount, asset: mostly('ab'.repeat(32)) }],
    ['POST /orders/:id/faucet', { share: mostly('half') }],
    ['POST /operator/login', { password: odd }],
    ['GET /operator', { before: mostly(id) }],
    ...['/api/v1/orders/:id', '/orders/:id', '/orders/:id/status', '/static/:id', '/:id'].map((path) => [
      `GET ${path}`,
      { shown: odd },
    ]),
  ];
  const requests = fc.oneof(
    ...routes.map(([route, fields]) =>
      fc.record({
        route: fc.constant(route),
        method: fc.oneof(
          { arbitrary: fc.constant(undefined), weight: 8 },
          fc.constantFrom('HEAD', 'PUT', 'OPTIONS', 'TRACE', 'GET', 'POST'),
        ),
        id: mostly(id),
        fields: fc.record(fields),
        body: fc.oneof({ arbitrary: fc.constant(undefined), weight: 6 }, fc.json(), odd),
        headers: fc.dictionary(
          fc.constantFrom('Host', 'Cookie', 'Origin', 'Content-Type', 'X-Forwarded-For', 'Range', 'Transfer-Encoding'),
          odd,
          { maxKeys: 1 },
        ),
      }),
    ),
  );
  const statuses = new Set();
  await holds(
    fc.asyncProperty(requests, async (request) => {
      const [usual, path] = request.route.replace(':id', () => request.id).split(/ (.*)/s);
      const query = new URLSearchParams(request.fields);
      const body =
        request.body ??
        (usual === 'GET' ? '' : path.startsWith('/api') ? JSON.stringify(request.fields) : String(query));
      const headers = {
        Host: 'desk',
        Cookie: cookie,
        'Sec-Fetch-Site': 'same-origin',
        'Content-Type': 'application/json',
        'Content-Length': Buffer.byteLength(body),
        ...request.headers,
        Connection: 'close',
      };
      const socket = await open();
      const head = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
      socket.write(`${request.method ?? usual} ${path}?${query} HTTP/1.1\r\n${head.join('')}\r\n${body}`);
      const [reply] = await once(socket, 'data');
      socket.destroy();
      const status = Number(String(reply).slice(9, 12));
      statuses.add(status);
      expect([status < 500, faults()]).toEqual([true, []]);
    }),
    Number(process.env.TAPWRIGHT_HTTP_RUNS ?? 300),
  );
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 404]));
});
