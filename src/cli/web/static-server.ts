import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join, relative, sep } from 'node:path';
import { TapwrightError } from '../../bytes/error.ts';

const LOOPBACK = '127.0.0.1';

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** What a page cannot say for itself. Its own policy holds the rest. */
const HEADERS = {
  'content-security-policy': "frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  // The camera reads QR codes, for this page alone.
  'permissions-policy': 'camera=(self), microphone=(), geolocation=(), display-capture=()',
  'x-content-type-options': 'nosniff',
};

/** By URL path. A request is only ever a key into this, so no path can lead out of the folder. Links are left out. */
async function readFiles(
  folder: string,
  root = folder,
  files = new Map<string, Buffer>(),
): Promise<Map<string, Buffer>> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) await readFiles(path, root, files);
    else if (entry.isFile()) files.set(`/${relative(root, path).replaceAll(sep, '/')}`, await readFile(path));
  }
  return files;
}

/** Another name means that a site pointed its own DNS at this machine. Any port passes, as through an SSH tunnel. */
function isOwnHost(host = ''): boolean {
  return /^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(host);
}

function answer(files: ReadonlyMap<string, Buffer>, request: IncomingMessage, response: ServerResponse): void {
  const send = (status: number, body: Buffer | string, headers: Readonly<Record<string, string>> = {}): void => {
    const plain = { 'content-type': 'text/plain; charset=utf-8', 'content-length': Buffer.byteLength(body) };
    response.writeHead(status, { ...HEADERS, ...plain, ...headers }).end(body);
  };
  const path = (request.url ?? '').replace(/\?.*/s, '').replace(/^\/$/, '/index.html');
  const file = files.get(path);
  if (!isOwnHost(request.headers.host)) send(403, 'This server answers only to 127.0.0.1 and localhost.\n');
  else if (request.method !== 'GET' && request.method !== 'HEAD')
    send(405, 'Only GET and HEAD.\n', { allow: 'GET, HEAD' });
  else if (!file) send(404, 'Not found.\n');
  else {
    // The name of an asset holds its hash.
    const caching = path.startsWith('/assets/') ? 'max-age=31536000, immutable' : 'no-cache';
    send(200, file, {
      'content-type': CONTENT_TYPES[extname(path)] ?? 'text/plain; charset=utf-8',
      'cache-control': caching,
    });
  }
}

/** Serves a folder's files on loopback; port 0 takes a free one. The server does not keep the process alive. */
export async function serveFolder(folder: string, port: number): Promise<{ server: Server; url: string }> {
  const files = await readFiles(folder);
  const server = createServer((request, response) => answer(files, request, response));
  server.on('connection', (socket) => socket.unref());
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const reason = code === 'EADDRINUSE' ? 'is in use' : `cannot be used (${code})`;
    throw new TapwrightError('port-unavailable', `Port ${port} ${reason}.`, {
      hint: 'Give another with --port, or leave it out for a free one.',
    });
  }
  return { server: server.unref(), url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/` };
}
