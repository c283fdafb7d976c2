import { inChunks } from '../store/chunks.ts';
import type { Store } from '../store/schema.ts';
import { OUTPUT_TABLES } from './undo.ts';

/** Elements lets an unconfirmed transaction have 25 ancestors and 25 descendants, itself counted. */
const RELATIVES = 25;

type Links = Map<string, string[]>;

function reach(txids: Iterable<string>, links: Links): Set<string> {
  const found = new Set([...txids].filter((txid) => links.has(txid)));
  for (const txid of found) for (const next of links.get(txid) ?? []) found.add(next);
  return found;
}

/** How the mempool's transactions that touch the desk spend from one another. A deposit's own parents are unknown. */
export class Ancestry {
  readonly #parents: Links;
  readonly #children: Links;

  constructor(unconfirmed: readonly string[], spends: readonly { txid: string; spent_by: string | null }[]) {
    this.#parents = new Map(unconfirmed.map((txid) => [txid, []]));
    this.#children = new Map(unconfirmed.map((txid) => [txid, []]));
    for (const { txid, spent_by } of spends) {
      if (spent_by === null || !this.#parents.has(txid)) continue;
      this.#parents.get(spent_by)?.push(txid);
      this.#children.get(txid)?.push(spent_by);
    }
  }

  /** Those of `txids` that are unconfirmed, with their unconfirmed ancestors. */
  of(txids: Iterable<string>): Set<string> {
    return reach(txids, this.#parents);
  }

  /** Whether a node would take a transaction that spends from these, and then `spare` more on top of it. */
  hasRoom(txids: Iterable<string>, spare: number): boolean {
    const ancestors = this.of(txids);
    const families = [ancestors, ...[...ancestors].map((txid) => reach([txid], this.#children))];
    return families.every(({ size }) => size + 1 + spare <= RELATIVES);
  }
}

export async function readAncestry(store: Store): Promise<Ancestry> {
  const rows = await store.selectFrom('transactions').select('txid').where('height', 'is', null).execute();
  const unconfirmed = rows.map(({ txid }) => txid);
  const spends = [];
  for (const table of OUTPUT_TABLES) {
    spends.push(
      await inChunks(unconfirmed, (chunk) =>
        store.selectFrom(table).select(['txid', 'spent_by']).where('spent_by', 'in', chunk).execute(),
      ),
    );
  }
  return new Ancestry(unconfirmed, spends.flat());
}
