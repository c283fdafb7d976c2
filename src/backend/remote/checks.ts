import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { type FeeRate, feeRate } from '../../bytes/fee-rate.ts';
import { type BlockHash, formatId, type Txid } from '../../bytes/ids.ts';
import { readAll } from '../../bytes/reader.ts';
import { decodeBlock, hasValidMerkleRoot } from '../../chain/block.ts';
import type { Network } from '../../chain/chain.ts';
import type { MerkleProof } from '../../chain/merkle.ts';
import type { Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import type { BlockSummary, TransactionQuery } from '../backend.ts';
import { invalid, rejected } from '../errors.ts';
import { asBytes, asFields, asInteger, asList, asText, asTxid, decoded, type Fields } from '../json.ts';
import { backendRules } from '../rules.ts';
import { checkWork } from './work.ts';

// What every server's answers are held to.

const MEGABYTE = 1024 * 1024;

/** The most bytes in an answer, by what it holds. A block has at most 4 MB, and twice that in hex. */
export const LIMITS = { short: MEGABYTE, block: 9 * MEGABYTE, list: 96 * MEGABYTE } as const;

/** A server's words on one short line, without the control characters that a terminal would obey. */
export const quoted = (text: string): string =>
  text
    .slice(0, 400)
    .replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ')
    .trim();

/** The platform's code for a failure, such as ECONNREFUSED. Its message could quote the URL. */
export function causeOf(error: unknown): string {
  const { code, cause } = (error ?? {}) as { code?: unknown; cause?: { code?: unknown } };
  const name = cause?.code ?? code;
  return typeof name === 'string' && /^[A-Z_]+$/.test(name) ? ` (${name})` : '';
}

export function checkGenesis(hash: BlockHash, network: Network): void {
  if (equalBytes(hash, network.genesisHash)) return;
  throw new TapwrightError('wrong-network', `The backend is not on ${network.name}.`, {
    genesis: formatId(hash),
    hint: `Its genesis block is ${formatId(hash)}. Choose that network, or another server.`,
  });
}

export function checkTxid<T extends Transaction>(tx: T, txid: Txid, network: Network<T>): T {
  if (equalBytes(network.chain.txid(tx), txid)) return tx;
  throw invalid(`sent another transaction in place of ${formatId(txid)}`);
}

export function checkedTransaction<T extends Transaction>(bytes: Uint8Array, txid: Txid, network: Network<T>): T {
  const tx = decoded(`transaction ${formatId(txid)}`, () => decodeTransaction(bytes, network));
  return checkTxid(tx, txid, network);
}

export function checkedBlock<T extends Transaction>(
  bytes: Uint8Array,
  hash: BlockHash,
  network: Network<T>,
): readonly T[] {
  const block = decoded(`block ${formatId(hash)}`, () => decodeBlock(bytes, network));
  const found = network.chain.blockHash(block);
  if (!found || !equalBytes(found, hash)) throw invalid(`sent another block in place of ${formatId(hash)}`);
  if (!hasValidMerkleRoot(block, network)) throw invalid(`sent block ${formatId(hash)} with other transactions`);
  return block.transactions;
}

/** Reads a header in hex. */
export function summaryOf(hex: unknown, height: number, network: Network): BlockSummary {
  return { height, ...decoded('a header', () => readAll(asBytes(hex), backendRules(network).readHeader)) };
}

/** Electrum's form, which Esplora shares. The hashes are in display order, from the leaf up. */
export function merklePathOf(answer: unknown): MerkleProof {
  const { merkle, pos } = asFields(answer);
  return { index: asInteger(pos), siblings: asList(merkle).map(asTxid) };
}

/** Whether each header names the one below it, where that is among them, and the genesis block where it should. */
export function areLinked(summaries: readonly (BlockSummary | undefined)[], network: Network): boolean {
  const hashes = new Map(summaries.flatMap((each) => (each ? [[each.height, each.hash] as const] : [])));
  hashes.set(0, network.genesisHash);
  const isAt = (height: number, hash: BlockHash): boolean => equalBytes(hashes.get(height) ?? hash, hash);
  return summaries.every((each) => !each || (isAt(each.height, each.hash) && isAt(each.height - 1, each.previous)));
}

/** A reorganisation between two requests breaks the links of an honest server too, so it gets a second try. */
export async function linkedHeaders<List extends readonly (BlockSummary | undefined)[]>(
  network: Network,
  read: () => Promise<List>,
): Promise<List> {
  for (let tries = 0; tries < 2; tries++) {
    const summaries = await read();
    checkWork(summaries, network);
    if (areLinked(summaries, network)) return summaries;
  }
  throw invalid('sent headers that do not link');
}

/** Fetches each transaction once, however many of its outputs are asked for. */
export async function outputsFrom<T extends Transaction>(
  outpoints: readonly Outpoint[],
  fetchAll: (queries: readonly TransactionQuery[]) => Promise<(T | undefined)[]>,
): Promise<(OutputOf<T> | undefined)[]> {
  const txids = new Map(outpoints.map(({ txid }) => [formatId(txid), { txid }]));
  const found = await fetchAll([...txids.values()]);
  const byId = new Map([...txids.keys()].map((id, index) => [id, found[index]]));
  return outpoints.map(({ txid, vout }) => byId.get(formatId(txid))?.outputs[vout]);
}

/** Nodes and Electrum servers give rates in coins for 1000 vB. */
export const COIN_PER_KVB = 100_000;

/** The highest of these rates in `unit` sat/vB, and no less than the network's floor. */
export function rateFrom(values: readonly unknown[], unit: number, { minRelayRate }: Network): FeeRate {
  if (values.some((value) => typeof value !== 'number')) throw invalid('sent a fee rate that is not a number');
  const rate = decoded('a fee rate', () => feeRate(Math.max(...(values as number[])) * unit));
  return rate.satPerKvb > minRelayRate.satPerKvb ? rate : minRelayRate;
}

/** Core's src/rpc/protocol.h: cannot be decoded, failed a check, refused by the rules, confirmed already. */
export const SEND_ERRORS: readonly number[] = [-22, -25, -26, -27];
const ALREADY_KNOWN = /txn-already-(known|in-mempool)|already in (block ?chain|utxo set)/i;
export const MISSING_INPUTS = /missing.?(inputs|orspent)/i;

/** The node's words in an error that electrs passes on, as JSON or after the code. Undefined if it is no refusal. */
export function relayedRefusal(text: string): string | undefined {
  const [, code, rest = ''] = /RPC error\D{0,20}?(-\d+)(.*)/s.exec(text.slice(0, 2000)) ?? [];
  if (!SEND_ERRORS.includes(Number(code))) return undefined;
  return /"message": ?"(.*)"/.exec(rest)?.[1] || rest.replace(/^\W+/, '') || text;
}

/**
 * Throws a node's refusal, unless it means that the network has the transaction. To a node, a confirmed transaction
 * whose outputs are all spent looks like one that lacks its inputs.
 */
export async function checkRefusal(
  reason: string | undefined,
  quote: (text: string) => string,
  isConfirmed: () => Promise<boolean>,
): Promise<void> {
  if (reason === undefined || ALREADY_KNOWN.test(reason)) return;
  if (!MISSING_INPUTS.test(reason) || !(await isConfirmed())) throw rejected(quote(reason));
}

/**
 * Why the child of a failed package is not in the mempool. A node calls a parent that has confirmed known, or lacking
 * its inputs, and fails the package although it goes on to judge the child. So only the child's own result decides.
 */
export function childRefusal(message: string, results: readonly Fields[], child: string): string | undefined {
  const own = results.find(({ txid }) => txid === child);
  if (own && (own.error === undefined || ALREADY_KNOWN.test(asText(own.error)))) return undefined;
  const errors = results.flatMap(({ error }) => (error === undefined ? [] : asText(error)));
  return [message, ...errors.filter((error) => !ALREADY_KNOWN.test(error))].join('; ');
}

/** The refusal in an answer of `submitpackage`, with each transaction's own. */
export function packageRefusal(answer: unknown, child: string): string | undefined {
  const { package_msg: message, 'tx-results': results = {} } = asFields(answer);
  if (message === 'success') return undefined;
  return childRefusal(asText(message), Object.values(asFields(results)).map(asFields), child);
}
