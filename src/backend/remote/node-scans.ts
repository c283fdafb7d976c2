import { toHex } from '../../bytes/text.ts';
import type { UnspentOutput } from '../backend.ts';
import { checkHeight, invalid } from '../errors.ts';
import { asBytes, asFields, asInteger, asList, asText, asTxid, isFields } from '../json.ts';
import type { Call } from './call.ts';
import { LIMITS } from './checks.ts';
import { METHOD_NOT_FOUND } from './json-rpc.ts';
import type { NodeConnection } from './node-connection.ts';

// The two searches that a node can make for scripts without a wallet.

/** A node cannot be interrupted within a request, so a long search is cut up. */
const BLOCKS_PER_SCAN = 10_000;

const descriptorsOf = (scripts: readonly Uint8Array[]): string[] => scripts.map((script) => `raw(${toHex(script)})`);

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

  const descriptors = descriptorsOf(scripts);
  const heights = new Set<number>();
  for (let start = from; start <= to; start += BLOCKS_PER_SCAN) {
    const stop = Math.min(start + BLOCKS_PER_SCAN - 1, to);
    const size = { limit: LIMITS.list, patience: 20 };
    const answer = await node.one(call, ['scanblocks', 'start', descriptors, start, stop], size);
    if (answer.error?.code === METHOD_NOT_FOUND) return undefined;
    const scan = asFields(node.result(answer));
    if (scan.completed === false || scan.to_height !== stop) throw node.failure('did not finish its scan');
    const requests = asList(scan.relevant_blocks).map((hash) => ['getblockheader', asText(hash)] as const);
    for (const header of await node.all(call, requests, size)) {
      heights.add(asInteger(asFields(node.result(header)).height, start, stop));
    }
    call.progress(stop - from + 1, to - from + 1);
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
