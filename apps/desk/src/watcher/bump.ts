import { feeForWeight, feeRateOf, formatId } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import { explicitAmountOf, isFeeOutput, type LiquidTransaction, type Pset } from 'tapwright/liquid';
import { type Ancestors, type Funding, fundChild } from 'tapwright/wallet';
import type { Desk } from '../desk.ts';
import { changePlace } from '../wallet/addresses.ts';
import { availableCoins, isConfirmed, lockCoins } from '../wallet/coins.ts';
import { readAncestry } from './ancestry.ts';
import { pooledAssets } from './pool.ts';
import { signAndStore } from './settle.ts';

// A stuck transaction is paid for by a child that spends its change (CPFP). A replacement would change the txid that a
// customer was paid in, and undo the fills that were built on it.

/** A transaction that this many blocks have passed over is stuck. */
const STUCK_AFTER = 3;
const RAISE = 4n;
/** A bump's fee is rounded, so a smaller raise than this many satoshis means that the limit is reached. */
const LEAST_RAISE = 10n;

const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const most = (a: bigint, b: bigint): bigint => (a > b ? a : b);

function weighed(txs: readonly LiquidTransaction[], { network }: Desk): Ancestors {
  const fees = txs.flatMap(({ outputs }) =>
    outputs.filter(isFeeOutput).flatMap((output) => explicitAmountOf(output) ?? []),
  );
  return {
    weight: txs.reduce((total, tx) => total + network.chain.feeWeight(tx), 0),
    fee: fees.reduce(
      (total, { asset, amount }) => (formatId(asset) === formatId(network.policyAsset) ? total + amount : total),
      0n,
    ),
  };
}

/** Signs and stores a child of `txid` that pays for `family`, which is that transaction with its ancestors. */
async function payFor(desk: Desk, txid: string, family: ReadonlySet<string>): Promise<void> {
  const { source, network, keys, config } = desk;
  const rows = await desk.store
    .selectFrom('settlements')
    .select(['txid', 'hex'])
    .where('txid', 'in', [...family])
    .execute();
  const own = new Map(rows.map((row) => [row.txid, decodeTransaction(row.hex, network)]));
  // The limit counts the desk's own weight alone, so that a huge deposit at a low fee costs it no more.
  const ours = weighed([...own.values()], desk);
  const allowance = feeForWeight(ours.weight, config.maxFeeRate) - ours.fee;
  const parent = own.get(txid);
  if (!parent || allowance < LEAST_RAISE) return;

  const txs = [];
  for (const id of family) txs.push(own.get(id) ?? (await source.transaction(id))?.tx);
  const { weight, fee } = weighed(
    txs.filter((tx) => tx !== undefined),
    desk,
  );
  const paid = most(feeRateOf(fee, weight).satPerKvb, config.feeRate.satPerKvb);
  const feeRate = { satPerKvb: least(RAISE * paid, config.maxFeeRate.satPerKvb) };
  const needed = feeForWeight(weight, feeRate);
  const raise = least(needed - fee, allowance);
  if (raise < LEAST_RAISE) return;

  await desk.store.transaction().execute(async (store) => {
    const held = await availableCoins(store, desk, pooledAssets(desk));
    const coins = held.filter((coin) => isConfirmed(coin) || formatId(coin.txid) === txid);
    const ancestors = { weight, fee: needed - raise, count: family.size };
    const change = await changePlace(store, keys);
    const funding = fundChild({ parent, ancestors, coins, change, feeRate }, network) as Funding<Pset>;
    if ((await lockCoins(store, funding.coins)).length === 0) await signAndStore({ ...desk, store }, 'bump', funding);
  });
}

/** One task for each chain of the desk's transactions that is stuck at `height`. Refunds alone are not paid for. */
export async function dueBumps(desk: Desk, height: number): Promise<(() => Promise<void>)[]> {
  const { store } = desk;
  const pending = await store
    .selectFrom('transactions')
    .innerJoin('settlements', 'settlements.txid', 'transactions.txid')
    .select(['settlements.txid', 'kind', 'signed_at_height'])
    .where('height', 'is', null)
    .execute();
  const isOld = ({ signed_at_height: at }: (typeof pending)[number]): boolean =>
    at !== null && height - at >= STUCK_AFTER;
  const stuck = new Set(pending.filter((row) => isOld(row) && row.kind !== 'refund').map(({ txid }) => txid));
  if (stuck.size === 0) return [];

  const ancestry = await readAncestry(store);
  const paidFor = pending.filter((row) => row.kind === 'bump' && !isOld(row)).map(({ txid }) => txid);
  for (const txid of ancestry.of(paidFor)) stuck.delete(txid);
  const withChange = new Set((await availableCoins(store, desk, pooledAssets(desk))).map(({ txid }) => formatId(txid)));
  const ends = [...withChange]
    .filter((txid) => ancestry.hasRoom([txid], 0))
    .map((txid) => ({ txid, family: ancestry.of([txid]) }));
  // The end of a chain pays for all of it.
  return ends
    .sort((a, b) => b.family.size - a.family.size)
    .filter(({ family }) => [...family].filter((txid) => stuck.delete(txid)).length > 0)
    .map(
      ({ txid, family }) =>
        () =>
          payFor(desk, txid, family),
    );
}
