import { type Deposit, depositFit } from 'tapwright/swap';
import type { Markets } from '../prices/markets.ts';
import type { Price, PriceFeed } from '../prices/price.ts';
import { isWithinLimits, priceTrade } from '../prices/quote.ts';
import type { DepositRow, OrderRow, Reason } from '../store/schema.ts';

/** An unspent deposit that the taker has claimed. */
export interface Job
  extends Pick<DepositRow, 'outpoint' | 'order_id' | 'seen_at' | 'failures'>,
    Pick<OrderRow, 'origin' | 'expires_at'> {
  readonly deposit: Deposit;
}

/** `leave` is for good, and `wait` for now. */
type Decision =
  | { readonly action: 'fill'; readonly reason?: undefined }
  | { readonly action: 'refund' | 'wait' | 'leave'; readonly reason: Reason };

export interface Situation {
  readonly now: number;
  readonly markets: Markets;
  readonly prices: ReadonlyMap<PriceFeed, Price | undefined>;
  /** The orders that have a deposit which is filled, or is being filled. */
  readonly filled: ReadonlySet<string>;
}

/** How long past its expiry a quote that was funded in time is still honoured. */
const GRACE = 10 * 60_000;

function decideQuoted(job: Job, { now, filled }: Situation): Decision {
  const fit = depositFit(job.deposit);
  if (fit === 'blinded') return { action: 'leave', reason: fit };
  if (fit !== 'exact') return { action: 'refund', reason: fit };
  if (filled.has(job.order_id)) return { action: 'refund', reason: 'repeated' };
  if (job.seen_at > job.expires_at) return { action: 'refund', reason: 'late' };
  return now > job.expires_at + GRACE ? { action: 'refund', reason: 'unfilled' } : { action: 'fill' };
}

/** Others' offers are not the desk's to cancel. It fills one that asks no more than it would quote. */
function decideAnnounced({ deposit, seen_at, expires_at }: Job, { now, markets, prices }: Situation): Decision {
  const fit = depositFit(deposit);
  if (fit !== 'exact') return { action: 'leave', reason: fit };
  if (now > Math.max(expires_at, seen_at + GRACE)) return { action: 'leave', reason: 'unfilled' };
  const pair = markets.pairFor(deposit.offer);
  const price = pair && prices.get(pair.feed);
  const quote = pair && price && priceTrade(pair, deposit.offer.give.amount, price);
  if (quote && isWithinLimits(quote) && deposit.offer.want.amount <= quote.want) return { action: 'fill' };
  return { action: 'wait', reason: 'price' };
}

export function decide(job: Job, situation: Situation): Decision {
  const decision = job.origin === 'quote' ? decideQuoted(job, situation) : decideAnnounced(job, situation);
  // With the customer's key, the contract has no leaf by which the desk could refund.
  return decision.action === 'refund' && job.deposit.offer.makerKey ? { ...decision, action: 'leave' } : decision;
}
