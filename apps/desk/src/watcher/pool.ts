import { formatId } from 'tapwright/bytes';
import { formatOutpoint } from 'tapwright/chain';
import { deriveOutput } from 'tapwright/descriptor';
import { type LiquidCoin, type Pset, parseAssetId } from 'tapwright/liquid';
import { type Funding, fundPsbt } from 'tapwright/wallet';
import type { Desk } from '../desk.ts';
import { changePlace } from '../wallet/addresses.ts';
import { availableCoins, isConfirmed, largestParts } from '../wallet/coins.ts';
import { fundAndLock } from './funding.ts';
import { signAndStore } from './settle.ts';

// One coin's change can carry only about ten fills until it confirms, so each asset is kept in several coins.

/** A coin that holds more than this many equal shares of its asset is cut up. */
const MOST_SHARES = 2;
/** In satoshis. A smaller coin of the network's own asset is not worth its fees. */
const LEAST_SHARE = 10_000n;
/** Elements proves an output's asset among at most 256 inputs. */
const MOST_INPUTS = 200;

const sum = (coins: readonly LiquidCoin[]): bigint => coins.reduce((total, { amount }) => total + amount, 0n);
const largestFirst = (a: LiquidCoin, b: LiquidCoin): number => Number(b.amount - a.amount);

export function pooledAssets({ markets, network }: Desk): string[] {
  return [...new Set([network.policyAsset, ...markets.assets.map(({ id }) => id)].map(formatId))];
}

/** Signs and stores a transaction that turns coins of one asset into `parts` equal ones, or fewer if they are small. */
async function cut(
  desk: Desk,
  id: string,
  cutCoins: readonly LiquidCoin[],
  parts: bigint,
): Promise<string | undefined> {
  const { network, keys, config } = desk;
  const policy = formatId(network.policyAsset);
  const most = sum(cutCoins) / (id === policy ? LEAST_SHARE : 1n);
  const count = parts < most ? parts : most;
  if (count < 2n) return undefined;
  return desk.store.transaction().execute(async (store) => {
    const change = await changePlace(store, keys);
    // The last part is the change.
    const payments = Array.from({ length: Number(count) - 1 }, (_, at) => ({
      to: deriveOutput(change.descriptor, (change.index ?? 0) + 1 + at, { branch: change.branch }).address as string,
      asset: parseAssetId(id),
      amount: sum(cutCoins) / count,
    }));
    const wanted = new Set(cutCoins.map(formatOutpoint));
    const fund = (coins: readonly LiquidCoin[], all: readonly LiquidCoin[]): Funding<Pset> => {
      const requiredCoins = all.filter((coin) => wanted.has(formatOutpoint(coin)));
      const forFee = coins.filter(({ asset }) => id !== policy && asset && formatId(asset) === policy);
      return fundPsbt(
        { coins: forFee, requiredCoins, payments, change, feeRate: config.feeRate },
        network,
      ) as Funding<Pset>;
    };
    const locked = { ...desk, store };
    return signAndStore(locked, 'split', await fundAndLock(locked, { assets: [policy, id], fund }));
  });
}

/** The assets in which one coin holds too much. */
export async function lopsidedAssets(desk: Desk): Promise<string[]> {
  const assets = pooledAssets(desk);
  const parts = await largestParts(desk.store, assets);
  return assets.filter((id) =>
    parts.some(({ asset, part }) => asset === id && part * desk.config.COIN_POOL > MOST_SHARES),
  );
}

/** Cuts an asset's largest coin into shares, once it is confirmed. */
export async function splitLargest(desk: Desk, id: string): Promise<string | undefined> {
  const coins = (await availableCoins(desk.store, desk, [id], { reserved: true })).sort(largestFirst);
  const [largest] = coins;
  if (!largest || !isConfirmed(largest)) return undefined;
  const shares = Math.round((Number(largest.amount) * desk.config.COIN_POOL) / Number(sum(coins)));
  return cut(desk, id, [largest], BigInt(shares));
}

/** Turns an asset's confirmed coins into a whole pool of equal ones. */
export async function rebalance(desk: Desk, id: string): Promise<string | undefined> {
  const coins = (await availableCoins(desk.store, desk, [id])).filter(isConfirmed).sort(largestFirst);
  return cut(desk, id, coins.slice(0, MOST_INPUTS), BigInt(desk.config.COIN_POOL));
}
