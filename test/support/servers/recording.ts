// Calls to a backend as JSON, with what a real server answered, so that they can be played again without the server.
import { Electrum, NodeRpc } from '../../../src/backend/index.ts';
import { formatId, fromHex, parseTxid, toHex } from '../../../src/bytes/index.ts';
import { decodeTransaction, encodeOutput, encodeTransaction, parseOutpoint } from '../../../src/chain/index.ts';

const header = (each) =>
  each && { height: each.height, hash: formatId(each.hash), previous: formatId(each.previous), time: each.time };

const CALLS = {
  tip: async (backend) => header(await backend.tip()),
  headers: async (backend, heights) => (await backend.headers(heights)).map(header),
  transactions: async (backend, queries) =>
    (await backend.transactions(queries.map(({ txid, height }) => ({ txid: parseTxid(txid), height })))).map(
      (tx) => tx && toHex(encodeTransaction(tx, backend.network)),
    ),
  outputs: async (backend, outpoints) =>
    (await backend.outputs(outpoints.map(parseOutpoint))).map(
      (output) => output && toHex(encodeOutput(output, backend.network)),
    ),
  history: async (backend, scripts) =>
    (await backend.history(scripts.map(fromHex))).map((entries) =>
      entries.map(({ txid, height }) => `${formatId(txid)} ${height ?? 'mempool'}`).sort(),
    ),
  block: async (backend, hash) =>
    (await backend.block(parseTxid(hash))).map((tx) => formatId(backend.network.chain.txid(tx))),
  mempool: async (backend) => (await backend.mempool()).map(formatId).sort(),
  findBlocks: (backend, scripts, range) => backend.findBlocks(scripts.map(fromHex), range),
  unspent: async (backend, scripts) =>
    (await backend.unspent(scripts.map(fromHex)))
      .map(({ txid, vout, height }) => `${formatId(txid)}:${vout} ${height}`)
      .sort(),
  feeRate: async (backend, blocks) => (await backend.feeRate(blocks))?.satPerKvb.toString(),
  broadcast: async (backend, ...hexes) => {
    const parents = hexes.map((hex) => decodeTransaction(hex, backend.network));
    await backend.broadcast(parents.pop(), { parents });
    return 'sent';
  },
};

/** Makes a call such as `['headers', [1, 2]]`, and gives its result or its coded error as JSON data. */
export async function perform(backend, [name, ...args]) {
  const result = await CALLS[name](backend, ...args).catch((error) => {
    if (error.name !== 'TapwrightError') throw error;
    return { code: error.code, reason: error.details.reason };
  });
  return JSON.parse(JSON.stringify(result ?? null));
}

/** A backend that notes each `[request, reply]` with a real server. */
export const RECORDERS = {
  node: (url, network, note, options) =>
    new NodeRpc(url, network, {
      ...options,
      async fetch(address, init) {
        const response = await fetch(address, init);
        note([JSON.parse(init.body), await response.clone().json()]);
        return response;
      },
    }),
  electrum: (connect, network, note) =>
    new Electrum(
      ({ onData, onClose }) => {
        const asked = new Map();
        let text = '';
        const socket = connect({
          onClose,
          onData(bytes) {
            const lines = (text + bytes).split('\n');
            text = lines.pop();
            for (const { id, ...reply } of lines.map((line) => JSON.parse(line)))
              if (asked.has(id)) note([asked.get(id), reply]);
            onData(bytes);
          },
        });
        const write = (lines) => {
          for (const line of lines.trim().split('\n')) {
            const { id, ...request } = JSON.parse(line);
            asked.set(id, request);
          }
          socket.write(lines);
        };
        return { write, close: socket.close };
      },
      network,
      { host: 'localhost' },
    ),
};

/** A backend whose replies come from `replyTo`. */
export const PLAYERS = {
  node: (network, replyTo) =>
    new NodeRpc('http://localhost', network, {
      retries: 0,
      fetch: async (_, { body }) => Response.json(replyTo(JSON.parse(body))),
    }),
  electrum: (network, replyTo) =>
    new Electrum(
      ({ onData }) => ({
        write(lines) {
          for (const line of lines.trim().split('\n')) {
            const { id, ...request } = JSON.parse(line);
            onData(Buffer.from(`${JSON.stringify({ id, ...replyTo(request) })}\n`));
          }
        },
        close() {},
      }),
      network,
      { host: 'localhost', retries: 0 },
    ),
};
