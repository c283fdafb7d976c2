import { itemAt } from '../../bytes/error.ts';
import { type BlockHash, formatId, type Txid } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import type { TransactionQuery } from '../backend.ts';
import { checkHeight } from '../errors.ts';
import { asBlockHash, asBytes, asFields, asInteger, asText, type Fields } from '../json.ts';
import type { Call } from './call.ts';
import { checkedTransaction, outputsFrom } from './checks.ts';
import type { Answer } from './json-rpc.ts';
import { LARGE, type NodeConnection, type Request } from './node-connection.ts';

// Finding transactions and outputs on a node that may have no index.

const NOT_FOUND = -5;
const OUT_OF_RANGE = -8;

/** Leaves out the heights above the tip. */
export async function blockHashes(
  node: NodeConnection,
  call: Call,
  heights: readonly number[],
): Promise<Map<number, BlockHash>> {
  const distinct = [...new Set(heights)].map(checkHeight);
  const answers = await node.all(
    call,
    distinct.map((height) => ['getblockhash', height]),
  );
  return new Map(
    answers.flatMap((answer, index) =>
      answer.error?.code === OUT_OF_RANGE ? [] : [[itemAt(distinct, index), asBlockHash(node.result(answer))] as const],
    ),
  );
}

/** Asks the mempool and any index first, which is cheap, and then the block that a query names. */
export async function findTransactions<T extends Transaction>(
  node: NodeConnection,
  call: Call,
  queries: readonly TransactionQuery[],
  network: Network<T>,
  allowPruned = false,
): Promise<(T | undefined)[]> {
  const ask = (txid: Txid, ...block: string[]): Request => ['getrawtransaction', formatId(txid), false, ...block];
  const isMissing = ({ error }: Answer): boolean => error?.code === NOT_FOUND;
  const answers = await node.all(
    call,
    queries.map(({ txid }) => ask(txid)),
    LARGE,
  );
  const again = queries.flatMap(({ txid, height }, index) =>
    height !== undefined && isMissing(itemAt(answers, index)) ? [{ txid, height, index }] : [],
  );
  const hashes = await blockHashes(
    node,
    call,
    again.map(({ height }) => height),
  );
  const placed = again.flatMap(({ txid, height, index }) => {
    const hash = hashes.get(height);
    return hash ? [{ index, request: ask(txid, formatId(hash)) }] : [];
  });
  const inBlocks = await node.all(
    call,
    placed.map(({ request }) => request),
    LARGE,
  );
  for (const [at, { index }] of placed.entries()) answers[index] = itemAt(inBlocks, at);
  return answers.map((answer, index) => {
    if (isMissing(answer) || (allowPruned && /not available/.test(answer.error?.message ?? ''))) return undefined;
    return checkedTransaction(asBytes(node.result(answer)), itemAt(queries, index).txid, network);
  });
}

/** The UTXO set tells which block has the transaction. If that block is pruned, the set's own word must do. */
export async function findOutputs<T extends Transaction>(
  node: NodeConnection,
  call: Call,
  outpoints: readonly Outpoint[],
  network: Network<T>,
): Promise<(OutputOf<T> | undefined)[]> {
  const requests = outpoints.map(({ txid, vout }): Request => ['gettxout', formatId(txid), vout, false]);
  const utxos = (await node.all(call, requests, LARGE)).map((answer) => {
    const utxo = node.result(answer);
    return utxo === null ? undefined : asFields(utxo);
  });
  const tips = new Map<unknown, number>();
  const heights = new Map<string, number>();
  for (const [index, utxo] of utxos.entries()) {
    if (!utxo) continue;
    const tip =
      tips.get(utxo.bestblock) ??
      asInteger(asFields(await node.get(call, ['getblockheader', asText(utxo.bestblock)])).height);
    tips.set(utxo.bestblock, tip);
    heights.set(formatId(itemAt(outpoints, index).txid), tip + 1 - asInteger(utxo.confirmations, 1, tip + 1));
  }
  const found = await outputsFrom(outpoints, (queries) => {
    const placed = queries.map(({ txid }) => ({ txid, height: heights.get(formatId(txid)) }));
    return findTransactions(node, call, placed, network, true);
  });
  return found.map((output, index) => output ?? plainOutput(utxos[index], network));
}

/** Only an amount of the chain's one coin is stated in full. */
function plainOutput<T extends Transaction>(utxo: Fields | undefined, network: Network<T>): OutputOf<T> | undefined {
  if (typeof utxo?.value !== 'number' || 'asset' in utxo || 'assetcommitment' in utxo) return undefined;
  const amount = BigInt(asInteger(Math.round(utxo.value * 1e8), 0, Number.MAX_SAFE_INTEGER));
  return network.chain.createOutput(asBytes(asFields(utxo.scriptPubKey).hex), amount, network);
}
