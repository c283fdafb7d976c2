import { COINBASE_MATURITY, isCoinbase } from '../../chain/transaction.ts';
import { descriptorFragments } from '../../descriptor/descriptor.ts';
import type { SpendAssets } from '../../descriptor/spending/means.ts';
import { planSpend } from '../../descriptor/spending/plan.ts';
import { decodeLocktime, decodeSequence } from '../../script/locktime.ts';
import { outputOf } from '../payouts.ts';
import type { Coin } from '../request.ts';
import { type CoinAge, meansFor, type PathRequest } from './paths.ts';

// How long until a coin can be spent.

export interface Wait {
  /** Roughly, for comparing waits of different units. */
  readonly seconds: number;
  /** Completes "It can be spent ...". */
  readonly text: string;
}

const SPANS = [
  ['day', 86_400],
  ['hour', 3600],
] as const;

const more = (count: number, unit: string): string => `${count} more ${unit}${count === 1 ? '' : 's'}`;

function inBlocks(blocks: number, { descriptor }: Pick<Coin, 'descriptor'>): Wait {
  return { seconds: blocks * descriptor.network.blockSeconds, text: `in ${more(blocks, 'block')}` };
}

function inSeconds(seconds: number): Wait {
  const [unit, length] = SPANS.find(([, each]) => seconds >= 2 * each) ?? ['minute', 60];
  return { seconds, text: `in about ${more(Math.ceil(seconds / length), unit)}` };
}

/** Undefined for a coin that is no block's reward, has matured, or does not say how old it is. */
export function maturityWait(coin: Omit<Coin, 'txid' | 'vout' | 'amount'>): Wait | undefined {
  const { confirmations = COINBASE_MATURITY, coinbase, previousTransaction } = coin;
  const isReward = coinbase || (previousTransaction && isCoinbase(previousTransaction));
  return isReward && confirmations < COINBASE_MATURITY ? inBlocks(COINBASE_MATURITY - confirmations, coin) : undefined;
}

/** Undefined once the coin is old enough for the sequence. */
export function sequenceWait(sequence: number, coin: Coin, age: CoinAge): Wait | undefined {
  const lock = decodeSequence(sequence);
  if (!lock || age[lock.unit] >= lock.value) return undefined;
  return lock.unit === 'blocks' ? inBlocks(lock.value - age.blocks, coin) : inSeconds(lock.value - age.seconds);
}

function locktimeWait(locktime: number, coin: Coin, { height, time }: SpendAssets): Wait | undefined {
  const { unit, value } = decodeLocktime(locktime);
  const unknown = Number.MAX_SAFE_INTEGER / 2 + value;
  if (unit === 'height') {
    if (height === undefined) return { seconds: unknown, text: `after block ${value}` };
    return value > height ? inBlocks(value - height, coin) : undefined;
  }
  if (time === undefined) return { seconds: unknown, text: `after ${new Date(value * 1000).toISOString()}` };
  return value >= time ? inSeconds(value + 1 - time) : undefined;
}

/** The wait for the first path to open. Undefined if waiting will not help. */
export function pathWait(coin: Coin, age: CoinAge, request: PathRequest): Wait | undefined {
  const means = { ...meansFor(coin, age, request), ...(coin.sequence === undefined && { age: age.blocks }) };
  const locks = descriptorFragments(coin.descriptor)
    .flatMap((fragment) => {
      if (!('value' in fragment) || (fragment.kind === 'older' && coin.sequence !== undefined)) return [];
      const { kind, value } = fragment;
      const wait = kind === 'older' ? sequenceWait(value, coin, age) : locktimeWait(value, coin, means);
      return wait ? [{ kind, value, wait }] : [];
    })
    .sort((a, b) => a.wait.seconds - b.wait.seconds);
  const output = outputOf(coin);
  const opensWith = (count: number): boolean => {
    const met = (kind: 'older' | 'after'): number[] => [
      ...(means[kind] ?? []),
      ...locks.slice(0, count).flatMap((lock) => (lock.kind === kind ? [lock.value] : [])),
    ];
    return !!planSpend(output, { ...means, older: met('older'), after: met('after') }, request.plan);
  };
  let [low, high] = [0, locks.length + 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (opensWith(middle)) high = middle;
    else low = middle + 1;
  }
  return locks[low - 1]?.wait;
}
