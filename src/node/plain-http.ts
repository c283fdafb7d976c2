import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { HttpFetch, HttpResponse } from '../backend/remote/http.ts';

function responseOf(message: IncomingMessage): HttpResponse {
  const cancel = async (): Promise<void> => void message.destroy();
  const chunks = message[Symbol.asyncIterator]();
  return {
    status: message.statusCode ?? 0,
    headers: { get: (name) => message.headers[name]?.toString() ?? null },
    body: { cancel, getReader: () => ({ cancel, read: () => chunks.next() }) },
  };
}

/**
 * For a server without TLS, which is nearby: a scan of one is bound by the processor, and `fetch` costs far more.
 * Also for any node, whose scan can outlast the five minutes after which `fetch` stops waiting.
 */
export function plainHttp(tls: boolean): HttpFetch {
  const { Agent, request } = tls ? https : http;
  const agent = new Agent({ keepAlive: true });
  return (url, { method, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      const sent = request(url, { method, headers, agent }, (message) => resolve(responseOf(message)));
      signal.addEventListener('abort', () => sent.destroy());
      sent.on('error', reject).end(body);
    });
}
