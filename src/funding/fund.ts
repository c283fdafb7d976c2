import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { draftFunding } from './draft.ts';
import { assetName } from './payouts.ts';
import type { Coin, FundingRequest, Payment } from './request.ts';
import { fundingRules } from './rules.ts';
import type { FundingDraft, FundingRules } from './shapes.ts';
import { fundingWarnings } from './warnings.ts';

export interface Funding<P extends Psbt = Psbt> {
  readonly psbt: P;
  readonly fee: bigint;
  /** The weight that the fee is for. The signed transaction weighs no more. */
  readonly weight: number;
  /** The coins spent, in input order. */
  readonly coins: readonly Coin[];
  /** The indexes of the change outputs. */
  readonly changeOutputs: readonly number[];
  /** What may keep the transaction from being signed or relayed, or may not be meant. */
  readonly warnings: readonly string[];
}

export function fundingOf(draft: FundingDraft, rules: FundingRules): Funding {
  const psbt = rules.assemble(draft);
  const weight = rules.weigh(draft);
  return {
    psbt,
    fee: draft.fee,
    weight,
    coins: draft.inputs.map(({ coin }) => coin),
    changeOutputs: [...draft.outputs.keys()].filter((index) => draft.outputs[index]?.isChange),
    warnings: fundingWarnings(draft, psbt, weight),
  };
}

/** Chooses coins for the payments and the fee, adds change, and describes it all in a PSBT that is ready to sign. */
export function fundPsbt<T extends Transaction>(request: FundingRequest, network: Network<T>): Funding<Psbt<T>> {
  if (request.payments.length === 0) throw new TapwrightError('invalid-payment', 'There is no payment to fund.');
  const rules = fundingRules(network);
  const assetOf = (item: Coin | Payment): string => assetName(item, network, rules);
  const swept = new Set(request.payments.filter(({ amount }) => amount === 'all').map(assetOf));
  // Someone who names coins and sends all means all of those, as with Core's `sendall`, and not the whole wallet.
  const named = new Set(request.requiredCoins?.map(assetOf).filter((asset) => swept.has(asset)));
  const coins = request.coins.filter((coin) => !named.has(assetOf(coin)));
  const funding = fundingOf(draftFunding({ ...request, coins }, network, rules), rules) as Funding<Psbt<T>>;

  const spent = new Set(funding.coins.map(formatOutpoint));
  const left = coins.filter((coin) => swept.has(assetOf(coin)) && !spent.has(formatOutpoint(coin))).length;
  if (left === 0) return funding;
  const warning = `Not all is sent: ${left} coin(s) cannot be spent with these keys at this time, and stay in the wallet.`;
  return { ...funding, warnings: [warning, ...funding.warnings] };
}
