import { Agent, type IncomingMessage, request } from 'node:http';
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

/** For a server without TLS, which is nearby: a scan of one is bound by the processor, and `fetch` costs far more. */
export function plainHttp(): HttpFetch {
  const agent = new Agent({ keepAlive: true });
  return (url, { method, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      const sent = request(url, { method, headers, agent }, (message) => resolve(responseOf(message)));
      signal.addEventListener('abort', () => sent.destroy());
      sent.on('error', reject).end(body);
    });
}
