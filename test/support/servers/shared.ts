import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { formatId, fromHex, sha256, TapwrightError, toHex, Writer } from '../../../src/bytes/index.ts';
import { decodeBlock, decodeTransaction, transactionId } from '../../../src/chain/index.ts';

const GENESIS = JSON.parse(
  readFileSync(new URL('../../fixtures/backend/genesis-blocks.json', import.meta.url), 'utf8'),
);

export const idOf = (tx, network) => formatId(transactionId(tx, network));

/** What the servers look up in a sandbox. */
export function chainView(sandbox) {
  const { network } = sandbox;
  const scripts = new Map();
  const heights = new Map();
  const block = (height) => (height > 0 ? sandbox.blockAt(height) : decodeBlock(GENESIS[network.name], network));
  const summary = async (height) => {
    const [found] = await sandbox.headers([height]);
    if (found) heights.set(formatId(found.hash), height);
    return found;
  };
  return {
    block,
    summary,
    header(height) {
      const writer = new Writer();
      network.chain.writeBlock(writer, block(height), () => {});
      return toHex(writer.finish());
    },
    /** The height of a block of the best chain. */
    async heightOf(id) {
      const isAt = async (height) => formatId((await summary(height))?.hash ?? new Uint8Array(32)) === id;
      if (heights.has(id)) return (await isAt(heights.get(id))) ? heights.get(id) : undefined;
      for (let height = sandbox.height; height >= 0; height--) if (await isAt(height)) return height;
      return undefined;
    },
    /** The history of the script with this SHA-256, oldest first, and the script. */
    async history(hash) {
      if (scripts.size < sandbox.scripts.size) {
        for (const script of [...sandbox.scripts.keys()].slice(scripts.size).map(fromHex))
          scripts.set(toHex(sha256(script)), script);
      }
      const script = scripts.get(hash);
      const [entries] = script ? await sandbox.history([script]) : [[]];
      return { script, entries: entries.sort((a, b) => (a.height ?? 2 ** 31) - (b.height ?? 2 ** 31)) };
    },
    /** Undefined if the sandbox takes the transactions, and else the error of `sendrawtransaction`. */
    async send(hexes) {
      try {
        const all = hexes.map((hex) => decodeTransaction(hex, network));
        const tx = all.pop();
        if (all.length === 0 && sandbox.confirmations(transactionId(tx, network)) > 0) {
          return { code: -27, message: 'Transaction outputs already in utxo set' };
        }
        return await sandbox.broadcast(tx, { parents: all });
      } catch (error) {
        if (!(error instanceof TapwrightError)) throw error;
        const { reason } = error.details;
        if (!reason) return { code: -22, message: 'TX decode failed' };
        return { code: reason.includes('missingorspent') ? -25 : -26, message: reason };
      }
    },
  };
}

/** The answer of `submitpackage`. */
export const packageAnswer = (error) =>
  error
    ? { package_msg: 'transaction failed', 'tx-results': { [`${'0'.repeat(64)}`]: { error: error.message } } }
    : { package_msg: 'success', 'tx-results': {} };

/** Starts a server on loopback. Closing it ends its connections. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  return { port: server.address().port, sockets, close };
}

/**
 * `answer` gives `[status, body, headers]`. So may `intercept(request, honest, response)`, where `honest()` gives the
 * usual answer; with undefined the usual answer goes, and with 'handled' nothing does.
 */
export async function httpServer(kind, path, answer, describe = ({ method, url }) => `${method} ${url}`) {
  const handle = { requests: [], intercept: undefined };
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const body = method === 'POST' ? Buffer.concat(await incoming.toArray().catch(() => [])).toString() : '';
    const request = { method, url: url.slice(path.length), headers, body };
    handle.requests.push(describe(request));
    const reply = (await handle.intercept?.(request, () => answer(request), response)) ?? (await answer(request));
    if (reply === 'handled') return;
    const [status, content = '', extra = {}] = reply;
    const isJson = typeof content !== 'string' && !(content instanceof Uint8Array);
    response.statusCode = status;
    for (const [name, value] of Object.entries({ ...(isJson && { 'content-type': 'application/json' }), ...extra }))
      response.setHeader(name, value);
    response.end(isJson ? JSON.stringify(content) : content);
  });
  server.keepAliveTimeout = 60_000;
  const { port, close } = await listen(server);
  const httpUrl = `http://127.0.0.1:${port}${path}`;
  return Object.assign(handle, { httpUrl, url: `${kind}+${httpUrl}`, close });
}
