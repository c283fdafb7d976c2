// The RPC of a node with no wallet and no transaction index, over a sandbox, with Core's error codes.
import { formatId, fromHex, parseTxid, toHex } from '../../../src/bytes/index.ts';
import { decodeTransaction, encodeBlock, encodeTransaction } from '../../../src/chain/index.ts';
import { chainView, httpServer, idOf, packageAnswer } from './shared.ts';

/**
 * `requests` has a line for each batch. With `login` (`user:password`, which a test may change), others are refused.
 * `methods` may be changed too: one that throws `{ code, message }` answers with that error.
 */
export async function nodeServer(sandbox, { filters = false, login } = {}) {
  const { network } = sandbox;
  const view = chainView(sandbox);
  const refuse = (code, message) => Promise.reject({ code, message });
  const hashAt = async (height) => formatId((await view.summary(height)).hash);
  const heightOf = async (id) => (await view.heightOf(id)) ?? refuse(-5, 'Block not found');
  const scriptsOf = (descriptors) => descriptors.map((text) => fromHex(/^raw\((\w*)\)$/.exec(text)[1]));
  const coins = (amount) => Number(amount) / 1e8;

  const methods = {
    getblockchaininfo: async () => ({
      chain: network.policyAsset ? 'elementsregtest' : 'regtest',
      blocks: sandbox.height,
      headers: sandbox.height,
      bestblockhash: await hashAt(sandbox.height),
      initialblockdownload: sandbox.height === 0,
    }),
    getblockhash: (height) => (height > sandbox.height ? refuse(-8, 'Block height out of range') : hashAt(height)),
    getblockheader: async (hash, verbose = true) => {
      const height = await heightOf(hash);
      return verbose ? { hash, height } : view.header(height);
    },
    getblock: async (hash) => toHex(encodeBlock(view.block(await heightOf(hash)), network)),
    getrawmempool: async () => (await sandbox.mempool()).map(formatId),
    getrawtransaction: async (txid, verbose, block) => {
      let tx;
      if (block) tx = view.block(await heightOf(block)).transactions.find((each) => idOf(each, network) === txid);
      else if (sandbox.confirmations(txid) === 0) [tx] = await sandbox.transactions([{ txid: parseTxid(txid) }]);
      if (!tx)
        return refuse(-5, block ? 'No such transaction found in the provided block.' : 'No such mempool transaction.');
      const hex = toHex(encodeTransaction(tx, network));
      return verbose ? { txid, hex } : hex;
    },
    gettxout: async (txid, vout) => {
      const [output] = await sandbox.outputs([{ txid: parseTxid(txid), vout }]);
      const unspent = output ? await sandbox.unspent([output.script]) : [];
      const coin = unspent.find((each) => formatId(each.txid) === txid && each.vout === vout);
      if (!coin) return null;
      const amount = network.chain.amountOf(output);
      return {
        bestblock: await hashAt(sandbox.height),
        confirmations: sandbox.height + 1 - coin.height,
        ...(amount !== undefined && { value: coins(amount) }),
        ...(output.asset?.id && { asset: formatId(output.asset.id) }),
        scriptPubKey: { hex: toHex(output.script) },
      };
    },
    estimatesmartfee: async (blocks) => ({ feerate: coins((await sandbox.feeRate()).satPerKvb), blocks }),
    getmempoolinfo: () => ({ mempoolminfee: coins(network.minRelayRate.satPerKvb) }),
    sendrawtransaction: async (hex) => {
      const error = await view.send([hex]);
      return error ? Promise.reject(error) : idOf(decodeTransaction(hex, network), network);
    },
    submitpackage: async (hexes) => packageAnswer(await view.send(hexes)),
    getindexinfo: () =>
      filters ? { 'basic block filter index': { synced: true, best_block_height: sandbox.height } } : {},
    // The filter is empty. A test that matches filters gives its own.
    getblockfilter: () => (filters ? { filter: '00' } : refuse(-1, 'Index is not enabled for filtertype basic')),
    scanblocks: async (_, descriptors, from, to) => {
      if (!filters) return refuse(-1, 'Index is not enabled for filtertype basic');
      if (to > sandbox.height) return refuse(-1, 'Invalid stop_height');
      const entries = (await sandbox.history(scriptsOf(descriptors))).flat();
      const heights = new Set(entries.map(({ height }) => height).filter((height) => height >= from && height <= to));
      return {
        from_height: from,
        to_height: to,
        relevant_blocks: await Promise.all([...heights].map(hashAt)),
        completed: true,
      };
    },
    scantxoutset: async (_, descriptors) => ({
      success: true,
      unspents: (await sandbox.unspent(scriptsOf(descriptors))).map(({ txid, vout, script, height }) => ({
        txid: formatId(txid),
        vout,
        scriptPubKey: toHex(script),
        height,
      })),
    }),
  };

  async function answerOne({ id, method, params }) {
    try {
      return {
        id,
        error: null,
        result: await (methods[method] ?? (() => refuse(-32_601, 'Method not found')))(...params),
      };
    } catch (error) {
      if (error instanceof Error) throw error;
      return { id, error, result: null };
    }
  }

  const handle = await httpServer(
    'node',
    '',
    async ({ headers, body }) => {
      if (handle.login && headers.authorization !== `Basic ${Buffer.from(handle.login).toString('base64')}`)
        return [401];
      return [200, await Promise.all(JSON.parse(body).map(answerOne))];
    },
    ({ body }) => [...new Set(body.match(/(?<="method":")\w+/g))].join(),
  );
  return Object.assign(handle, { login, methods });
}
