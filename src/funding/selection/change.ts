import { checkFeeRate, type FeeRate, feeForWeight } from '../../bytes/fee-rate.ts';
import { INPUT_BASE_WEIGHT } from '../../descriptor/spending/weight.ts';
import { changePayout } from '../payouts.ts';
import type { Coin } from '../request.ts';
import type { FundingDraft, Payout } from '../shapes.ts';
import type { Job } from './job.ts';
import { pathPlanner } from './paths.ts';

/** Core's `-discardfee`: change is judged at no higher rate, since its owner can wait for a spike to pass. */
const DISCARD_RATE: FeeRate = { satPerKvb: 10_000n };
/** A taproot key path, the lightest spend that has a signature. */
const LIGHTEST_SPEND = 70;

/** One asset's change, before its amount is known. */
export interface Change {
  readonly payout: Payout;
  /** The weight of the input that will spend it. */
  readonly spendWeight: number;
  /** Any less is dust, or costs more to spend than it holds. */
  readonly least: bigint;
}

export function changeOf({ network }: FundingDraft, { request, rules, asset }: Job): Change {
  const { change, feeRate, longTermFeeRate = DISCARD_RATE } = request;
  const payout = changePayout(change, asset, network);
  // Another asset cannot go to the fee, so its smallest excess is change.
  if (asset) return { payout, spendWeight: 0, least: 1n };
  const later = typeof change === 'object' && { ...change, confirmations: 0xffff, ageSeconds: 0xffff * 512 };
  // The request's choice of leaf is for the coins, and the change may have no such leaf.
  const plan = { ...request.plan, leaf: undefined };
  const path = later && pathPlanner({ ...request, plan, coins: [], requiredCoins: [] })(later as Coin);
  const spendWeight = INPUT_BASE_WEIGHT + (path ? path.weight : LIGHTEST_SPEND);
  const rate = checkFeeRate(longTermFeeRate).satPerKvb < feeRate.satPerKvb ? longTermFeeRate : feeRate;
  const [dust, worthSpending] = [rules.dust(payout, network), feeForWeight(spendWeight, rate) + 1n];
  return { payout, spendWeight, least: dust > worthSpending ? dust : worthSpending };
}
