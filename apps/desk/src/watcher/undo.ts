import type { Store } from '../store/schema.ts';

export const OUTPUT_TABLES = ['coins', 'deposits'] as const;

/**
 * Frees what a settlement reserved. That is safe even if it confirms after all: whatever takes the place of a fill
 * or a refund spends the same deposits, so only one of the two can, and a withdrawal is never made again by itself.
 */
export async function voidSettlement(store: Store, txid: string): Promise<void> {
  await store.updateTable('settlements').set({ state: 'void' }).where('txid', '=', txid).execute();
  for (const table of OUTPUT_TABLES) {
    await store.updateTable(table).set({ settlement: null }).where('settlement', '=', txid).execute();
  }
}

/** Undoes a transaction that has left the mempool and the best chain, and all that descends from it. */
export async function forgetTransaction(store: Store, txid: string): Promise<void> {
  await store.deleteFrom('transactions').where('txid', '=', txid).execute();
  await store.updateTable('coins').set({ spent_by: null }).where('spent_by', '=', txid).execute();
  await store.updateTable('deposits').set({ spent_by: null, outcome: null }).where('spent_by', '=', txid).execute();
  // The desk's own is sent again, unless an input of it turns out to be gone.
  await store
    .updateTable('settlements')
    .set({ state: 'signed' })
    .where('txid', '=', txid)
    .where('state', '=', 'sent')
    .execute();
  for (const table of OUTPUT_TABLES) {
    const lost = await store.deleteFrom(table).where('txid', '=', txid).returning(['spent_by', 'settlement']).execute();
    for (const { spent_by, settlement } of lost) {
      if (spent_by) await forgetTransaction(store, spent_by);
      if (settlement) await voidSettlement(store, settlement);
    }
  }
}

/** The transactions of later blocks count as unconfirmed, until a block or the mempool says what became of them. */
export async function rewind(store: Store, height: number): Promise<void> {
  await store.deleteFrom('blocks').where('height', '>', height).execute();
  await store.updateTable('transactions').set({ height: null }).where('height', '>', height).execute();
}
