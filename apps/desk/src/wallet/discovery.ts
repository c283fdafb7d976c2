import { toHex } from 'tapwright/bytes';
import { type ChainSource, type FoundOutput, unavailable } from '../chain/source.ts';
import type { Store } from '../store/schema.ts';
import { type Branch, markUsed, scriptsIn, watchPast } from './addresses.ts';
import { addCoin, type ChainOutput, type Wallet } from './coins.ts';
import { CHANGE, RECEIVE, type WalletKeys } from './keys.ts';

// Finds a wallet's coins from its keys alone, as Ocean's restore does.

/** Ocean stops after this many empty accounts in a row. */
const EMPTY_ACCOUNTS = 3;

interface BranchScan extends Branch {
  readonly lastUsed: number;
  readonly used: readonly string[];
  readonly unspent: readonly FoundOutput[];
}

interface Discovery {
  readonly branches: readonly BranchScan[];
  readonly coins: readonly (ChainOutput & { readonly height: number })[];
}

export type Scanner = Pick<ChainSource, 'traits' | 'scan' | 'transaction'>;

async function scanBranch(source: Scanner, keys: WalletKeys, at: Branch, gap: number): Promise<BranchScan> {
  let scan: BranchScan = { ...at, lastUsed: -1, used: [], unspent: [] };
  for (let from = 0; from <= scan.lastUsed + gap; ) {
    const scripts = scriptsIn(keys, at, from, scan.lastUsed + gap);
    const { used, unspent } = await source.scan(scripts);
    const paid = new Set(used);
    const last = scripts.findLastIndex((script) => paid.has(script));
    const lastUsed = last < 0 ? scan.lastUsed : from + last;
    scan = { ...at, lastUsed, used: [...scan.used, ...used], unspent: [...scan.unspent, ...unspent] };
    from += scripts.length;
  }
  return scan;
}

/** The coins up to `height`. Later ones are found by reading the blocks. */
export async function discover(
  source: Scanner,
  keys: WalletKeys,
  height: number,
  gap = source.traits.gapLimit,
): Promise<Discovery> {
  const branches: BranchScan[] = [];
  for (let account = 0, empty = 0; empty < EMPTY_ACCOUNTS; account++) {
    const scans = [];
    for (const branch of [RECEIVE, CHANGE]) scans.push(await scanBranch(source, keys, { account, branch }, gap));
    empty = scans.some(({ lastUsed }) => lastUsed >= 0) ? 0 : empty + 1;
    if (empty === 0 || account === 0) branches.push(...scans);
  }
  const coins = [];
  for (const found of branches.flatMap(({ unspent }) => unspent).filter((each) => each.height <= height)) {
    const { txid, vout } = found;
    const output = (await source.transaction(txid, found.height))?.tx.outputs[vout];
    if (!output) throw unavailable(`The backend lists the coin ${txid}:${vout}, and does not give its transaction.`);
    coins.push({ outpoint: `${txid}:${vout}`, txid, script: toHex(output.script), output, height: found.height });
  }
  return { branches, coins };
}

export async function storeDiscovery(
  store: Store,
  wallet: Wallet,
  { branches, coins }: Discovery,
  now: number,
): Promise<void> {
  for (const scan of branches) {
    await watchPast(store, wallet.keys, scan, scan.lastUsed);
    await markUsed(store, scan.used);
  }
  for (const coin of coins) {
    const address = await store
      .selectFrom('addresses')
      .selectAll()
      .where('script', '=', coin.script)
      .executeTakeFirst();
    if (!address) continue;
    await addCoin(store, wallet, coin, address);
    await store
      .insertInto('transactions')
      .values({ txid: coin.txid, height: coin.height, seen_at: now })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
}
