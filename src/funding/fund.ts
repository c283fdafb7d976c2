import { sumAmounts } from '../bytes/amount.ts';
import { TapwrightError } from '../bytes/error.ts';
import { type FeeRate, feeRateOf, virtualSize } from '../bytes/fee-rate.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { slowAncestors } from './ancestors.ts';
import { startOnBase } from './base.ts';
import { finishOnBase } from './base-checks.ts';
import { draftFunding } from './draft.ts';
import { assetName } from './payouts.ts';
import type { Coin, FundingRequest, Payment } from './request.ts';
import { fundingRules } from './rules.ts';
import type { FundingDraft, FundingRules } from './shapes.ts';
import { fundingWarnings } from './warnings.ts';

/** Holds a funded, unsigned PSBT with its fee and warnings. */
export interface Funding<P extends Psbt = Psbt> {
  readonly psbt: P;
  readonly fee: bigint;
  /** The weight that the fee is for. The signed transaction weighs no more. */
  readonly weight: number;
  /** The fee rate of the transaction together with any unconfirmed ancestors that it pays for. */
  readonly packageRate?: FeeRate | undefined;
  /** The coins spent, in input order. One that is not the wallet's has a `raw()` descriptor. */
  readonly coins: readonly Coin[];
  /** The indexes of the change outputs. */
  readonly changeOutputs: readonly number[];
  /** Sentences to show the user, about likely mistakes and obstacles to signing or relay. */
  readonly warnings: readonly string[];
}

export function fundingOf(draft: FundingDraft, rules: FundingRules): Funding {
  const psbt = rules.assemble(draft);
  const weight = rules.weigh(draft);
  const coins = draft.inputs.map(({ coin }) => coin);
  const slow = draft.feeRate ? slowAncestors(coins, draft.feeRate) : [];
  const parts = [{ fee: draft.fee, weight }, ...slow];
  const packageWeight = parts.reduce((sum, each) => sum + 4 * virtualSize(each.weight), 0);
  return {
    psbt,
    fee: draft.fee,
    weight,
    ...(slow.length > 0 && { packageRate: feeRateOf(sumAmounts(parts.map(({ fee }) => fee)), packageWeight) }),
    coins,
    changeOutputs: [...draft.outputs.keys()].filter((index) => draft.outputs[index]?.isChange),
    warnings: fundingWarnings(draft, psbt, weight),
  };
}

/**
 * Selects UTXOs for the payments and the fee, adds change, and returns an unsigned PSBT. On Liquid, blind the result
 * with `blindFunding` before you sign. It throws `insufficient-funds` if the usable UTXOs are not enough.
 *
 * Selection tries confirmed UTXOs, then your unconfirmed change, and then other unconfirmed UTXOs. It skips a UTXO that
 * is unsafe, immature, timelocked, or worth less than the fee for it and its ancestors. It also skips an unconfirmed
 * UTXO that nodes would refuse because of TRUC rules, ancestor limits, or unspent dust in its transaction.
 *
 * Branch and bound searches up to 100,000 steps for a set that needs no change. That set is used if it costs no more
 * than the fewest UTXOs with change would, including the fee to spend the change later. Change goes to the fee if it
 * would be dust or cost more to spend than it holds. That cost uses `feeRate`, capped at `longTermFeeRate` or 10
 * sat/vB.
 *
 * A dust payment is refused. On Bitcoin the limit is 546 sats for P2PKH, 294 for P2WPKH, and 330 for P2WSH and taproot.
 * The exception is one pay-to-anchor output in a transaction with no fee. A bare multisig output is charged for its
 * signature checks, as nodes charge it.
 */
export function fundPsbt<T extends Transaction>(request: FundingRequest, network: Network<T>): Funding<Psbt<T>> {
  const { base } = request;
  if (request.payments.length === 0 && !base)
    throw new TapwrightError('invalid-payment', 'There is no payment to fund.');
  const rules = fundingRules(network);
  const assetOf = (item: Coin | Payment): string => assetName(item, network, rules);
  const swept = new Set(request.payments.filter(({ amount }) => amount === 'all').map(assetOf));
  // Someone who names coins and sends all means all of those, as with Core's `sendall`, and not the whole wallet.
  const named = new Set(request.requiredCoins?.map(assetOf).filter((asset) => swept.has(asset)));
  const [rest, start] = base ? startOnBase(base, request, network) : [request, {}];
  const free = rest.coins.filter((coin) => !named.has(assetOf(coin)));
  const drafted = fundingOf(
    draftFunding({ ...rest, coins: free }, network, rules, { ...start, movesRequired: true }),
    rules,
  );
  const funding = (base ? finishOnBase(base, drafted, request) : drafted) as Funding<Psbt<T>>;

  const spent = new Set(funding.coins.map(formatOutpoint));
  const left = free.filter((coin) => swept.has(assetOf(coin)) && !spent.has(formatOutpoint(coin))).length;
  if (left === 0) return funding;
  const warning = `Not all is sent: ${left} coin(s) are unsafe, cost more than they hold in fees for their ancestors, or cannot be spent with these keys at this time, and stay in the wallet.`;
  return { ...funding, warnings: [warning, ...funding.warnings] };
}
