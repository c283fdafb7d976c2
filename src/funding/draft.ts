import { sumAmounts } from '../bytes/amount.ts';
import { checkInteger, itemAt, TapwrightError, within } from '../bytes/error.ts';
import { checkFeeRate, feeForWeight } from '../bytes/fee-rate.ts';
import { formatId } from '../bytes/ids.ts';
import { secureRandom } from '../bytes/random.ts';
import { Reader } from '../bytes/reader.ts';
import type { Network } from '../chain/chain.ts';
import { INPUT_BASE_WEIGHT } from '../descriptor/spending/weight.ts';
import { MAX_STANDARD_TX_WEIGHT } from '../script/limits.ts';
import { compareLocks, decodeLocktime } from '../script/locktime.ts';
import { assetName, changePayout, checkNotDust, formatUnits, toPayouts } from './payouts.ts';
import type { FundingRequest, Payment } from './request.ts';
import { selectCoins } from './select.ts';
import type { FundingDraft, FundingRules, Payout, PlannedSpend } from './shapes.ts';
import { noOpenPath, planSpends } from './spends.ts';

/** A request, with what a fee bump adds to it. */
interface DraftRequest extends FundingRequest {
  /** A floor under the fee for a weight. */
  readonly leastFee?: (weight: number) => bigint;
}

/** The balancing of one asset. */
interface Job {
  readonly request: DraftRequest;
  readonly rules: FundingRules;
  /** Undefined for the asset that pays the fee. */
  readonly asset: Uint8Array | undefined;
  /** Its coins that are free to be chosen. */
  readonly pool: readonly PlannedSpend[];
  /** How many of its coins wait for a timelock or a key. */
  readonly locked: number;
  readonly holds: (item: { readonly asset?: Uint8Array | undefined }) => boolean;
}

/** Selection counts in 1/4000 of a satoshi, in which a weight times a rate per 1000 vbytes is whole. */
const FINE = 4000n;

function feeOf(draft: FundingDraft, { request, rules, asset }: Job): bigint {
  if (asset) return 0n;
  const weight = rules.weigh(draft);
  const [byRate, floor] = [feeForWeight(weight, request.feeRate), request.leastFee?.(weight) ?? 0n];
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

/** The refusal for a draft that is short although it spends all that is worth spending. */
function shortfall(draft: FundingDraft, missing: bigint, job: Job): TapwrightError {
  const { asset, locked } = job;
  if (locked > 0 && job.pool.length === 0) return noOpenPath('The coins');
  const amount = formatUnits(missing, asset, draft.network);
  const hint = locked > 0 ? `${locked} more coin(s) cannot be spent with these keys at this time.` : undefined;
  return new TapwrightError(
    'insufficient-funds',
    `The coins fall short by ${amount}${asset ? '' : ', the fee included'}.`,
    {
      missing,
      asset: asset && formatId(asset),
      hint,
      refused: true,
    },
  );
}

function tooLarge(what: string): TapwrightError {
  return new TapwrightError('transaction-too-large', `The transaction would ${what}.`, {
    hint: 'Pay in several transactions, or merge small coins first.',
    refused: true,
  });
}

function sweep(start: FundingDraft, output: number, job: Job): FundingDraft {
  const draft = withInputs(start, job.pool);
  const fee = feeOf(draft, job);
  const amount = surplusOf(draft, job) - fee;
  if (amount <= 0n) throw shortfall(draft, 1n - amount, job);
  const payout = { ...itemAt(draft.outputs, output), amount };
  within(`Payment ${output + 1}`, { output }, () => checkNotDust(payout, draft.network, job.rules));
  return { ...draft, outputs: draft.outputs.with(output, payout), fee };
}

function select(start: FundingDraft, job: Job): FundingDraft {
  const { request, rules, asset } = job;
  const rate = asset ? 0n : checkFeeRate(request.feeRate).satPerKvb;
  const candidates = job.pool
    .map((spend) => {
      const cost = BigInt(INPUT_BASE_WEIGHT + spend.weight) * rate;
      return { spend, cost, worth: spend.coin.amount * FINE - cost };
    })
    .filter(({ worth }) => worth > 0n);
  const change = changePayout(request.change, asset, start.network);
  // Another asset cannot go to the fee, so its smallest excess is change.
  const leastChange = asset ? 1n : rules.dust(change, start.network) || 1n;
  const changeFee = (feeOf(withOutput(start, change), job) - feeOf(start, job)) * FINE;
  const goal = {
    changeCost: changeFee + (candidates[0]?.cost ?? 0n),
    changeFloor: changeFee + leastChange * FINE,
    maxCoins: rules.maxInputs(withOutput(withInputs(start, job.pool), change)) - start.inputs.length,
  };

  // The target starts low, and rises by whatever the exact weight of a selection shows to be missing.
  let target = (feeOf(start, job) - surplusOf(start, job) - (asset ? 0n : 1n + rate / 1000n)) * FINE;
  for (;;) {
    const chosen = selectCoins(candidates, { ...goal, target: start.inputs.length > 0 || target > 0n ? target : 1n });
    const draft = withInputs(
      start,
      (chosen ?? candidates).map(({ spend }) => spend),
    );
    const surplus = surplusOf(draft, job);
    const missing = feeOf(draft, job) - surplus;
    if (!chosen && (missing > 0n || draft.inputs.length === 0))
      throw shortfall(draft, missing > 0n ? missing : 1n, job);
    if (missing <= 0n) {
      const fee = feeOf(withOutput(draft, change), job);
      return surplus - fee >= leastChange
        ? { ...withOutput(draft, { ...change, amount: surplus - fee }), fee }
        : { ...draft, fee: surplus };
    }
    target = sumAmounts((chosen ?? []).map(({ worth }) => worth)) + missing * FINE;
  }
}

function balance(draft: FundingDraft, job: Job): FundingDraft {
  const { payments } = job.request;
  const sweeps = [...payments.keys()].filter(
    (at) => payments[at]?.amount === 'all' && job.holds(itemAt(draft.outputs, at)),
  );
  if (sweeps.length > 1) throw new TapwrightError('invalid-payment', "Only one payment of an asset can take 'all'.");
  return sweeps[0] === undefined ? select(draft, job) : sweep(draft, sweeps[0], job);
}

function latestLocktime(draft: FundingDraft): number {
  return draft.inputs.reduce((latest, { locktime }) => {
    if (locktime === undefined) return latest;
    if (latest === 0 || compareLocks(decodeLocktime(latest), decodeLocktime(locktime)) !== undefined) {
      return Math.max(latest, locktime);
    }
    throw new TapwrightError('locktime-conflict', 'The lock time would have to be both a height and a time.', {
      hint: 'Spend these coins in separate transactions.',
    });
  }, draft.locktime);
}

function placeChange(
  outputs: readonly Payout[],
  { changePosition, random = secureRandom }: FundingRequest,
): readonly Payout[] {
  if (changePosition === 'last') return outputs;
  if (typeof changePosition === 'number') checkInteger(changePosition, 0, 0xffff_ffff, "The change's position");
  const placed = outputs.filter(({ isChange }) => !isChange);
  for (const change of outputs.filter(({ isChange }) => isChange)) {
    const position =
      typeof changePosition === 'number' ? changePosition : new Reader(random(4)).u32() % (placed.length + 1);
    placed.splice(position, 0, change);
  }
  return placed;
}

/** Chooses coins and change for each asset. The asset that pays the fee goes last, when all other weight is known. */
export function draftFunding(request: DraftRequest, network: Network, rules: FundingRules): FundingDraft {
  const { required, optional, locked } = planSpends(request, network);
  const outputs = toPayouts(request.payments, network, rules);
  const assetOf = (item: Pick<Payment, 'asset'>): string => assetName(item, network, rules);
  const others = new Map([...outputs, ...required.map(({ coin }) => coin)].map((item) => [assetOf(item), item.asset]));
  others.delete('');

  let draft: FundingDraft = {
    network,
    inputs: required,
    outputs,
    fee: 0n,
    locktime: request.locktime ?? 0,
    psbtVersion: request.psbtVersion,
  };
  for (const [name, asset] of [...others, ['', undefined] as const]) {
    const holds: Job['holds'] = (item) => assetOf(item) === name;
    const pool = optional.filter(({ coin }) => holds(coin));
    draft = balance(draft, { request, rules, asset, pool, locked: locked.filter(holds).length, holds });
  }
  const maxInputs = rules.maxInputs(draft);
  if (draft.inputs.length > maxInputs) throw tooLarge(`need more than ${maxInputs} inputs`);
  if (rules.weigh(draft) > MAX_STANDARD_TX_WEIGHT)
    throw tooLarge(`weigh more than ${MAX_STANDARD_TX_WEIGHT}, the most that nodes relay`);
  return { ...draft, outputs: placeChange(draft.outputs, request), locktime: latestLocktime(draft) };
}
