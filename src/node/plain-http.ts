import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { HttpFetch, HttpResponse } from '../backend/remote/http.ts';

/** The body piece by piece, and then undefined. A stream's own iterator costs more to set up than a short answer to read. */
function piecesOf(message: IncomingMessage): () => Promise<{ value: Uint8Array | undefined }> {
  const pieces: Uint8Array[] = [];
  let failure: Error | undefined;
  let wake = (): void => undefined;
  message
    .on('data', (piece: Uint8Array) => {
      pieces.push(piece);
      wake();
    })
    .on('error', (error) => {
      failure = error;
    })
    .on('close', () => wake());
  return async () => {
    if (pieces.length === 0 && !message.closed) await new Promise<void>((resolve) => (wake = resolve));
    if (pieces.length > 0 || message.readableEnded) return { value: pieces.shift() };
    throw failure ?? new Error('The answer was cut off.');
  };
}

function responseOf(message: IncomingMessage): HttpResponse {
  const cancel = async (): Promise<void> => void message.destroy();
  return {
    status: message.statusCode ?? 0,
    headers: { get: (name) => message.headers[name]?.toString() ?? null },
    body: { cancel, getReader: () => ({ cancel, read: piecesOf(message) }) },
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
      const stop = (): void => void sent.destroy();
      signal.addEventListener('abort', stop);
      // A signal outlives young garbage, and would keep the whole request with it.
      sent.on('close', () => signal.removeEventListener('abort', stop));
      sent.on('error', reject).end(body);
    });
}
