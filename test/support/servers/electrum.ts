// The Electrum protocol over a sandbox, with ElectrumX's error texts.
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { createServer as createTlsServer } from 'node:tls';
import { formatId, parseTxid, toHex } from '../../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../../src/chain/index.ts';
import { merkleProof } from '../../../src/chain/merkle.ts';
import { chainView, idOf, listen } from './shared.ts';

/**
 * `intercept({ method, params, id }, honest, socket)` may give `{ result }` or `{ error }`, where `honest()` gives the
 * usual answer; with undefined the usual answer goes, and with 'handled' nothing does.
 */
export async function electrumServer(sandbox, { version = '1.6', maxHeaders = 2016, tls } = {}) {
  const { network } = sandbox;
  const view = chainView(sandbox);
  const refuse = (code, message) => Promise.reject({ code, message });
  const coins = ({ satPerKvb }) => Number(satPerKvb) / 1e8;

  const methods = {
    'server.version': () => ['Sandbox', version],
    'blockchain.headers.subscribe': () => ({ height: sandbox.height, hex: view.header(sandbox.height) }),
    'blockchain.block.header': (height) =>
      height > sandbox.height ? refuse(1, `height ${height} out of range`) : view.header(height),
    'blockchain.block.headers': (start, asked) => {
      const count = Math.max(0, Math.min(asked, maxHeaders, sandbox.height + 1 - start));
      const headers = Array.from({ length: count }, (_, at) => view.header(start + at));
      return { count, max: maxHeaders, ...(version === '1.6' ? { headers } : { hex: headers.join('') }) };
    },
    'blockchain.scripthash.get_history': async (hash) =>
      (await view.history(toHex(parseTxid(hash)))).entries.map(({ txid, tx, height }) => ({
        tx_hash: formatId(txid),
        height: height ?? (tx.inputs.some((input) => sandbox.confirmations(input.txid) === 0) ? -1 : 0),
      })),
    'blockchain.transaction.get': async (txid) => {
      const [tx] = await sandbox.transactions([{ txid: parseTxid(txid) }]);
      if (tx) return toHex(encodeTransaction(tx, network));
      return refuse(
        2,
        "daemon error: DaemonError({'code': -5, 'message': 'No such mempool or blockchain transaction.'})",
      );
    },
    'blockchain.transaction.get_merkle': (txid, height) => {
      const ids = sandbox.blockAt(height).transactions.map((tx) => idOf(tx, network));
      const pos = ids.indexOf(txid);
      if (pos < 0) return refuse(1, `tx ${txid} not in block at height ${height}`);
      return { block_height: height, pos, merkle: merkleProof(ids.map(parseTxid), pos).siblings.map(formatId) };
    },
    'blockchain.transaction.broadcast': async (hex) => {
      const error = await view.send([hex]);
      if (error) return refuse(1, `the transaction was rejected by network rules.\n\n${error.message}\n[${hex}]`);
      return idOf(decodeTransaction(hex, network), network);
    },
    'blockchain.estimatefee': async () => coins(await sandbox.feeRate()),
    ...(version === '1.6'
      ? {
          'mempool.get_info': () => ({ mempoolminfee: coins(network.minRelayRate) }),
          'blockchain.transaction.broadcast_package': async (hexes) => {
            const error = await view.send(hexes);
            return error ? { success: false, errors: [{ error: error.message }] } : { success: true };
          },
        }
      : { 'blockchain.relayfee': () => coins(network.minRelayRate) }),
  };

  async function answer({ method, params }) {
    if (!methods[method]) return { error: { code: -32_601, message: `unknown method "${method}"` } };
    try {
      return { result: await methods[method](...params) };
    } catch (error) {
      if (error instanceof Error) throw error;
      return { error };
    }
  }

  const handle = { requests: [], intercept: undefined };
  const serve = (socket) => {
    let isFirst = true;
    createInterface(socket.setNoDelay())
      .on('error', () => {})
      .on('line', async (line) => {
        const request = JSON.parse(line);
        handle.requests.push(request.method);
        if (isFirst !== (request.method === 'server.version')) return socket.destroy();
        isFirst = false;
        const reply = (await handle.intercept?.(request, () => answer(request), socket)) ?? (await answer(request));
        if (reply !== 'handled') socket.write(`${JSON.stringify({ jsonrpc: '2.0', id: request.id, ...reply })}\n`);
      });
  };
  const { port, ...rest } = await listen(tls ? createTlsServer(tls, serve) : createServer(serve));
  return Object.assign(handle, rest, { url: `electrum+${tls ? 'tls' : 'tcp'}://127.0.0.1:${port}` });
}
