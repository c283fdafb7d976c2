import { sumAmounts } from '../bytes/amount.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { type FeeRate, feeForWeight } from '../bytes/fee-rate.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { relayPolicyOf } from '../chain/relay-policy.ts';
import { checkAmount } from './payouts.ts';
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

/** The fee pays for whatever weight is stated, so one that no mempool holds is refused. */
export function checkAncestors({ weight, fee, count = 1 }: Ancestors, network: Network): void {
  const most = 4 * relayPolicyOf(network).relatedVsize;
  checkAmount(fee);
  checkInteger(count, 1, most, 'The count of its ancestors');
  if (Number.isInteger(weight) && weight > 0 && weight <= most) return;
  throw new TapwrightError('invalid-ancestors', `Its ancestors' weight must be from 1 to ${most}, not ${weight}.`, {
    hint: 'Leave them out, and the fee is for this transaction alone.',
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

/** What a child of these coins must pay beyond its own fee to bring its ancestors up to `rate`. */
export function ancestorDebt(coins: readonly Coin[], rate: FeeRate): bigint {
  return sumAmounts(slowAncestors(coins, rate).map(({ weight, fee }) => feeForWeight(weight, rate) - fee));
}
