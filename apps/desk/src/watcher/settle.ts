import { type FeeRate, TapwrightError, toHex } from 'tapwright/bytes';
import { encodeTransaction, formatOutpoint } from 'tapwright/chain';
import { blindFunding, type Pset } from 'tapwright/liquid';
import { extractTransaction, finalizePsbt, prepareExtraction } from 'tapwright/psbt';
import type { Deposit } from 'tapwright/swap';
import type { Funding } from 'tapwright/wallet';
import { withId } from '../chain/source.ts';
import type { Desk } from '../desk.ts';
import type { SettlementRow } from '../store/schema.ts';
import { fundAndLock, swapDraft } from './funding.ts';
import { heightRead } from './ledger.ts';
import { OUTPUT_TABLES } from './undo.ts';

const DAY = 24 * 3_600_000;

/** The fees of the last 24 hours' refunds, in satoshis. */
export async function refundFees({ store, now }: Desk): Promise<bigint> {
  const refunds = await store
    .selectFrom('settlements')
    .select(['fee', 'state'])
    .where('kind', '=', 'refund')
    .where('created_at', '>', now() - DAY)
    .execute();
  return refunds.reduce((sum, { fee, state }) => (state === 'void' ? sum : sum + BigInt(fee)), 0n);
}

/** One instance at a time spends from the allowance. */
async function checkRefundFee(desk: Desk, fee: bigint): Promise<void> {
  const lock = desk.store.selectFrom('locks').select('name').where('name', '=', 'refunds').forUpdate().skipLocked();
  if (!(await lock.executeTakeFirst())) throw new TapwrightError('busy', 'Another instance is making refunds.');
  if ((await refundFees(desk)) + fee <= BigInt(desk.config.REFUND_FEE_CAP_SATS)) return;
  throw new TapwrightError('fee-cap', "The day's allowance for refund fees is spent.");
}

/** Settles deposits with one transaction, in the database transaction that holds them. If it refuses, it has written nothing. */
export async function settle(
  desk: Desk,
  kind: 'fill' | 'refund',
  deposits: readonly Deposit[],
  feeRate: FeeRate,
): Promise<void> {
  const funding = await fundAndLock(desk, await swapDraft(desk, kind, deposits, feeRate));
  if (kind === 'refund') await checkRefundFee(desk, funding.fee);
  await signAndStore(desk, kind, funding);
}

/** Signs and verifies a transaction whose coins are locked, stores it and reserves its inputs. It sends nothing. */
export async function signAndStore(desk: Desk, kind: SettlementRow['kind'], funding: Funding<Pset>): Promise<string> {
  const { store, network, keys, now } = desk;
  // Extraction runs every script and proof, so finalizing need not.
  const { psbt } = finalizePsbt(keys.sign(await blindFunding(funding)), { verify: false });
  const { txid, tx } = withId(extractTransaction(await prepareExtraction(psbt)), network);

  const fields = {
    kind,
    hex: toHex(encodeTransaction(tx, network)),
    fee: String(funding.fee),
    state: 'signed',
    created_at: now(),
    signed_at_height: (await heightRead(store)) ?? null,
  } as const;
  // Without a blinded output, a void transaction may be built again byte for byte.
  await store
    .insertInto('settlements')
    .values({ txid, ...fields })
    .onConflict((conflict) => conflict.column('txid').doUpdateSet(fields))
    .execute();
  for (const table of OUTPUT_TABLES) {
    await store
      .updateTable(table)
      .set({ settlement: txid })
      .where('outpoint', 'in', tx.inputs.map(formatOutpoint))
      .execute();
  }
  return txid;
}
