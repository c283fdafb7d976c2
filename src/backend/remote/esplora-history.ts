import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import { type Allowance, footprint, PART_BYTES } from '../allowance.ts';
import type { HistoryEntry, UnspentOutput } from '../backend.ts';
import { invalid, unavailable } from '../errors.ts';
import { asBlockHash, asFields, asInteger, asList, asText, asTxid, type Fields } from '../json.ts';
import { backendRules } from '../rules.ts';
import { checkTxid } from './checks.ts';

/** One call's way to the server. */
export interface HistorySource<T extends Transaction> {
  readonly network: Network<T>;
  readonly allowance: Allowance;
  /** What all calls to the server have shown of its page size. */
  readonly seen: { longestFirstPage: number };
  readonly get: (path: string) => Promise<unknown>;
}

const CHAIN_PAGE = 25;
/** The operator of mempool.space's fork sets the page sizes. Pages shorter than this are taken to be whole. */
const SHORTEST_PAGE = 10;
/** Ends the paging of a server that invents history. */
const MOST_PAGES = 2000;
/** An entry, its block, their hashes and its key. */
const ENTRY_PARTS = 5;

function entryOf<T extends Transaction>(json: Fields, { network, allowance }: HistorySource<T>): HistoryEntry<T> {
  const txid = asTxid(json.txid);
  // Three bytes of JSON can make a part, so parts are paid for before they are made.
  const inputs = asList(json.vin).map(asFields);
  const parts = inputs.reduce((sum, { witness }) => sum + 1 + asList(witness ?? []).length, asList(json.vout).length);
  allowance.spend(PART_BYTES * (ENTRY_PARTS + parts));
  const rebuilt = backendRules(network).transactionFromEsplora?.(json);
  if (rebuilt) allowance.spend(footprint(rebuilt) - PART_BYTES * parts);
  const entry = rebuilt ? { txid, tx: checkTxid(rebuilt, txid, network) } : { txid };
  const status = asFields(json.status);
  if (status.confirmed === false) return entry;
  const block = { hash: asBlockHash(status.block_hash), time: asInteger(status.block_time) };
  return { ...entry, height: asInteger(status.block_height), block };
}

function outpointOf(json: unknown): string {
  const { txid, vout } = asFields(json);
  if (asText(txid).length !== 64) throw invalid('sent something else in place of a hash');
  return `${txid}:${asInteger(vout)}`;
}

/** One script's transactions, gathered page by page. */
class Pages<T extends Transaction> {
  readonly entries = new Map<string, HistoryEntry<T>>();
  /** Outpoints as `txid:vout`: those that pay the script, and those that its transactions spend. */
  readonly paid = new Set<string>();
  readonly spent = new Set<string>();
  readonly spentInBlocks = new Set<string>();
  readonly #script: string;
  readonly #source: HistorySource<T>;
  confirmed = 0;

  constructor(script: Uint8Array, source: HistorySource<T>) {
    this.#script = toHex(script);
    this.#source = source;
  }

  /** While a block is being indexed, a transaction may show both in it and in the mempool. */
  add(page: unknown): HistoryEntry<T>[] {
    return asList(page)
      .map(asFields)
      .map((json) => {
        const entry = entryOf(json, this.#source);
        const id = formatId(entry.txid);
        if (this.entries.get(id)?.height === undefined) this.entries.set(id, entry);
        else if (entry.height !== undefined) throw invalid('repeated a page of history');
        if (entry.height !== undefined) this.confirmed++;
        for (const outpoint of asList(json.vin).map(outpointOf)) {
          this.spent.add(outpoint);
          if (entry.height !== undefined) this.spentInBlocks.add(outpoint);
        }
        for (const [vout, output] of asList(json.vout).entries()) {
          if (asFields(output).scriptpubkey === this.#script) this.paid.add(`${id}:${vout}`);
        }
        return entry;
      });
  }
}

/** The server refuses to list more than 500 UTXOs, by default. Hidden payments then show once they confirm. */
function noneIfRefused(error: unknown): unknown[] {
  if (error instanceof TapwrightError && error.details.status === 400) return [];
  throw error;
}

/** Finds what a full page of the mempool hides: the payments by the script's UTXOs, and the spends by their outpoints. */
async function addHidden<T extends Transaction>(
  pages: Pages<T>,
  root: string,
  { get }: HistorySource<T>,
): Promise<void> {
  const fetch = async (txid: unknown): Promise<void> => {
    const id = formatId(asTxid(txid));
    if (pages.entries.has(id)) return;
    const [entry] = pages.add([await get(`/tx/${id}`)]);
    if (!entry || formatId(entry.txid) !== id) throw invalid(`sent another transaction in place of ${id}`);
    if (pages.entries.size > MOST_PAGES * CHAIN_PAGE) throw invalid('sent a history without end');
  };
  const unspent = new Set<string>();
  for (const utxo of asList(await get(`${root}/utxo`).catch(noneIfRefused))) {
    await fetch(asFields(utxo).txid);
    unspent.add(outpointOf(utxo));
  }
  for (const outpoint of pages.paid) {
    if (unspent.has(outpoint) || pages.spent.has(outpoint)) continue;
    const spend = asFields(await get(`/tx/${outpoint.replace(':', '/outspend/')}`));
    if (spend.spent === true) await fetch(spend.txid);
  }
}

/** A page that is shorter than another of the server's is not full. */
function mayBeFull({ length }: readonly unknown[], seen: HistorySource<Transaction>['seen']): boolean {
  seen.longestFirstPage = Math.max(seen.longestFirstPage, length);
  return length >= Math.min(CHAIN_PAGE, Math.max(SHORTEST_PAGE, seen.longestFirstPage));
}

async function readPages<T extends Transaction>(script: Uint8Array, source: HistorySource<T>): Promise<Pages<T>> {
  // Unlike Electrum's, Esplora's script hash is not reversed.
  const root = `/scripthash/${toHex(sha256(script))}`;
  const pages = new Pages(script, source);
  let page = pages.add(await source.get(`${root}/txs`));
  if (!mayBeFull(page, source.seen)) return pages;
  // No page says that it is the last, so the script's own counts decide.
  const stats = asFields(await source.get(root));
  const countOf = (part: unknown): number => asInteger(asFields(part).tx_count);
  const confirmed = countOf(stats.chain_stats);
  const hidesSome = countOf(stats.mempool_stats) > pages.entries.size - pages.confirmed;
  // A cache may give counts that are seconds old, so a full page is followed whatever they say.
  for (let count = 1; pages.confirmed < confirmed || page.length >= CHAIN_PAGE; count++) {
    if (count === MOST_PAGES) throw invalid(`sent more than ${MOST_PAGES} pages of history for one script`);
    const last = page.findLast(({ height }) => height !== undefined);
    page = pages.add(await source.get(`${root}/txs/chain${last ? `/${formatId(last.txid)}` : ''}`));
    if (page.some(({ height }) => height === undefined)) throw invalid('sent an unconfirmed transaction as confirmed');
    // The page after a transaction that a reorganisation took away is empty too.
    if (page.length === 0 && pages.confirmed < confirmed) {
      throw unavailable("A script's history changed while it was read.", { hint: 'Try again.' });
    }
  }
  if (hidesSome) await addHidden(pages, root, source);
  return pages;
}

export async function readHistory<T extends Transaction>(
  script: Uint8Array,
  source: HistorySource<T>,
): Promise<HistoryEntry<T>[]> {
  return [...(await readPages(script, source)).entries.values()];
}

/** From the history, since `/utxo` refuses a script with many coins and leaves out those that the mempool spends. */
export async function readUnspent<T extends Transaction>(
  script: Uint8Array,
  source: HistorySource<T>,
): Promise<UnspentOutput[]> {
  const { paid, spentInBlocks, entries } = await readPages(script, source);
  const coins = [...paid]
    .filter((outpoint) => !spentInBlocks.has(outpoint))
    .flatMap((outpoint) => {
      const { txid, vout } = parseOutpoint(outpoint);
      const height = entries.get(formatId(txid))?.height;
      return height === undefined ? [] : [{ txid, vout, script, height }];
    });
  return coins.sort((a, b) => a.height - b.height);
}
