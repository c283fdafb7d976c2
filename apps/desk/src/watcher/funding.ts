import { formatId, TapwrightError } from 'tapwright/bytes';
import type { LiquidCoin, Pset } from 'tapwright/liquid';
import { type Deposit, fundSwap, type SwapRequest } from 'tapwright/swap';
import type { Funding } from 'tapwright/wallet';
import type { Desk } from '../desk.ts';
import type { SettlementRow } from '../store/schema.ts';
import { changePlace } from '../wallet/addresses.ts';
import { availableCoins, lockCoins } from '../wallet/coins.ts';

/** Enough coins of an asset for several instances to work side by side. */
const COINS_TO_KEEP = 16;
const MERGED_A_FILL = 2;

/** The second is for deposits that pay for each other, whose transaction still needs a coin's signature. */
const WANTS_COINS = ['insufficient-funds', 'unbound-output'];

const isConfirmed = ({ confirmations }: LiquidCoin): boolean => confirmations !== 0;

/** A fill may add a coin of each asset and spend none. Merging keeps the wallet, and so the work, from growing. */
function coinsToMerge(coins: readonly LiquidCoin[], assets: ReadonlySet<string>): LiquidCoin[] {
  return [...assets].flatMap((id) => {
    const held = coins.filter(({ asset }) => asset && formatId(asset) === id);
    const smallestFirst = held.filter(isConfirmed).sort((a, b) => Number(a.amount - b.amount));
    return held.length > COINS_TO_KEEP ? smallestFirst.slice(0, MERGED_A_FILL) : [];
  });
}

/** Unconfirmed change falls with the deposits before it, and nodes limit such chains, so it is the last resort. */
function fundPreferringConfirmed(request: SwapRequest, coins: readonly LiquidCoin[], { network }: Desk): Funding<Pset> {
  try {
    return fundSwap({ ...request, coins: coins.filter(isConfirmed) }, network);
  } catch (error) {
    if (!(error instanceof TapwrightError) || !WANTS_COINS.includes(error.code)) throw error;
    return fundSwap({ ...request, coins }, network);
  }
}

/** Chooses coins, and chooses again without those that another instance has, until all that it chose are locked. */
export async function fundAndLock(
  desk: Desk,
  kind: SettlementRow['kind'],
  deposits: readonly Deposit[],
): Promise<Funding<Pset>> {
  const { store, network, keys, config } = desk;
  const traded = kind === 'fill' ? deposits.flatMap(({ offer }) => [offer.give.asset, offer.want.asset]) : [];
  const assets = new Set([network.policyAsset, ...traded].map(formatId));
  const usual = { feeRate: config.feeRate, change: await changePlace(store, keys) };
  let coins = await availableCoins(store, desk, [...assets]);
  for (;;) {
    const work =
      kind === 'fill' ? { fill: deposits, requiredCoins: coinsToMerge(coins, assets) } : { cancel: deposits };
    const funding = fundPreferringConfirmed({ ...usual, ...work }, coins, desk);
    const lost = await lockCoins(store, funding.coins.slice(deposits.length));
    if (lost.length === 0) return funding;
    coins = coins.filter((coin) => !lost.includes(coin));
  }
}
