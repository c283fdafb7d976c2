import { sha256 } from '../../bytes/hash.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import type { HistoryEntry, UnspentOutput } from '../backend.ts';
import { invalid, unavailable } from '../errors.ts';
import { asBlockHash, asFields, asInteger, asList, asText, asTxid, type Fields } from '../json.ts';
import { backendRules } from '../rules.ts';
import { checkTxid } from './checks.ts';

type Get = (path: string) => Promise<unknown>;

const CHAIN_PAGE = 25;
/** The server shows no more of a script's unconfirmed transactions, and has no pages for them. */
const MEMPOOL_PAGE = 50;
/** Ends the paging of a server that invents history. */
const MOST_PAGES = 2000;

function entryOf<T extends Transaction>(json: Fields, network: Network<T>): HistoryEntry<T> {
  const txid = asTxid(json.txid);
  const rebuilt = backendRules(network).transactionFromEsplora?.(json);
  const entry = rebuilt ? { txid, tx: checkTxid(rebuilt, txid, network) } : { txid };
  const status = asFields(json.status);
  if (status.confirmed === false) return entry;
  const block = { hash: asBlockHash(status.block_hash), time: asInteger(status.block_time) };
  return { ...entry, height: asInteger(status.block_height), block };
}

/** One script's transactions, gathered page by page. */
class Pages<T extends Transaction> {
  readonly entries = new Map<string, HistoryEntry<T>>();
  /** Outpoints as `txid:vout`: those that pay the script, and those that its transactions spend. */
  readonly paid = new Set<string>();
  readonly spent = new Set<string>();
  readonly spentInBlocks = new Set<string>();
  readonly #script: string;
  readonly #network: Network<T>;

  constructor(script: Uint8Array, network: Network<T>) {
    this.#script = toHex(script);
    this.#network = network;
  }

  /** While a block is being indexed, a transaction may show both in it and in the mempool. */
  add(page: unknown): HistoryEntry<T>[] {
    return asList(page)
      .map(asFields)
      .map((json) => {
        const entry = entryOf(json, this.#network);
        const id = formatId(entry.txid);
        if (this.entries.get(id)?.height === undefined) this.entries.set(id, entry);
        else if (entry.height !== undefined) throw invalid('repeated a page of history');
        for (const { txid, vout } of asList(json.vin).map(asFields)) {
          const outpoint = `${asText(txid)}:${asInteger(vout)}`;
          this.spent.add(outpoint);
          if (entry.height !== undefined) this.spentInBlocks.add(outpoint);
        }
        for (const [vout, output] of asList(json.vout).entries()) {
          if (asFields(output).scriptpubkey === this.#script) this.paid.add(`${id}:${vout}`);
        }
        return entry;
      });
  }

  get confirmed(): number {
    return [...this.entries.values()].filter(({ height }) => height !== undefined).length;
  }
}

/** Finds what a full page of the mempool hides: the payments by the script's UTXOs, and the spends by their outpoints. */
async function addHidden<T extends Transaction>(pages: Pages<T>, root: string, get: Get): Promise<void> {
  const fetch = async (txid: unknown): Promise<void> => {
    const id = formatId(asTxid(txid));
    if (pages.entries.has(id)) return;
    const [entry] = pages.add([await get(`/tx/${id}`)]);
    if (!entry || formatId(entry.txid) !== id) throw invalid(`sent another transaction in place of ${id}`);
    if (pages.entries.size > MOST_PAGES * CHAIN_PAGE) throw invalid('sent a history without end');
  };
  const unspent = new Set<string>();
  for (const { txid, vout } of asList(await get(`${root}/utxo`)).map(asFields)) {
    await fetch(txid);
    unspent.add(`${asText(txid)}:${asInteger(vout)}`);
  }
  for (const outpoint of pages.paid) {
    if (unspent.has(outpoint) || pages.spent.has(outpoint)) continue;
    const spend = asFields(await get(`/tx/${outpoint.replace(':', '/outspend/')}`));
    if (spend.spent === true) await fetch(spend.txid);
  }
}

async function readPages<T extends Transaction>(script: Uint8Array, network: Network<T>, get: Get): Promise<Pages<T>> {
  // Unlike Electrum's, Esplora's script hash is not reversed.
  const root = `/scripthash/${toHex(sha256(script))}`;
  const pages = new Pages(script, network);
  const first = pages.add(await get(`${root}/txs`));
  let page = first;
  for (let count = 1; page.length >= CHAIN_PAGE; count++) {
    if (count === MOST_PAGES) throw invalid(`sent more than ${MOST_PAGES} pages of history for one script`);
    const last = page.findLast(({ height }) => height !== undefined);
    page = pages.add(await get(`${root}/txs/chain${last ? `/${formatId(last.txid)}` : ''}`));
    if (page.some(({ height }) => height === undefined)) throw invalid('sent an unconfirmed transaction as confirmed');
    // The page after a transaction that a reorganisation took away is empty too.
    if (page.length === 0 && asInteger(asFields(asFields(await get(root)).chain_stats).tx_count) > pages.confirmed) {
      throw unavailable("A script's history changed while it was read.", { hint: 'Try again.' });
    }
  }
  if (first.filter(({ height }) => height === undefined).length >= MEMPOOL_PAGE) await addHidden(pages, root, get);
  return pages;
}

export async function readHistory<T extends Transaction>(
  script: Uint8Array,
  network: Network<T>,
  get: Get,
): Promise<HistoryEntry<T>[]> {
  return [...(await readPages(script, network, get)).entries.values()];
}

/** From the history, since `/utxo` refuses a script with many coins and leaves out those that the mempool spends. */
export async function readUnspent(script: Uint8Array, network: Network, get: Get): Promise<UnspentOutput[]> {
  const { paid, spentInBlocks, entries } = await readPages(script, network, get);
  const coins = [...paid]
    .filter((outpoint) => !spentInBlocks.has(outpoint))
    .flatMap((outpoint) => {
      const { txid, vout } = parseOutpoint(outpoint);
      const height = entries.get(formatId(txid))?.height;
      return height === undefined ? [] : [{ txid, vout, script, height }];
    });
  return coins.sort((a, b) => a.height - b.height);
}
