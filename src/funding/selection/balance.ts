import { sumAmounts } from '../../bytes/amount.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { checkFeeRate, feeForWeight } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import { INPUT_BASE_WEIGHT } from '../../descriptor/spending/weight.ts';
import { TRUC_VERSION } from '../../interpreter/relay/policy.ts';
import { ancestorDebt, isUnconfirmed, worthTheirAncestors } from '../ancestors.ts';
import { bindsOutputs, unboundOutputs } from '../binding.ts';
import { checkNotDust } from '../payouts.ts';
import type { Coin } from '../request.ts';
import type { FundingDraft, Payout, PlannedSpend } from '../shapes.ts';
import { type Change, changeOf } from './change.ts';
import { type Job, shortfall } from './job.ts';
import { coinPools } from './pools.ts';
import { selectCoins } from './select.ts';

/** Selection counts in 1/4000 of a satoshi, in which a weight times a rate per 1000 vbytes is whole. */
const FINE = 4000n;
/** Merging links coins for all to see, so a payment takes few more than it needs. */
const MOST_MERGED = 3;
/** It waits for a rate so many times below the long-term one, since a coin that stays may yet save some change. */
const MERGING_FACTOR = 3n;

function feeOf(draft: FundingDraft, { request: { feeRate }, rules, asset, leastFee }: Job): bigint {
  if (asset) return 0n;
  const coins = draft.inputs.map(({ coin }) => coin);
  const [byRate, floor] = [
    feeForWeight(rules.weigh(draft), feeRate) + ancestorDebt(coins, feeRate),
    leastFee?.(draft) ?? 0n,
  ];
  return byRate > floor ? byRate : floor;
}

function surplusOf({ inputs, outputs }: FundingDraft, { holds }: Job): bigint {
  const spent = inputs.filter(({ coin }) => holds(coin)).map(({ coin }) => coin.amount);
  const paid = outputs.filter(holds).map(({ amount }) => amount);
  return sumAmounts(spent) - sumAmounts(paid);
}

const withInputs = (draft: FundingDraft, inputs: readonly PlannedSpend[]): FundingDraft => ({
  ...draft,
  inputs: [...draft.inputs, ...inputs],
});
const withOutput = (draft: FundingDraft, output: Payout): FundingDraft => ({
  ...draft,
  outputs: [...draft.outputs, output],
});

/** The indexes of the job's payments that have this role. */
function payers({ outputs }: FundingDraft, role: Payout['role'], { holds }: Job): number[] {
  return [...outputs.entries()].flatMap(([index, output]) => (output.role === role && holds(output) ? [index] : []));
}

function withAmount(draft: FundingDraft, output: number, amount: bigint, { rules }: Job): FundingDraft {
  const payout = { ...itemAt(draft.outputs, output), amount };
  within(`Payment ${output + 1}`, { output }, () => {
    if (amount <= 0n) throw new TapwrightError('dust-payment', 'The fee would take all of it.');
    checkNotDust(payout, draft.network, rules);
  });
  return { ...draft, outputs: draft.outputs.with(output, payout) };
}

/** Takes `amount` in equal shares from the payments that pay the fee. As in Core, the first pays the remainder. */
function deduct(draft: FundingDraft, amount: bigint, job: Job): FundingDraft {
  const indexes = payers(draft, 'pays-fee', job);
  const count = BigInt(indexes.length);
  return indexes.reduce((next, output, at) => {
    const share = amount / count + (at === 0 ? amount % count : 0n);
    return withAmount(next, output, itemAt(draft.outputs, output).amount - share, job);
  }, draft);
}

function sweep(start: FundingDraft, output: number, pool: readonly PlannedSpend[], job: Job): FundingDraft {
  const draft = withInputs(start, pool);
  const fee = feeOf(draft, job);
  const amount = surplusOf(draft, job) - (payers(draft, 'pays-fee', job).length > 0 ? 0n : fee);
  if (amount <= 0n) throw shortfall(draft, 1n - amount, pool, job);
  return { ...deduct(withAmount(draft, output, amount, job), fee, job), fee };
}

/** A draft whose inputs are enough, with its change if the excess is worth keeping. */
function settle(draft: FundingDraft, { payout, least }: Change, job: Job): FundingDraft {
  const surplus = surplusOf(draft, job);
  const isDeducted = payers(draft, 'pays-fee', job).length > 0;
  const fee = feeOf(withOutput(draft, payout), job);
  const amount = isDeducted ? surplus : surplus - fee;
  if (amount >= least) return { ...withOutput(deduct(draft, fee, job), { ...payout, amount }), fee };
  const lacking = feeOf(draft, job) - surplus;
  return lacking > 0n ? { ...deduct(draft, lacking, job), fee: surplus + lacking } : { ...draft, fee: surplus };
}

/** The balanced draft, or else the amount that the pool lacks. */
function select(start: FundingDraft, pool: readonly PlannedSpend[], change: Change, job: Job): FundingDraft | bigint {
  const { request, rules, asset } = job;
  const rate = asset ? 0n : checkFeeRate(request.feeRate).satPerKvb;
  const isDeducted = payers(start, 'pays-fee', job).length > 0;
  // A payee who pays the fee does not pay for tidying the wallet.
  const later = asset || isDeducted ? undefined : request.longTermFeeRate?.satPerKvb;
  const parents = new Set(start.inputs.map(({ coin }) => toHex(coin.txid)));
  const candidates = pool
    .map((spend) => {
      const { coin } = spend;
      const weight = BigInt(INPUT_BASE_WEIGHT + spend.weight);
      const isPaidFor = asset || !coin.ancestors || parents.has(toHex(coin.txid));
      const fee = weight * rate + (isPaidFor ? 0n : ancestorDebt([coin], request.feeRate) * FINE);
      const cost = fee - (isUnconfirmed(coin) ? 0n : weight * (later ?? 0n));
      return { spend, weight, cost, worth: coin.amount * FINE - (isDeducted ? 0n : fee) };
    })
    .filter(({ worth }) => worth > 0n);
  const needsChange = job.needsChange && !asset;
  const owed = (draft: FundingDraft): bigint =>
    needsChange ? feeOf(withOutput(draft, change.payout), job) + change.least : isDeducted ? 0n : feeOf(draft, job);
  const changeFee = (feeOf(withOutput(start, change.payout), job) - feeOf(start, job)) * FINE;
  const spendFee = later === undefined ? (candidates[0]?.weight ?? 0n) * rate : BigInt(change.spendWeight) * later;
  const isSmallChild =
    start.txVersion === TRUC_VERSION && [...start.inputs, ...pool].some(({ coin }) => isUnconfirmed(coin));
  const goal = {
    changeCost: changeFee + spendFee,
    changeFloor: needsChange ? 0n : (isDeducted ? 0n : changeFee) + change.least * FINE,
    maxCoins: rules.maxInputs(withOutput(withInputs(start, pool), change.payout)) - start.inputs.length,
    maxMerged: isSmallChild ? 0 : MOST_MERGED,
    merges: later !== undefined && rate * MERGING_FACTOR <= later,
  };

  // The target starts low, and rises by whatever the exact weight of a selection shows to be missing.
  let target = (owed(start) - surplusOf(start, job) - (asset || isDeducted ? 0n : 1n + rate / 1000n)) * FINE;
  for (;;) {
    const chosen = selectCoins(candidates, { ...goal, target: start.inputs.length > 0 || target > 0n ? target : 1n });
    const draft = withInputs(
      start,
      (chosen ?? candidates).map(({ spend }) => spend),
    );
    const missing = owed(draft) - surplusOf(draft, job);
    if (!chosen && (missing > 0n || draft.inputs.length === 0)) return missing > 0n ? missing : 1n;
    if (missing <= 0n) return settle(draft, change, job);
    target = sumAmounts((chosen ?? []).map(({ worth }) => worth)) + missing * FINE;
  }
}

/** The job's coins, without those that would lose the wallet more than they hold. */
function usable({ inputs }: FundingDraft, { spends, asset, request }: Job): readonly PlannedSpend[] {
  if (asset) return spends;
  const coinsOf = (list: readonly PlannedSpend[]): Coin[] => list.map(({ coin }) => coin);
  const worthy = worthTheirAncestors(coinsOf(spends), coinsOf(inputs), request.feeRate);
  return spends.filter(({ coin }) => worthy.has(coin));
}

function balanceWith(draft: FundingDraft, job: Job): FundingDraft {
  const pools = coinPools(usable(draft, job), draft, job.request.allowNonstandard);
  const total = (pool: readonly PlannedSpend[]): bigint => sumAmounts(pool.map(({ coin }) => coin.amount));
  const richest = pools.reduce((most, pool) => (total(pool) >= total(most) ? pool : most));
  const [swept, second] = payers(draft, 'takes-rest', job);
  if (second !== undefined) throw new TapwrightError('invalid-payment', "Only one payment of an asset can take 'all'.");
  if (swept !== undefined) return sweep(draft, swept, richest, job);
  const change = changeOf(draft, job);
  const lacks: bigint[] = [];
  for (const pool of pools) {
    const result = select(draft, pool, change, job);
    if (typeof result !== 'bigint') return result;
    lacks.push(result);
  }
  throw shortfall(
    draft,
    itemAt(
      lacks.sort((a, b) => Number(a - b)),
      0,
    ),
    richest,
    job,
  );
}

/** Adds the inputs and the change that one asset needs. That of the fee also sees to it that some input is signed. */
export function balance(draft: FundingDraft, job: Job): FundingDraft {
  const balanced = balanceWith(draft, job);
  if (job.asset || job.request.allowUnbound || balanced.inputs.some(bindsOutputs)) return balanced;
  const signing = coinPools(usable(draft, job).filter(bindsOutputs), draft).find(({ length }) => length > 0);
  const smallest = signing?.reduce((least, spend) => (spend.coin.amount < least.coin.amount ? spend : least));
  if (!smallest) throw unboundOutputs();
  return balanceWith(withInputs(draft, [smallest]), { ...job, spends: job.spends.filter((each) => each !== smallest) });
}
