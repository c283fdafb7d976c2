import type { Store } from '../store/schema.ts';

export const OUTPUT_TABLES = ['coins', 'deposits'] as const;

/**
 * Frees what a settlement reserved. That is safe even if it confirms after all: whatever takes its place spends the
 * same deposits, so only one of the two can.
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
