import { itemAt } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { UnspentOutput } from '../backend.ts';
import { checkHeight, invalid } from '../errors.ts';
import { asBlockHash, asBytes, asFields, asInteger, asList, asText, asTxid, decoded, isFields } from '../json.ts';
import { matchesFilter } from './block-filter.ts';
import type { Call } from './call.ts';
import { LIMITS } from './checks.ts';
import { METHOD_NOT_FOUND } from './json-rpc.ts';
import type { NodeConnection, Request } from './node-connection.ts';

// The two searches that a node can make for scripts without a wallet.

/** A node cannot be interrupted within a request, so a long search is cut up. */
const BLOCKS_PER_SCAN = 10_000;
const FILTERS_PER_BATCH = 250;
const SLOW = { limit: LIMITS.list, patience: 20 };

const descriptorsOf = (scripts: readonly Uint8Array[]): string[] => scripts.map((script) => `raw(${toHex(script)})`);

type Scan = (
  node: NodeConnection,
  call: Call,
  scripts: readonly Uint8Array[],
  start: number,
  stop: number,
) => Promise<number[] | undefined>;

/** Undefined before Core 25, and in Elements 23. */
const scanOnNode: Scan = async (node, call, scripts, start, stop) => {
  const answer = await node.one(call, ['scanblocks', 'start', descriptorsOf(scripts), start, stop], SLOW);
  if (answer.error?.code === METHOD_NOT_FOUND) return undefined;
  const scan = asFields(node.result(answer));
  if (scan.completed === false || scan.to_height !== stop) throw node.failure('did not finish its scan');
  const requests = asList(scan.relevant_blocks).map((hash) => ['getblockheader', asText(hash)] as const);
  const headers = await node.all(call, requests, SLOW);
  return headers.map((header) => asInteger(asFields(node.result(header)).height, start, stop));
};

const scanHere: Scan = async (node, call, scripts, start, stop) => {
  const results = async (requests: readonly Request[]): Promise<unknown[]> =>
    (await node.all(call, requests, SLOW)).map((answer) => node.result(answer));
  const heights = Array.from({ length: stop - start + 1 }, (_, offset) => start + offset);
  const hashes = (await results(heights.map((height) => ['getblockhash', height]))).map(asBlockHash);
  const filters = await results(hashes.map((hash) => ['getblockfilter', formatId(hash)]));
  return heights.filter((_, at) =>
    decoded('a block filter', () => matchesFilter(asBytes(asFields(filters[at]).filter), itemAt(hashes, at), scripts)),
  );
};

export async function scanFilters(
  node: NodeConnection,
  call: Call,
  scripts: readonly Uint8Array[],
  { from, to }: { readonly from: number; readonly to: number },
): Promise<number[] | undefined> {
  if (checkHeight(from) > checkHeight(to) || scripts.length === 0) return [];
  // `scanblocks` passes over the blocks that its index has not reached, and says nothing.
  const indexes = (await node.one(call, ['getindexinfo'])).result;
  const index = isFields(indexes) ? indexes['basic block filter index'] : undefined;
  if (!isFields(index) || asInteger(index.best_block_height) < to) return undefined;
  // After a reorganisation that height may be the old branch's. Unlike the scan, this waits for the index, or fails.
  const last = asBlockHash(await node.get(call, ['getblockhash', to]));
  if ((await node.one(call, ['getblockfilter', formatId(last)])).error) return undefined;

  const heights = new Set<number>();
  let canScan = true;
  for (let start = from; start <= to; ) {
    const stop: number = Math.min(start + (canScan ? BLOCKS_PER_SCAN : FILTERS_PER_BATCH) - 1, to);
    const found = await (canScan ? scanOnNode : scanHere)(node, call, scripts, start, stop);
    if (!found) {
      canScan = false;
      continue;
    }
    for (const height of found) heights.add(height);
    call.progress(stop - from + 1, to - from + 1);
    start = stop + 1;
  }
  return [...heights].sort((a, b) => a - b);
}

export async function scanUtxos(
  node: NodeConnection,
  call: Call,
  scripts: readonly Uint8Array[],
): Promise<UnspentOutput[]> {
  if (scripts.length === 0) return [];
  // It reads every unspent output of the chain.
  const size = { limit: LIMITS.list, patience: 60 };
  const scan = asFields(await node.get(call, ['scantxoutset', 'start', descriptorsOf(scripts)], size));
  if (scan.success !== true) throw node.failure('did not finish its scan');
  const asked = new Set(scripts.map(toHex));
  const found = asList(scan.unspents)
    .map(asFields)
    .map(({ txid, vout, scriptPubKey, height }) => {
      if (!asked.has(asText(scriptPubKey))) throw invalid('sent a coin of a script that was not asked for');
      return { txid: asTxid(txid), vout: asInteger(vout), script: asBytes(scriptPubKey), height: asInteger(height) };
    });
  call.progress(scripts.length, scripts.length);
  return found;
}
