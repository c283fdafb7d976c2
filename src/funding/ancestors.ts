import { sumAmounts } from '../bytes/amount.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { type FeeRate, feeForWeight } from '../bytes/fee-rate.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { relayPolicyOf } from '../chain/relay-policy.ts';
import { checkAmount, dustOutputs } from './payouts.ts';
import type { Ancestors, Coin } from './request.ts';

// What unconfirmed coins bring with them.

export function isUnconfirmed({ confirmations, ancestors }: Coin): boolean {
  return confirmations === undefined ? ancestors !== undefined : confirmations === 0;
}

/** Unconfirmed, and its sender could replace or pin it. */
export function isUntrusted(coin: Coin): boolean {
  return isUnconfirmed(coin) && (!!coin.unsafe || !(coin.ownChange ?? coin.branch === 1));
}

export function parentVersion(coin: Coin): number | undefined {
  return coin.previousTransaction?.version ?? coin.txVersion;
}

/** The outputs of the coin's unconfirmed transaction that are dust, which any child must spend. */
export function parentDust(coin: Coin, network: Network): number[] {
  const parent = network.relayPolicy && isUnconfirmed(coin) && coin.previousTransaction;
  return parent ? dustOutputs(parent, network) : [];
}

/** The fee pays for whatever weight is stated, so one that no mempool holds is refused. */
export function checkAncestors({ weight, fee, count = 1 }: Ancestors, network: Network): void {
  const most = 4 * relayPolicyOf(network).relatedVsize;
  checkAmount(fee);
  checkInteger(count, 1, most, 'The count of its ancestors');
  if (Number.isInteger(weight) && weight > 0 && weight <= most) return;
  throw new TapwrightError('invalid-ancestors', `Its ancestors' weight must be from 1 to ${most}, not ${weight}.`, {
    hint: 'If you leave out the ancestors, the fee covers this transaction alone.',
  });
}

/** One entry for each parent, but for one that is seen to be among another's ancestors. */
export function ancestorSets(coins: readonly Coin[]): Ancestors[] {
  const stated = coins.filter((coin) => coin.ancestors && isUnconfirmed(coin));
  const byParent = new Map(stated.map(({ txid, ancestors }) => [toHex(txid), ancestors]));
  for (const { previousTransaction, ancestors } of stated) {
    if (ancestors?.count === 1) continue;
    for (const { txid } of previousTransaction?.inputs ?? []) byParent.delete(toHex(txid));
  }
  return [...byParent.values()].flatMap((ancestors) => ancestors ?? []);
}

/** The ancestors that pay less than `rate`. Those that pay more are mined without the child, and do not help it. */
export function slowAncestors(coins: readonly Coin[], rate: FeeRate): Ancestors[] {
  return ancestorSets(coins).filter(({ weight, fee }) => fee < feeForWeight(weight, rate));
}

/**
 * The coins that bring more than their ancestors cost at `rate`, taken by parent. Anyone can send a small coin on top
 * of a large and cheap transaction. The parents of `taken` are paid for in any case.
 */
export function worthTheirAncestors(coins: readonly Coin[], taken: readonly Coin[], rate: FeeRate): Set<Coin> {
  const byParent = new Map<string, Coin[]>();
  for (const coin of coins.filter(({ ancestors }) => ancestors)) {
    const siblings = byParent.get(toHex(coin.txid));
    if (siblings) siblings.push(coin);
    else byParent.set(toHex(coin.txid), [coin]);
  }
  for (const { txid } of taken) byParent.delete(toHex(txid));
  const worthy = new Set(coins);
  for (const siblings of byParent.values()) {
    if (ancestorDebt(siblings, rate) <= sumAmounts(siblings.map(({ amount }) => amount))) continue;
    for (const coin of siblings) worthy.delete(coin);
  }
  return worthy;
}

/** What a child of these coins must pay beyond its own fee to bring its ancestors up to `rate`. */
export function ancestorDebt(coins: readonly Coin[], rate: FeeRate): bigint {
  return sumAmounts(slowAncestors(coins, rate).map(({ weight, fee }) => feeForWeight(weight, rate) - fee));
}
