import { type FeeRate, formatId, TapwrightError } from 'tapwright/bytes';
import { formatOutpoint } from 'tapwright/chain';
import type { LiquidCoin, Pset } from 'tapwright/liquid';
import { type Deposit, fundSwap } from 'tapwright/swap';
import type { Funding } from 'tapwright/wallet';
import type { Desk } from '../desk.ts';
import { changePlace } from '../wallet/addresses.ts';
import { availableCoins, isConfirmed, lockCoins } from '../wallet/coins.ts';
import { type Ancestry, readAncestry } from './ancestry.ts';

/** Enough coins of an asset for several instances to work side by side. */
const COINS_TO_KEEP = 16;
const MERGED_A_FILL = 2;
/** Places in a chain of unconfirmed transactions that are left for raising its fee. */
const ROOM_FOR_BUMPS = 2;
/** Unconfirmed change falls with the deposits before it, so coins with fewer unconfirmed ancestors are tried first. */
const DEPTHS = [0, 2, 6, 12, Number.POSITIVE_INFINITY];

/** The second is for deposits that pay for each other, whose transaction still needs a coin's signature. */
const WANTS_COINS = ['insufficient-funds', 'unbound-output'];

/** A transaction that has yet to be given its coins. */
export interface Draft {
  /** The ids of the assets that it may need. */
  readonly assets: readonly string[];
  /** The transactions that it spends from in any case. */
  readonly parents?: readonly string[];
  /** It is `offered` some of the wallet's `all`. */
  fund(offered: readonly LiquidCoin[], all: readonly LiquidCoin[]): Funding<Pset>;
}

function attempt(draft: Draft, offered: readonly LiquidCoin[], all: readonly LiquidCoin[]): Funding<Pset> | undefined {
  try {
    return draft.fund(offered, all);
  } catch (error) {
    if (error instanceof TapwrightError && WANTS_COINS.includes(error.code)) return undefined;
    throw error;
  }
}

function fundWithinLimits(draft: Draft, coins: readonly LiquidCoin[], ancestry: Ancestry): Funding<Pset> | undefined {
  const fits = (spent: readonly Pick<LiquidCoin, 'txid'>[]): boolean =>
    ancestry.hasRoom([...(draft.parents ?? []), ...spent.map(({ txid }) => formatId(txid))], ROOM_FOR_BUMPS);
  if (!fits([])) return undefined;
  const usable = coins.filter((coin) => isConfirmed(coin) || fits([coin]));
  let tried = -1;
  for (const depth of DEPTHS) {
    const offered = usable.filter(({ txid }) => ancestry.of([formatId(txid)]).size <= depth);
    const funding = offered.length > tried ? attempt(draft, offered, coins) : undefined;
    if (funding && fits(funding.coins)) return funding;
    tried = offered.length;
  }
  return undefined;
}

/**
 * Chooses coins, and chooses again without those that another instance has, until all that it chose are locked. If the
 * wallet holds enough and it is only in use, the error is `coins-in-use`.
 */
export async function fundAndLock(desk: Desk, draft: Draft): Promise<Funding<Pset>> {
  const { store } = desk;
  const ancestry = await readAncestry(store);
  let coins = await availableCoins(store, desk, draft.assets);
  for (;;) {
    const funding = fundWithinLimits(draft, coins, ancestry);
    if (!funding) break;
    const chosen = new Set(funding.coins.map(formatOutpoint));
    const lost = await lockCoins(
      store,
      coins.filter((coin) => chosen.has(formatOutpoint(coin))),
    );
    if (lost.length === 0) return funding;
    coins = coins.filter((coin) => !lost.includes(coin));
  }
  // This throws what is lacking, if anything is.
  const held = await availableCoins(store, desk, draft.assets, { reserved: true });
  draft.fund(held, held);
  throw new TapwrightError(
    'coins-in-use',
    'The UTXOs are reserved by other transactions, or have reached the mempool chain limit until the next block.',
  );
}

/** A fill may add a coin of each asset and spend none. Merging keeps the wallet, and so the work, from growing. */
function coinsToMerge(coins: readonly LiquidCoin[], assets: readonly string[], { config }: Desk): LiquidCoin[] {
  return assets.flatMap((id) => {
    const held = coins.filter(({ asset }) => asset && formatId(asset) === id);
    const smallestFirst = held.filter(isConfirmed).sort((a, b) => Number(a.amount - b.amount));
    return held.length > Math.max(COINS_TO_KEEP, 2 * config.COIN_POOL) ? smallestFirst.slice(0, MERGED_A_FILL) : [];
  });
}

export async function swapDraft(
  desk: Desk,
  kind: 'fill' | 'refund',
  deposits: readonly Deposit[],
  feeRate: FeeRate,
): Promise<Draft> {
  const { store, network, keys } = desk;
  const traded = kind === 'fill' ? deposits.flatMap(({ offer }) => [offer.give.asset, offer.want.asset]) : [];
  const assets = [...new Set([network.policyAsset, ...traded].map(formatId))];
  const change = await changePlace(store, keys);
  return {
    assets,
    parents: deposits.map(({ txid }) => formatId(txid)),
    fund(coins, all) {
      const work =
        kind === 'fill' ? { fill: deposits, requiredCoins: coinsToMerge(all, assets, desk) } : { cancel: deposits };
      return fundSwap({ ...work, coins, feeRate, change }, network);
    },
  };
}
