import { TapwrightError } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import type { Desk } from '../desk.ts';
import type { SettlementRow } from '../store/schema.ts';
import { changeLedger, recordTransactions } from './ledger.ts';
import { voidSettlement } from './undo.ts';

/** A full chain of unconfirmed transactions, the usual cause of a refusal, clears with the next block. */
const pauseAfter = (failures: number): number => Math.min(60_000, 1000 * 4 ** failures);

async function giveUp({ store, now }: Desk, txid: string): Promise<void> {
  const { state } = await store
    .selectFrom('settlements')
    .select('state')
    .where('txid', '=', txid)
    .executeTakeFirstOrThrow();
  if (state !== 'signed') return;
  const deposits = await store
    .selectFrom('deposits')
    .select(['outpoint', 'failures'])
    .where('settlement', '=', txid)
    .execute();
  for (const { outpoint, failures } of deposits) {
    const change = { failures: failures + 1, reason: 'rejected', due_at: now() + pauseAfter(failures) } as const;
    await store.updateTable('deposits').set(change).where('outpoint', '=', outpoint).execute();
  }
  await voidSettlement(store, txid);
}

async function send(desk: Desk, { txid, hex, kind, fee }: SettlementRow): Promise<void> {
  const { source, network, log, metrics } = desk;
  try {
    await source.broadcast(hex);
  } catch (error) {
    // With no answer, the transaction may be out there. It keeps its coins, and is sent again.
    if (!(error instanceof TapwrightError) || error.code !== 'transaction-rejected') throw error;
    await changeLedger(desk, undefined, (locked) => giveUp(locked, txid));
    metrics.count('broadcasts', { kind, result: 'rejected' });
    log.warn({ txid, kind, reason: error.message }, 'a transaction was refused');
    return;
  }
  await changeLedger(desk, undefined, async (locked) => {
    // If another instance has seen it lose a race meanwhile, that is the later news.
    const { state } = await locked.store
      .selectFrom('settlements')
      .select('state')
      .where('txid', '=', txid)
      .executeTakeFirstOrThrow();
    if (state === 'signed') await recordTransactions(locked, [{ txid, tx: decodeTransaction(hex, network) }], null);
  });
  metrics.count('broadcasts', { kind, result: 'accepted' });
  log.info({ txid, kind, fee }, 'sent a transaction');
}

/** Sends every stored transaction that the network is not known to have, whichever instance signed it. */
export async function sendSigned(desk: Desk): Promise<void> {
  const signed = await desk.store
    .selectFrom('settlements')
    .selectAll()
    .where('state', '=', 'signed')
    .orderBy('created_at')
    .execute();
  for (const settlement of signed) await send(desk, settlement);
}
