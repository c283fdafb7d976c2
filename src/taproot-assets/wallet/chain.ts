import type { Backend, BlockSummary } from '../../backend/backend.ts';
import { invalid } from '../../backend/errors.ts';
import { decoded } from '../../backend/json.ts';
import { decodeHeader, headerHash } from '../../bitcoin/block.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { fromHex } from '../../bytes/text.ts';
import { verifyMerkleProof } from '../../chain/merkle.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { MEDIAN_SPAN } from '../../script/locktime.ts';
import { medianOf } from '../../wallet/ledger.ts';
import { txidOf } from '../../wallet/state.ts';
import { type AssetProof, anchorOutpoint } from '../proof/proof.ts';
import type { ChainView } from '../verify/report.ts';
import { anchorScript } from './records.ts';
import type { AssetRecord } from './store.ts';

// What assets ask of a backend.

/** Around its old height, the blocks in which a node with no index is searched for a transaction that moved. */
const SEARCHED = { below: 10, above: 144 };

/** A block above the backend's tip is unknown, since the backend may be behind. */
export function backendView(backend: Backend): ChainView {
  return {
    async hasBlock({ hash, height }) {
      const [block] = await backend.headers([height]);
      return block && equalBytes(block.hash, hash);
    },
    async medianTime(height) {
      const heights = Array.from({ length: Math.min(MEDIAN_SPAN, height + 1) }, (_, back) => height - back);
      const times = (await backend.headers(heights)).flatMap((block) => block?.time ?? []);
      return times.length === heights.length ? medianOf(times) : undefined;
    },
  };
}

async function inBlock(proof: AssetProof, block: BlockSummary, backend: Backend): Promise<AssetProof | undefined> {
  if (!backend.inclusion) throw new TapwrightError('no-backend', 'The backend gives no Merkle proofs.');
  const { txid } = anchorOutpoint(proof);
  const found = await backend.inclusion(txid, block);
  if (!found) return undefined;
  const header = decoded('a header', () => decodeHeader(found.header));
  if (!equalBytes(headerHash(header), block.hash) || !verifyMerkleProof(txid, found.path, header.merkleRoot))
    throw invalid(`sent a Merkle proof that does not place ${formatId(txid)} in block ${block.height}`);
  return { ...proof, header, height: block.height, merkleProof: found.path };
}

async function likelyHeights(proof: AssetProof, backend: Backend): Promise<number[]> {
  const { txid } = anchorOutpoint(proof);
  const [entries] = (await backend.history?.([anchorScript(proof)])) ?? [];
  if (entries) return entries.flatMap((entry) => (equalBytes(entry.txid, txid) ? (entry.height ?? []) : []));
  const from = Math.max(1, proof.height - SEARCHED.below);
  return Array.from({ length: SEARCHED.below + SEARCHED.above }, (_, at) => from + at);
}

/** The proof with the block that holds its transaction, at `height` if that is known. Undefined if none is found. */
export async function placeProof(
  proof: AssetProof,
  backend: Backend,
  height?: number,
): Promise<AssetProof | undefined> {
  for (const block of await backend.headers(height === undefined ? await likelyHeights(proof, backend) : [height])) {
    const placed = block && (await inBlock(proof, block, backend));
    if (placed) return placed;
  }
  return undefined;
}

/** Of these confirmed anchor outputs, those that are spent. A node shows only what its blocks have spent. */
export async function spentAnchors(
  anchors: readonly Pick<AssetRecord, 'outpoint' | 'script'>[],
  backend: Backend,
): Promise<Set<string>> {
  if (anchors.length === 0) return new Set();
  const scripts = [...new Set(anchors.map(({ script }) => script))].map(fromHex);
  const outpoints = anchors.map(({ outpoint }) => outpoint);
  if (backend.history) {
    const entries = (await backend.history(scripts)).flat();
    const fetched = await backend.transactions(entries.filter(({ tx }) => !tx));
    // An output is unspent only if its whole history is at hand, and that starts with the transaction that made it.
    const listed = new Set(entries.map(({ txid }) => formatId(txid)));
    const unlisted = outpoints.find((outpoint) => !listed.has(txidOf(outpoint)));
    if (unlisted) throw invalid(`has the block of the anchor output ${unlisted}, and leaves it out of its history`);
    if (fetched.includes(undefined)) throw invalid("lists a transaction in an anchor output's history, and lacks it");
    const transactions = [...entries.map(({ tx }) => tx), ...fetched];
    const spent = new Set(transactions.flatMap((tx) => tx?.inputs.map(formatOutpoint) ?? []));
    return new Set(outpoints.filter((outpoint) => spent.has(outpoint)));
  }
  if (!backend.unspent) throw new TapwrightError('no-backend', 'The backend cannot say which outputs are spent.');
  const unspent = new Set((await backend.unspent(scripts)).map(formatOutpoint));
  return new Set(outpoints.filter((outpoint) => !unspent.has(outpoint)));
}
