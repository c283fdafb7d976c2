import { toHex } from 'tapwright/bytes';
import { decodeOutput, encodeOutput, encodeTransaction, formatOutpoint } from 'tapwright/chain';
import { describeFailure, prepareVerification, verifyTransaction } from 'tapwright/interpreter';
import {
  explicitAmountOf,
  isFeeOutput,
  type LiquidNetwork,
  type LiquidOutput,
  type LiquidTransaction,
} from 'tapwright/liquid';
import { decodeLocktime, decodeSequence, SEQUENCE_FINAL } from 'tapwright/script';
import { inChunks } from '../store/chunks.ts';
import type { Store } from '../store/schema.ts';
import { type ChainTransaction, rejected } from './source.ts';

// What the sandbox admits. Each function runs inside a database transaction that holds the sandbox's lock.

export async function addOutputs(
  store: Store,
  txid: string,
  outputs: readonly LiquidOutput[],
  network: LiquidNetwork,
): Promise<void> {
  const rows = outputs
    .map((output, vout) => ({
      outpoint: `${txid}:${vout}`,
      txid,
      script: toHex(output.script),
      output: toHex(encodeOutput(output, network)),
    }))
    .filter(({ script }) => script !== '' && !script.startsWith('6a'));
  await inChunks(rows, (chunk) => store.insertInto('sandbox_outputs').values(chunk).execute());
}

/** Takes a transaction and its descendants out of the mempool, and gives the fees that they paid. */
export async function evict(store: Store, txid: string): Promise<bigint> {
  const removed = await store
    .deleteFrom('sandbox_transactions')
    .where('txid', '=', txid)
    .where('height', 'is', null)
    .returning('fee')
    .executeTakeFirst();
  if (!removed) return 0n;
  await store.updateTable('sandbox_outputs').set({ spent_by: null }).where('spent_by', '=', txid).execute();
  const outputs = await store.deleteFrom('sandbox_outputs').where('txid', '=', txid).returning('spent_by').execute();
  let fees = BigInt(removed.fee);
  for (const { spent_by } of outputs) fees += spent_by ? await evict(store, spent_by) : 0n;
  return fees;
}

function feeOf({ outputs }: LiquidTransaction, { policyAsset }: LiquidNetwork): bigint {
  const fees = outputs.filter(isFeeOutput).flatMap((output) => explicitAmountOf(output) ?? []);
  return fees.reduce((sum, { asset, amount }) => (toHex(asset) === toHex(policyAsset) ? sum + amount : sum), 0n);
}

/** The verifier leaves it to the chain whether locks have passed. The sandbox has no clock, so no time lock does. */
function checkLocks(tx: LiquidTransaction, coinHeights: readonly (number | null)[], next: number): void {
  const lock = decodeLocktime(tx.locktime);
  const isLocked = tx.inputs.some(({ sequence }) => sequence !== SEQUENCE_FINAL);
  if (isLocked && (lock.unit !== 'height' || lock.value >= next)) throw rejected('non-final');
  for (const [index, { sequence }] of tx.inputs.entries()) {
    const age = tx.version >= 2 ? decodeSequence(sequence) : undefined;
    const blocks = next - (coinHeights[index] ?? next);
    if (age && age.value > (age.unit === 'blocks' ? blocks : 0)) throw rejected('non-BIP68-final');
  }
}

async function spentBy(store: Store, tx: LiquidTransaction) {
  const outpoints = tx.inputs.map(formatOutpoint);
  const rows = await inChunks(outpoints, (chunk) =>
    store
      .selectFrom('sandbox_outputs as output')
      .leftJoin('sandbox_transactions as maker', 'maker.txid', 'output.txid')
      .leftJoin('sandbox_transactions as spender', 'spender.txid', 'output.spent_by')
      .select(['outpoint', 'output', 'spent_by', 'maker.height as height'])
      .where('outpoint', 'in', chunk)
      .where('spender.height', 'is', null)
      .execute(),
  );
  const byOutpoint = new Map(rows.map((row) => [row.outpoint, row]));
  return outpoints.map((outpoint) => {
    const row = byOutpoint.get(outpoint);
    if (row) return row;
    throw rejected('bad-txns-inputs-missingorspent');
  });
}

/** A transaction replaces those that it conflicts with if it pays more than they and their descendants do. */
export async function admit(
  store: Store,
  { txid, tx }: ChainTransaction,
  next: number,
  network: LiquidNetwork,
): Promise<void> {
  if (await store.selectFrom('sandbox_transactions').select('txid').where('txid', '=', txid).executeTakeFirst()) return;
  const coins = await spentBy(store, tx);
  const spent = coins.map(({ output }) => decodeOutput(output, network));
  const { error } = verifyTransaction(tx, spent, await prepareVerification(tx, spent, network));
  if (error) throw rejected(describeFailure(error));
  checkLocks(
    tx,
    coins.map(({ height }) => height),
    next,
  );

  const fee = feeOf(tx, network);
  let displaced = 0n;
  for (const { spent_by } of coins) displaced += spent_by ? await evict(store, spent_by) : 0n;
  if (fee <= displaced) throw rejected('insufficient fee');
  const taken = await inChunks(tx.inputs.map(formatOutpoint), (chunk) =>
    store
      .updateTable('sandbox_outputs')
      .set({ spent_by: txid })
      .where('outpoint', 'in', chunk)
      .returning('outpoint')
      .execute(),
  );
  if (taken.length < coins.length) throw rejected('bad-txns-spends-conflicting-tx');
  const hex = toHex(encodeTransaction(tx, network));
  await store
    .insertInto('sandbox_transactions')
    .values({ txid, hex, fee: String(fee) })
    .execute();
  await addOutputs(store, txid, tx.outputs, network);
}
