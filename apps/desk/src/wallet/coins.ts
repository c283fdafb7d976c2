import { sql } from 'kysely';
import { formatId, fromHex, toHex } from 'tapwright/bytes';
import { decodeOutput, encodeOutput, formatOutpoint, parseOutpoint } from 'tapwright/chain';
import { type LiquidCoin, type LiquidNetwork, type LiquidOutput, parseAssetId } from 'tapwright/liquid';
import type { Coin } from 'tapwright/wallet';
import { inChunks } from '../store/chunks.ts';
import type { AddressRow, Store } from '../store/schema.ts';
import { watchPast } from './addresses.ts';
import type { WalletKeys } from './keys.ts';

export interface Wallet {
  readonly keys: WalletKeys;
  readonly network: LiquidNetwork;
}

/** An output with its place on the chain. */
export interface ChainOutput {
  readonly outpoint: string;
  readonly txid: string;
  readonly script: string;
  readonly output: LiquidOutput;
}

export interface Balance {
  /** Confirmed coins and the desk's own change, less what is reserved. */
  available: bigint;
  /** Held for a transaction that is signed and not yet seen on the network. */
  reserved: bigint;
  /** Paid by others and unconfirmed. It is not spent, since they could still replace it. */
  incoming: bigint;
}

/** Stores a new coin, unless the wallet's key does not open it. */
export async function addCoin(
  store: Store,
  { keys, network }: Wallet,
  paid: ChainOutput,
  address: AddressRow,
): Promise<void> {
  const { account, branch, position } = address;
  await watchPast(store, keys, address, position);
  const opening = await keys.open(paid.output);
  if (!opening) return;
  await store
    .insertInto('coins')
    .values({
      outpoint: paid.outpoint,
      txid: paid.txid,
      output: toHex(encodeOutput(paid.output, network)),
      account,
      branch,
      position,
      asset: formatId(opening.asset),
      amount: String(opening.amount),
      asset_blinder: toHex(opening.assetBlinder),
      value_blinder: toHex(opening.valueBlinder),
    })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

function unspent(store: Store) {
  return store
    .selectFrom('coins')
    .innerJoin('transactions', 'transactions.txid', 'coins.txid')
    .leftJoin('settlements', 'settlements.txid', 'coins.txid')
    .where('spent_by', 'is', null);
}

/** By asset id, for every asset or only for one. */
export async function balances(store: Store, only?: string): Promise<Map<string, Balance>> {
  const rows = await (only === undefined ? unspent(store) : unspent(store).where('asset', '=', only))
    .select(['asset', 'amount', 'settlement', 'height', 'settlements.kind'])
    .execute();
  const byAsset = new Map<string, Balance>();
  for (const { asset, amount, settlement, height, kind } of rows) {
    const balance = byAsset.get(asset) ?? { available: 0n, reserved: 0n, incoming: 0n };
    balance[settlement ? 'reserved' : height === null && !kind ? 'incoming' : 'available'] += BigInt(amount);
    byAsset.set(asset, balance);
  }
  return byAsset;
}

/** Those that are confirmed or the desk's own change. */
function trusted(store: Store, assets: readonly string[]) {
  return unspent(store)
    .where('asset', 'in', assets)
    .where((eb) => eb('height', 'is not', null).or('settlements.kind', 'is not', null));
}

/** Roughly, for each asset: the part of the balance that its largest coin holds. */
export async function largestParts(
  store: Store,
  assets: readonly string[],
): Promise<{ asset: string; part: number }[]> {
  const amount = sql`cast(amount as double precision)`;
  return trusted(store, assets)
    .select(['asset', sql<number>`max(${amount}) / sum(${amount})`.as('part')])
    .groupBy('asset')
    .execute();
}

export const isConfirmed = ({ confirmations }: LiquidCoin): boolean => confirmations !== 0;

export async function availableCoins(
  store: Store,
  { keys, network }: Wallet,
  assets: readonly string[],
  { reserved = false } = {},
): Promise<LiquidCoin[]> {
  const all = trusted(store, assets).selectAll('coins').select('height');
  const rows = await (reserved ? all : all.where('settlement', 'is', null)).execute();
  return rows.map((row) => ({
    ...parseOutpoint(row.outpoint),
    descriptor: keys.account(row.account),
    branch: row.branch,
    index: row.position,
    asset: parseAssetId(row.asset),
    amount: BigInt(row.amount),
    confirmations: row.height === null ? 0 : undefined,
    assetBlinder: fromHex(row.asset_blinder),
    valueBlinder: fromHex(row.value_blinder),
    output: decodeOutput(row.output, network),
  }));
}

/** Locks coins until the database transaction ends, and gives those that another instance has or had first. */
export async function lockCoins(store: Store, coins: readonly Coin[]): Promise<Coin[]> {
  const locked = await inChunks(coins.map(formatOutpoint), (chunk) =>
    store
      .selectFrom('coins')
      .select('outpoint')
      .where('outpoint', 'in', chunk)
      .where('spent_by', 'is', null)
      .where('settlement', 'is', null)
      .forUpdate()
      .skipLocked()
      .execute(),
  );
  const ours = new Set(locked.map(({ outpoint }) => outpoint));
  return coins.filter((coin) => !ours.has(formatOutpoint(coin)));
}
