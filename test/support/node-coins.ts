import { formatId, toHex } from '../../src/bytes/index.ts';
import { decodeBlock, encodeTransaction } from '../../src/chain/index.ts';
import { coinOf, openScript, spend } from './spends.ts';

/** Mines on a node that has no wallet. The coinbase pays `openScript(tag)`, so that two branches differ. */
export const mineOn = (node, count = 1, tag = 99) =>
  node.rpc('generatetodescriptor', count, `raw(${toHex(openScript(tag))})`);

/** Confirmed coins of `openScript()` on a new node: from a coinbase, or from Elements' first coins. */
export async function openCoins(node, network, count) {
  await mineOn(node, network.policyAsset ? 12 : 101);
  const hash = await node.rpc('getblockhash', network.policyAsset ? 0 : 1);
  const source = decodeBlock(await node.rpc('getblock', hash, 0), network).transactions.at(-1);
  const { tx, txid } = spend(network, coinOf(source, network), { fee: 50_000n, to: Array(count).fill(openScript()) });
  await node.rpc('sendrawtransaction', toHex(encodeTransaction(tx, network)), 0);
  await mineOn(node);
  return { id: formatId(txid), coins: Array.from({ length: count }, (_, vout) => coinOf(tx, network, vout)) };
}
