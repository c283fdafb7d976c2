// Esplora's API over a sandbox, on loopback. It follows API.md, and electrs' src/rest.rs for statuses and error texts.
import { formatId, sha256, toHex } from 'tapwright/bytes';
import {
  createTransaction,
  encodeBlock,
  encodeTransaction,
  formatOutpoint,
  merkleRoot,
  transactionId,
} from 'tapwright/chain';
import { liquidHeaderHash } from 'tapwright/liquid';
import { loopback, network } from './support.ts';

const NONE = new Uint8Array(0);

/** The sandbox's blocks with real headers, by height. */
async function blocksOf(sandbox) {
  const blocks = [{ hash: formatId(network.genesisHash), id: network.genesisHash, transactions: [] }];
  for (let height = 1; height <= (await sandbox.height()); height++) {
    const coinbase = createTransaction(
      { inputs: [{ txid: new Uint8Array(32), vout: 0xffff_ffff }], outputs: [], locktime: height },
      network,
    );
    const transactions = [
      coinbase,
      ...(await sandbox.block(await sandbox.blockHash(height))).transactions.map(({ tx }) => tx),
    ];
    const root = merkleRoot(transactions.map((tx) => transactionId(tx, network)));
    const proof = { kind: 'signed', challenge: NONE, solution: NONE };
    const header = { version: 0x2000_0000, previous: blocks.at(-1).id, merkleRoot: root, time: height, height, proof };
    const id = liquidHeaderHash(header);
    blocks.push({ id, hash: formatId(id), header, transactions });
  }
  return blocks;
}

function historyOf(blocks, scriptHash) {
  const paid = new Set();
  const all = blocks.flatMap(({ transactions }, height) =>
    transactions.map((tx) => ({ tx, height, txid: formatId(transactionId(tx, network)) })),
  );
  const funds = ({ tx, txid }) =>
    tx.outputs.filter(({ script }, vout) => toHex(sha256(script)) === scriptHash && paid.add(`${txid}:${vout}`))
      .length > 0;
  const funding = all.filter(funds);
  return all
    .filter((each) => funding.includes(each) || each.tx.inputs.some((input) => paid.has(formatOutpoint(input))))
    .reverse()
    .map(({ tx, txid, height }) => ({
      txid,
      status: { confirmed: true, block_height: height },
      vin: tx.inputs.map((input) => ({ txid: formatId(input.txid), vout: input.vout })),
      vout: tx.outputs.map(({ script }) => ({ scriptpubkey: toHex(script) })),
    }));
}

/** Call `index` after mining, as electrs would notice a block. */
export async function esploraServer(sandbox) {
  let blocks = await blocksOf(sandbox);
  const found = (body, what) => (body === undefined ? [404, `${what} not found`] : [200, body]);
  const routes = {
    'GET /api/blocks/tip/height': () => [200, String(blocks.length - 1)],
    'GET /api/block-height/(\\d+)': (height) => found(blocks[height]?.hash, 'Block'),
    'GET /api/block/(\\w+)/raw': (hash) => [
      200,
      encodeBlock(
        blocks.find((block) => block.hash === hash),
        network,
      ),
    ],
    'GET /api/mempool/txids': async () => [200, await sandbox.mempool()],
    'GET /api/tx/(\\w+)/raw': async (txid) => {
      const { tx } = (await sandbox.transaction(txid)) ?? {};
      return found(tx && encodeTransaction(tx, network), 'Transaction');
    },
    'GET /api/scripthash/(\\w+)/txs/chain/?(\\w*)': (hash, last) => {
      const history = historyOf(blocks, hash);
      const start = history.findIndex(({ txid }) => txid === last) + 1;
      return [200, history.slice(start, start + 25)];
    },
    'POST /api/tx': (hex) =>
      sandbox.broadcast(hex).then(
        () => [200, ''],
        ({ message }) => [400, `sendrawtransaction RPC error: ${JSON.stringify({ code: -26, message })}`],
      ),
  };
  const { url, ...server } = await loopback(({ method, url, body }) => {
    for (const [pattern, answer] of Object.entries(routes)) {
      const match = new RegExp(`^${pattern}$`).exec(`${method} ${url}`);
      if (match) return answer(...match.slice(1), body);
    }
    return [404, 'endpoint does not exist'];
  });
  const index = async () => {
    blocks = await blocksOf(sandbox);
  };
  return { ...server, url: `${url}/api/`, index };
}
