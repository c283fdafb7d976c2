import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Electrum, Esplora, NodeRpc, Sandbox } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { openBackend } from '../../src/node/open-backend.ts';
import { selfSigned } from '../support/certificate.ts';
import { refusal } from '../support/errors.ts';
import { served } from '../support/servers/served.ts';
import { listen } from '../support/servers/shared.ts';
import { failure } from '../support/spends.ts';

test.each([
  ['sandbox', Sandbox],
  ['esplora+https://localhost/api/', Esplora],
  ['ESPLORA+HTTP://localhost:3002', Esplora],
  ['electrum+tcp://[::1]:50001', Electrum],
  ['electrum+tls://localhost', Electrum],
  ['node+http://user:password@localhost:18443', NodeRpc],
  ['node+https://localhost?cookie=/none', NodeRpc],
])('opens %s', (url, kind) => {
  expect(openBackend(url, regtest)).toBeInstanceOf(kind);
});

test.each([
  '',
  undefined,
  'localhost:50002:s',
  'http://user:secret@localhost',
  'esplora+ftp://localhost',
  'esplora+http://',
  'node+http://user:secret/2@localhost',
  'node+http://user:12#secret@localhost',
  'node+http://user:12/secret@localhost',
  'node+http://user:12?secret@localhost',
  'node+http://user:secret@localhost:99999',
  'node+http://localhost?password=secret',
  'electrum+tcp://user:secret@localhost',
  `electrum+tcp://localhost?certificate=${'00'.repeat(32)}`,
  'electrum+tls://localhost?certificate=secret',
])('refuses %s without quoting it', (url) => {
  const error = refusal(() => openBackend(url, regtest));
  expect(error.code).toBe('invalid-backend-url');
  expect(inspect(error)).not.toContain('secret');
});

test("takes a node's login from the URL, the options or a cookie file that changes", async () => {
  const { server, open } = await served('node', { server: { login: 'alice:pä:ss/' } });
  const at = (login) => server.url.replace('//', `//${login}@`);
  const height = async (backend) => (await backend.tip()).height;
  expect(await height(open(at('alice:pä:ss%2F')))).toBe(14);
  expect(await height(open(at('alice'), { password: 'pä:ss/' }))).toBe(14);
  expect(await height(open(at('bob:old'), { user: 'alice', password: 'pä:ss/' }))).toBe(14);
  expect((await failure(open().tip())).details.status).toBe(401);

  const folder = mkdtempSync(join(tmpdir(), 'tapwright a+b '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const cookieFile = join(folder, '.cookie');
  const backends = [open(`${server.url}?cookie=${cookieFile}`), open(server.url, { cookieFile })];
  expect((await failure(backends[0].tip())).message).toMatch(/cannot be read \(ENOENT\)/);
  for (const [login, end] of [
    ['__cookie__:0a1b', ''],
    ['__cookie__:2c3d', '\r\n'],
  ]) {
    server.login = login;
    writeFileSync(cookieFile, login + end);
    expect(await Promise.all(backends.map(height))).toEqual([14, 14]);
  }
  writeFileSync(cookieFile, `\ufeff${server.login}`, 'utf16le');
  expect(await height(backends[0])).toBe(14);
  server.requests.length = 0;
  for (const text of ['', 'abandon secret words', 'rpcuser=a\nrpcpassword=b:secret', `a:${'secret'.repeat(99)}`]) {
    writeFileSync(cookieFile, text);
    const error = await failure(backends[0].tip());
    expect([error.code, inspect(error).includes('secret')]).toEqual(['invalid-cookie', false]);
  }
  expect(server.requests).toEqual([]);
});

test('trusts a self-signed certificate only by its fingerprint, and sends nothing before', async () => {
  const tls = selfSigned();
  const { server, open } = await served('electrum', { server: { tls } });
  const fingerprint = tls.fingerprint.replaceAll(':', '').toLowerCase();
  for (const url of [server.url, `${server.url}?certificate=${selfSigned().fingerprint}`]) {
    expect(await failure(open(url).tip())).toMatchObject({ code: 'untrusted-certificate', details: { fingerprint } });
  }
  expect(server.requests).toEqual([]);
  for (const pin of [fingerprint, tls.fingerprint])
    expect((await open(`${server.url}?certificate=${pin}`).tip()).height).toBe(14);
});

test('asks a node without fetch, which gives up on a scan after five minutes, and still checks its certificate', async () => {
  const fetch = vi.spyOn(globalThis, 'fetch');
  onTestFinished(() => fetch.mockRestore());
  const { backend } = await served('node');
  expect((await backend.tip()).height).toBe(14);
  const { port, close } = await listen(createServer(selfSigned()));
  onTestFinished(close);
  const secure = openBackend(`node+https://127.0.0.1:${port}`, regtest, { retries: 0 });
  expect((await failure(secure.tip())).message).toContain('SELF_SIGNED');
  expect(fetch).not.toHaveBeenCalled();
});
