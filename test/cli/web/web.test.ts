import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serveFolder } from '../../../src/cli/web/static-server.ts';
import { tapwrightJson, tempFile } from '../../support/cli.ts';

/** A site with a secret beside it, and a link to the secret inside. */
async function serveSite() {
  const secret = tempFile('secret', 'secret.txt');
  const folder = join(dirname(secret), 'site');
  mkdirSync(join(folder, 'assets'), { recursive: true });
  writeFileSync(join(folder, 'index.html'), '<p>page');
  writeFileSync(join(folder, 'assets/a.js'), 'code');
  symlinkSync(secret, join(folder, 'link.txt'));
  const served = await serveFolder(folder, 0);
  onTestFinished(() => served.server.close());
  return { ...served, folder, secret };
}

/** Sends the path as it is: `fetch` would tidy it first. */
async function ask(url, path, options = {}) {
  const [response] = await once(request(url, { path, agent: false, ...options }).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: (await response.toArray()).join('') };
}

describe('the server', () => {
  test('serves files by type, on loopback alone', async () => {
    const { url, server } = await serveSite();
    expect(server.address().address).toBe('127.0.0.1');
    const page = await ask(url, '/?x=1');
    expect(page).toMatchObject({
      status: 200,
      body: '<p>page',
      headers: { 'content-type': 'text/html; charset=utf-8' },
    });
    expect(page.headers['content-security-policy']).toBe("frame-ancestors 'none'");
    expect(page.headers['permissions-policy']).toMatch(/^camera=\(self\), microphone=\(\)/);
    expect((await ask(url, '/assets/a.js')).headers['content-type']).toMatch(/^text\/javascript/);
    expect(await ask(url, '/', { method: 'HEAD' })).toMatchObject({ status: 200, body: '' });
    expect((await ask(url, '/', { method: 'POST' })).status).toBe(405);
  });

  test('no path leads out of the folder', async () => {
    const { url, secret } = await serveSite();
    const tricks = ['/../', '/assets/../../', '/%2e%2e/', '/..%2f', '/..\\', '/%252e%252e/', '/%00/../', '/%'];
    for (const path of [...tricks.map((trick) => `${trick}secret.txt`), secret, `/${secret}`, '/link.txt', '/assets/'])
      expect((await ask(url, path)).status, path).toBe(404);
  });

  test.each([
    ['localhost:9', 200],
    ['LOCALHOST', 200],
    ['rebound.example', 403],
    ['127.0.0.1.rebound.example', 403],
    ['localhost:80@rebound.example', 403],
    ['rebound.localhost', 403],
  ])('the Host header %s gets %i', async (host, status) => {
    expect((await ask((await serveSite()).url, '/', { headers: { host } })).status).toBe(status);
  });

  test('a port in use is refused', async () => {
    const { server, folder } = await serveSite();
    await expect(serveFolder(folder, server.address().port)).rejects.toMatchObject({ code: 'port-unavailable' });
  });
});

test.each(['65536', 'http'])('--port %s is refused', async (port) => {
  expect(await tapwrightJson(['web', '--port', port])).toMatchObject({ status: 2, json: { error: { code: 'usage' } } });
});

// Installing builds it.
describe.skipIf(!existsSync('dist/workbench/index.html'))('the command (needs `npm run build`)', () => {
  function start(...args) {
    const child = spawn(process.execPath, [
      '--import=tsx',
      '--conditions=tapwright-source',
      'src/cli/main.ts',
      ...args,
    ]);
    onTestFinished(() => child.kill());
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    return { child, nextJson: async () => JSON.parse((await lines.next()).value) };
  }

  test('prints its URL and keeps serving', async () => {
    const { child, nextJson } = start('web', '--json');
    child.stdin.end();
    const { url } = await nextJson();
    expect((await ask(url, '/')).body).toContain('<title>tapwright workbench</title>');
    expect((await ask(url, '/licenses.md')).body).toContain('@noble/curves');
  });

  test('in a batch, it serves until the batch ends', async () => {
    const { child, nextJson } = start('batch');
    child.stdin.write('{"args": ["web"]}\n{"args": ["--version"]}\n');
    const { url } = await nextJson();
    expect(await nextJson()).toHaveProperty('version');
    expect((await fetch(url)).status).toBe(200);
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});
