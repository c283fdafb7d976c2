import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { plainHttp } from '../../src/node/plain-http.ts';
import { httpServer } from '../support/servers/shared.ts';

/** Starts a request whose answer the test writes itself, and reads the first piece of it. */
async function begun(headers = {}) {
  const server = await httpServer('any', '', () => [404]);
  onTestFinished(server.close);
  let stream;
  server.intercept = (_, __, response) => {
    stream = response.writeHead(200, headers);
    stream.write('one');
    return 'handled';
  };
  const controller = new AbortController();
  const { body } = await plainHttp(false)(server.httpUrl, { method: 'GET', headers: {}, signal: controller.signal });
  const reader = body.getReader();
  const read = async () => (await reader.read()).value?.toString();
  expect(await read()).toBe('one');
  return { stream, read, controller };
}

test('pieces come in order to a reader that waits and to one that is late, and then the end', async () => {
  const { stream, read } = await begun();
  const second = read();
  stream.write('two');
  expect(await second).toBe('two');
  stream.end('three');
  await sleep(20);
  expect([await read(), await read(), await read()]).toEqual(['three', undefined, undefined]);
});

test.each([
  ['in chunks', {}],
  ['of a stated length', { 'content-length': '9' }],
])('an answer %s that is cut off is never taken for a whole one', async (_, headers) => {
  const { stream, read } = await begun(headers);
  const waiting = read();
  stream.destroy();
  await expect(waiting).rejects.toMatchObject({ code: 'ECONNRESET' });
  await expect(read()).rejects.toMatchObject({ code: 'ECONNRESET' });
});

test('an abort ends an answer that stalls half way', async () => {
  const { read, controller } = await begun();
  const waiting = read();
  controller.abort();
  await expect(waiting).rejects.toThrow();
});
