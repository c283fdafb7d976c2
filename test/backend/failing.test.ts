// Servers that are slow, busy, broken or endless.
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Electrum, Esplora } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId } from '../../src/bytes/index.ts';
import { refusalCode } from '../support/errors.ts';
import { served } from '../support/servers/served.ts';
import { failure, openScript, spend } from '../support/spends.ts';

const expectUnavailable = async (promise, words) =>
  expect(await failure(promise)).toMatchObject({ code: 'backend-unavailable', message: expect.stringMatching(words) });

/** Answers the next requests in turn, and later ones honestly. */
function script(server, ...replies) {
  server.requests.length = 0;
  server.intercept = (...args) => {
    const reply = replies.shift();
    return typeof reply === 'function' ? reply(...args) : reply;
  };
}

const hangUp = (_, __, stream) => stream.destroy() && 'handled';

/** Writes until the client leaves. */
function flood(stream) {
  const chunk = Buffer.alloc(1 << 18, ' ');
  let left = 400;
  const write = () => {
    while (left-- > 0 && !stream.destroyed && stream.write(chunk));
  };
  stream.on('drain', write);
  write();
  return 'handled';
}

describe.each(['esplora', 'electrum', 'node'])('a failing %s', (kind) => {
  test('is asked again after a lost connection, a bounded number of times', async () => {
    const { server, backend } = await served(kind);
    await backend.tip();
    script(server, hangUp, hangUp);
    expect((await backend.tip()).height).toBe(14);
    script(server, hangUp, hangUp, hangUp);
    await expectUnavailable(backend.tip(), /at 127.0.0.1 (cannot be reached|closed the connection)/);
    expect(server.requests).toHaveLength(3);
    expect((await backend.tip()).height).toBe(14);
    await server.close();
    await expectUnavailable(backend.tip(), /ECONNREFUSED/);
  });

  test('may lose its answer to a transaction that it took', async () => {
    const { sandbox, server, backend, coin } = await served(kind);
    await backend.tip();
    script(server, async (_, honest, stream) => (await honest()) && sandbox.mine() && hangUp(_, _, stream));
    const { tx, txid } = spend(regtest, coin);
    await backend.broadcast(tx);
    expect(sandbox.confirmations(txid)).toBe(1);
  });

  test('is given up when it stalls', async () => {
    const { server, backend } = await served(kind, { timeout: 30, retries: 1 });
    server.intercept = () => 'handled';
    await expectUnavailable(backend.tip(), /did not answer/);
  });

  test('is left at once on an abort or a close, and serves the next call', async () => {
    const { server, backend, coin } = await served(kind);
    const controller = new AbortController();
    for (const [end, options] of [[() => controller.abort(), { signal: controller.signal }], [() => backend.close()]]) {
      script(server, () => void setTimeout(end) ?? 'handled');
      expect((await failure(backend.transactions(Array(300).fill(coin), options))).code).toBe('aborted');
      script(server);
      expect((await backend.tip()).height).toBe(14);
    }
    server.requests.length = 0;
    expect(
      (
        await failure(
          backend.mempool?.({ signal: controller.signal }) ?? backend.feeRate(1, { signal: controller.signal }),
        )
      ).code,
    ).toBe('aborted');
    expect(server.requests.join()).not.toMatch(/mempool|fee/);
  });

  test('cannot send an endless answer', async () => {
    const { server, backend } = await served(kind);
    server.intercept = (_, __, stream) => flood(stream);
    expect(await failure(backend.tip())).toMatchObject({
      code: 'backend-invalid',
      message: expect.stringMatching(/more than \d+ bytes/),
    });
    expect(server.requests).toHaveLength(1);
  });
});

describe.each([
  ['esplora', 'node:http'],
  ['node', 'node:http'],
  ['esplora', 'fetch', { fetch }],
])('%s over %s', (kind, _, options = {}) => {
  test('repeats after a busy or broken server, and not after a refusal', async () => {
    const { server, backend } = await served(kind, options);
    script(server, [429], [503], undefined, [502, '<html>'], [500]);
    expect((await backend.tip()).height).toBe(14);
    for (const [reply, words] of [
      [[401], /refused access/],
      [[403], /refused access/],
      [[404], /404/],
      [[400, 'no'], /400/],
    ]) {
      script(server, reply);
      await expectUnavailable(backend.tip(), words);
      expect(server.requests).toHaveLength(1);
    }
    script(server, [200, '<html>']);
    expect((await failure(backend.tip())).code).toBe('backend-invalid');
  });

  test('follows no redirect', async () => {
    const { server, backend } = await served(kind, options);
    for (const status of [301, 307]) {
      script(server, [status, '', { location: `${server.httpUrl}/elsewhere` }]);
      await expectUnavailable(backend.tip(), /redirects/);
      expect(server.requests).toHaveLength(1);
    }
  });

  test('refuses an answer that announces too great a length, and one that drips', async () => {
    const { server, backend, open } = await served(kind, options);
    const begin = (length) => (_, __, response) =>
      response.writeHead(200, { 'content-length': length }).write('[') && 'handled';
    server.intercept = begin(2 ** 31);
    expect((await failure(backend.tip())).message).toMatch(/more than \d+ bytes/);
    server.intercept = begin(500);
    await expectUnavailable(open(server.url, { timeout: 40, retries: 0 }).tip(), /did not answer/);
  });

  test('shows no password or key, even when the server echoes them', async () => {
    const { server, open } = await served(kind, options);
    const token = Buffer.from('alice:hunter@2%').toString('base64');
    const echo = `bad hunter@2% ${token} 0123456789abcdefkey \u001b[2J`;
    const path = kind === 'esplora' ? '?key=0123456789abcdefkey' : '/0123456789abcdefkey';
    const backend = open(server.url.replace('//', '//alice:hunter%402%@') + path);
    const shown = [
      inspect(backend, { depth: 9, showHidden: true }),
      JSON.stringify(backend, (_, value) => (typeof value === 'bigint' ? 0 : value)),
    ];
    for (const reply of [
      [400, echo],
      [500, echo],
      [401, echo],
      [200, [{ id: 0, error: { code: -1, message: echo } }]],
      hangUp,
    ]) {
      const logins = [];
      server.intercept = (request, ...rest) =>
        logins.push(request.headers.authorization) && (Array.isArray(reply) ? reply : reply(request, ...rest));
      const error = await failure(backend.tip());
      expect(logins[0]).toBe(`Basic ${token}`);
      shown.push(inspect(error, { depth: 9 }), JSON.stringify(error));
    }
    expect(shown.join()).toMatch(/bad \*\*\* \*\*\* \*\*\*/);
    for (const secret of ['hunter', token, 'abcdefkey', '\u001b']) expect(shown.join()).not.toContain(secret);
  });
});

describe('waiting', () => {
  /** An Esplora on a made-up clock, with no socket behind it. Gives the times of its requests. */
  function clocked(url, replies = [], options = {}) {
    vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    onTestFinished(() => vi.useRealTimers());
    const times = [];
    const fetch = async (address) => {
      times.push(Date.now());
      const [status = 200, headers = {}] = replies.shift() ?? [];
      const body = new TextEncoder().encode(address.endsWith('/0') ? formatId(regtest.genesisHash) : '[]');
      // As in React Native, it has no stream.
      return { status, headers: new Map(Object.entries(headers)), arrayBuffer: async () => body };
    };
    const backend = new Esplora(url, regtest, { fetch, ...options });
    const run = async (count) => {
      const result = backend.history(Array(count).fill(openScript())).catch((error) => error);
      await vi.runAllTimersAsync();
      return result;
    };
    return { times, run };
  }

  test.each([
    ['https://esplora.example', 200],
    ['http://127.0.0.1.example', 200],
    ['http://172.32.0.1', 200],
    ['http://127.0.0.1:3000', 0],
    ['http://[::1]', 0],
    ['http://localhost', 0],
    ['http://192.168.1.9', 0],
  ])('%s gets %i ms between requests', async (url, gap) => {
    const { times, run } = clocked(url);
    await run(11);
    expect(times).toEqual(Array.from({ length: 12 }, (_, at) => at * gap));
  });

  test('the back-off doubles', async () => {
    const { times, run } = clocked('http://localhost', Array(9).fill([500]));
    expect((await run(1)).code).toBe('backend-unavailable');
    expect(times).toEqual([0, 500, 1500, 3500]);
  });

  test.each([
    ['7', 7100],
    [new Date(7000).toUTCString(), 7000],
  ])('Retry-After: %s holds back every request', async (value, end) => {
    const { times, run } = clocked('http://localhost', [[200], [429, { 'retry-after': value }]], {
      requestsPerSecond: 10,
    });
    expect(await run(3)).toEqual([[], [], []]);
    expect(times).toEqual([0, 100, end, end + 100, end + 200]);
  });

  test('a pause beyond the time-out fails calls until it is near its end', async () => {
    const { times, run } = clocked('http://localhost', [[503, { 'retry-after': '600' }]]);
    for (const _ of [1, 2]) expect((await run(1)).details.retryAfter).toBe(600);
    vi.setSystemTime(590_000);
    expect(await run(1)).toEqual([[]]);
    expect(times).toEqual([0, 600_000, 600_000]);
  });

  test.each([{ timeout: 0 }, { retries: -1 }, { backoff: Number.NaN }, { requestsPerSecond: 0 }])(
    '%o is refused',
    (options) => {
      expect(refusalCode(() => new Esplora('http://localhost', regtest, options))).toBe('out-of-range');
    },
  );
});

describe('an Electrum server', () => {
  test('may split its lines anywhere, answer out of order and send notifications', async () => {
    const { server, backend, coin } = await served('electrum');
    await backend.tip();
    const replies = [];
    server.intercept = async ({ id }, honest, socket) => {
      replies.unshift(JSON.stringify({ id, ...(await honest()), note: 'é' }));
      if (replies.length < 2) return 'handled';
      const bytes = Buffer.from(
        `{"method":"blockchain.headers.subscribe","params":[]}\r\n\n{"id":999}\n${replies.join('\n')}\n`,
      );
      for (let at = 0; at < bytes.length; at += 7)
        await new Promise((resolve) => socket.write(bytes.subarray(at, at + 7), resolve));
      return 'handled';
    };
    expect(await backend.history([openScript(1), openScript()])).toEqual([[], [{ txid: coin.txid, height: 13 }]]);
  });

  test('is asked again when it is busy, and has its other errors passed on', async () => {
    const { server, backend, coin } = await served('electrum');
    await backend.tip();
    script(
      server,
      { error: { code: -102, message: 'server busy' } },
      { error: { code: -101, message: 'excessive resource usage' } },
    );
    expect((await backend.tip()).height).toBe(14);
    script(server, { error: { code: 10_001, message: 'history too large' } });
    await expectUnavailable(backend.history([openScript()]), /history too large/);
    script(server, { error: { code: 2, message: 'daemon error: connection lost' } }, { error: 'missing transaction' });
    await expectUnavailable(backend.transactions([coin]), /connection lost/);
    expect(await backend.transactions([coin])).toEqual([undefined]);
  });

  test.each([
    ['sendrawtransaction RPC error: {"code":-26,"message":"dust"}', 'dust'],
    [{ code: 2, message: 'sendrawtransaction RPC error -26: dust' }, 'dust'],
    [{ code: 1, message: 'broadcast RPC error: sendrawtransaction RPC error: {"code":-26,"message":"dust"}' }, 'dust'],
    [{ code: 2, message: 'dust' }, 'dust'],
    [{ code: 2, message: 'daemon error: timed out' }, undefined],
    ['sendrawtransaction RPC error: {"code":-28,"message":"Loading"}', undefined],
  ])('tells a refusal from its own trouble in %j', async (error, reason) => {
    const { server, backend, coin } = await served('electrum');
    await backend.tip();
    script(server, { error });
    const { code, details } = await failure(backend.broadcast(coin.tx));
    expect([code, details.reason]).toEqual([reason ? 'transaction-rejected' : 'backend-unavailable', reason]);
  });

  test('has its genesis block checked again on each connection', async () => {
    const { server, backend } = await served('electrum');
    await backend.tip();
    script(server, hangUp, undefined, { result: '00'.repeat(80) });
    expect((await failure(backend.tip())).code).toBe('wrong-network');
  });

  test('may have a connector that throws or fails at once', async () => {
    const throwing = () => {
      throw new Error('no such host');
    };
    const failing = ({ onClose }) => onClose(new Error('refused')) ?? { write() {}, close() {} };
    for (const connect of [throwing, failing])
      await expectUnavailable(new Electrum(connect, regtest, { retries: 0 }).tip(), /cannot be reached/);
  });
});

test('a node is waited for while it starts or scans for another', async () => {
  const { server, backend } = await served('node');
  const refusal = (code, message) => [200, [{ id: 0, error: { code, message } }]];
  script(
    server,
    refusal(-28, 'Loading block index…'),
    undefined,
    refusal(-8, 'Scan already in progress, use action "abort" or "status"'),
  );
  expect(await backend.unspent([openScript()])).toHaveLength(1);
});
