// Esplora's API over a sandbox. It follows API.md, and electrs' src/rest.rs for statuses and error texts.
import { backendRules } from '../../../src/backend/rules.ts';
import { formatId, parseTxid, sha256, toHex } from '../../../src/bytes/index.ts';
import {
  decodeTransaction,
  encodeBlock,
  encodeTransaction,
  formatOutpoint,
  isCoinbase,
  merkleProof,
} from '../../../src/chain/index.ts';
import { chainView, httpServer, idOf, packageAnswer } from './shared.ts';

const TARGETS = [...Array.from({ length: 25 }, (_, at) => at + 1), 144, 504, 1008];

/** With `pages`, it pages as mempool.space's fork does, whose `first` page holds so many transactions in all. */
export function esploraServer(sandbox, { pages, mostUtxos = 500 } = {}) {
  const { network } = sandbox;
  const { chain } = network;
  const view = chainView(sandbox);
  const find = async (txid) => (await sandbox.transactions([{ txid: parseTxid(txid) }]))[0];
  const found = (body, what) => (body === undefined ? [404, `${what} not found`] : [200, body]);

  const statusOf = ({ height, block }) =>
    height === undefined
      ? { confirmed: false }
      : { confirmed: true, block_height: height, block_hash: formatId(block.hash), block_time: block.time };

  async function entryOf(id) {
    const [tx, depth] = [await find(id), sandbox.confirmations(id)];
    const height = depth ? sandbox.height + 1 - depth : undefined;
    return tx && { txid: parseTxid(id), tx, height, block: depth && (await view.summary(height)) };
  }

  function outputJson(output) {
    const { script, asset, value } = output;
    const amount = chain.amountOf(output);
    return {
      scriptpubkey: toHex(script),
      scriptpubkey_address: network.addresses.encode({ script }),
      ...(amount === undefined ? { valuecommitment: toHex(value.commitment) } : { value: Number(amount) }),
      ...(asset && (asset.id ? { asset: formatId(asset.id) } : { assetcommitment: toHex(asset.commitment) })),
    };
  }

  const bodies = new WeakMap();
  async function bodyOf(tx) {
    const spent = await sandbox.outputs(tx.inputs);
    return {
      txid: idOf(tx, network),
      version: tx.version,
      locktime: tx.locktime,
      vin: tx.inputs.map((input, at) => ({
        txid: formatId(input.txid),
        vout: input.vout,
        prevout: spent[at] ? outputJson(spent[at]) : null,
        scriptsig: toHex(input.scriptSig),
        ...(input.witness.length > 0 && { witness: input.witness.map(toHex) }),
        is_coinbase: isCoinbase(tx),
        sequence: input.sequence,
        is_pegin: input.isPegin,
      })),
      vout: tx.outputs.map(outputJson),
      size: encodeTransaction(tx, network).length,
      weight: chain.weight(tx),
      fee: spent.includes(undefined) ? 0 : Number(backendRules(network).fee(tx, spent, network)),
    };
  }

  async function txJson(entry) {
    if (!bodies.has(entry.tx)) bodies.set(entry.tx, await bodyOf(entry.tx));
    return { ...bodies.get(entry.tx), status: statusOf(entry) };
  }

  async function blockJson(height) {
    const [{ hash }, block] = [await view.summary(height), view.block(height)];
    const { version, previous, merkleRoot, time, bits, nonce } = block.header;
    const times = (await sandbox.headers(Array.from({ length: Math.min(11, height + 1) }, (_, at) => height - at))).map(
      (each) => each.time,
    );
    const size = encodeBlock(block, network).length;
    return {
      id: formatId(hash),
      height,
      version,
      timestamp: time,
      tx_count: block.transactions.length,
      size,
      weight: block.transactions.reduce((sum, tx) => sum + chain.weight(tx), 324),
      merkle_root: formatId(merkleRoot),
      previousblockhash: height > 0 ? formatId(previous) : null,
      mediantime: times[(times.length - 1) >> 1],
      ...(bits && { nonce, bits, difficulty: 0 }),
    };
  }

  /** Newest first. */
  async function historyOf(kind, name) {
    const hash = kind === 'address' ? toHex(sha256(network.addresses.decode(name).script)) : name;
    const { script, entries } = await view.history(hash);
    const [pending, confirmed] = [true, false].map((is) =>
      entries.filter(({ height }) => (height === undefined) === is),
    );
    return { script, entries, pending, confirmed: confirmed.reverse() };
  }

  const spenderOf = (entries, outpoint) =>
    entries.find(({ tx }) => tx.inputs.some((input) => formatOutpoint(input) === outpoint));
  const page = async (entries) => [200, await Promise.all(entries.map(txJson))];
  const ofBlock = (answer) => async (id) => {
    const height = await view.heightOf(id);
    return found(height === undefined ? undefined : await answer(height), 'Block');
  };
  const ofTransaction = (answer) => async (id, rest) => {
    const entry = await entryOf(id);
    return found(entry && (await answer(entry, rest)), 'Transaction');
  };
  const SCRIPT = 'GET /(address|scripthash)/(\\w+)';

  const routes = Object.entries({
    [`${SCRIPT}/txs`]: async (kind, name) => {
      const { pending, confirmed } = await historyOf(kind, name);
      if (pages) return page([...pending, ...confirmed].slice(0, pages.first));
      return page([...pending.slice(0, 50), ...confirmed.slice(0, 25)]);
    },
    [`${SCRIPT}/txs/chain/?(\\w*)`]: async (kind, name, last) => {
      const { confirmed } = await historyOf(kind, name);
      const start = confirmed.findIndex(({ txid }) => formatId(txid) === last) + 1;
      return page(last && start === 0 ? [] : confirmed.slice(start, start + (pages?.chain ?? 25)));
    },
    [`${SCRIPT}/txs/mempool`]: async (kind, name) => page((await historyOf(kind, name)).pending.slice(0, 50)),
    [`${SCRIPT}/utxo`]: async (kind, name) => {
      const { script, entries } = await historyOf(kind, name);
      const coins = entries.flatMap((entry) =>
        entry.tx.outputs.flatMap((output, vout) => {
          const txid = formatId(entry.txid);
          if (toHex(output.script) !== toHex(script) || spenderOf(entries, `${txid}:${vout}`)) return [];
          return { txid, vout, status: statusOf(entry), value: outputJson(output).value };
        }),
      );
      return coins.length > mostUtxos ? [400, 'Too many history entries'] : [200, coins];
    },
    [SCRIPT]: async (kind, name) => {
      const { pending, confirmed } = await historyOf(kind, name);
      return [
        200,
        { [kind]: name, chain_stats: { tx_count: confirmed.length }, mempool_stats: { tx_count: pending.length } },
      ];
    },
    'GET /tx/(\\w{64})': ofTransaction(txJson),
    'GET /tx/(\\w{64})/raw': ofTransaction(({ tx }) => encodeTransaction(tx, network)),
    'GET /tx/(\\w{64})/hex': ofTransaction(({ tx }) => toHex(encodeTransaction(tx, network))),
    'GET /tx/(\\w{64})/merkle-proof': ofTransaction(({ txid, height }) => {
      if (height === undefined) return undefined;
      const txids = view.block(height).transactions.map(chain.txid);
      const pos = txids.map(formatId).indexOf(formatId(txid));
      return { block_height: height, merkle: merkleProof(txids, pos).siblings.map(formatId), pos };
    }),
    'GET /tx/(\\w{64})/status': async (id) => [200, statusOf((await entryOf(id)) ?? {})],
    'GET /tx/(\\w{64})/outspend/(\\d+)': async (id, vout) => {
      const script = (await find(id))?.outputs[vout]?.script;
      const spender = script && spenderOf((await sandbox.history([script]))[0], `${id}:${vout}`);
      const vin = spender?.tx.inputs.findIndex((input) => formatOutpoint(input) === `${id}:${vout}`);
      return [
        200,
        spender ? { spent: true, txid: formatId(spender.txid), vin, status: statusOf(spender) } : { spent: false },
      ];
    },
    'GET /blocks/tip/height': () => [200, String(sandbox.height)],
    'GET /blocks/tip/hash': async () => [200, formatId((await view.summary(sandbox.height)).hash)],
    'GET /blocks/?(\\d*)': async (start) => {
      const top = start === '' ? sandbox.height : Number(start);
      if (top > sandbox.height) return found(undefined, 'Block');
      return [200, await Promise.all(Array.from({ length: Math.min(10, top + 1) }, (_, at) => blockJson(top - at)))];
    },
    'GET /block-height/(\\d+)': async (height) => {
      const summary = await view.summary(Number(height));
      return found(summary && formatId(summary.hash), 'Block');
    },
    'GET /block/(\\w{64})': ofBlock(blockJson),
    'GET /block/(\\w{64})/header': ofBlock(view.header),
    'GET /block/(\\w{64})/raw': ofBlock((height) => encodeBlock(view.block(height), network)),
    'GET /mempool/txids': async () => [200, (await sandbox.mempool()).map(formatId)],
    'GET /fee-estimates': async () => {
      const rate = Number((await sandbox.feeRate()).satPerKvb) / 1000;
      return [200, Object.fromEntries(TARGETS.map((target) => [target, rate]))];
    },
    'POST /tx': async (hex) => {
      const error = await view.send([hex]);
      if (error) return [400, `sendrawtransaction RPC error: ${JSON.stringify(error)}`];
      return [200, idOf(decodeTransaction(hex, network), network)];
    },
    'POST /txs/package': async (body) => [200, packageAnswer(await view.send(JSON.parse(body)))],
  }).map(([pattern, answer]) => [new RegExp(`^${pattern}$`), answer]);

  return httpServer('esplora', '/api', ({ method, url, body }) => {
    for (const [pattern, answer] of routes) {
      const match = pattern.exec(`${method} ${url.split('?')[0]}`);
      if (match) return answer(...match.slice(1), body);
    }
    return [404, `endpoint does not exist "${url}"`];
  });
}
