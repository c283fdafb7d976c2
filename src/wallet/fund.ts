import { formatAmount, sumAmounts } from '../bytes/amount.ts';
import { TapwrightError } from '../bytes/error.ts';
import { feeForWeight, formatFeeRate } from '../bytes/fee-rate.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { spentOutputs } from '../psbt/utxo.ts';
import { MAX_STANDARD_NULL_DATA_SIZE } from '../script/limits.ts';
import { classifyScript } from '../script/templates.ts';
import { draftFunding } from './draft.ts';
import type { Coin, FundingRequest } from './request.ts';
import { type Draft, type FundingRules, fundingRules } from './rules.ts';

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

function* warningsAbout({ network, outputs, fee }: Draft, psbt: Psbt, weight: number): Generator<string> {
  const unknown = spentOutputs(psbt).filter((output) => !output).length;
  if (unknown > 0)
    yield `${unknown} input(s) from before segwit can be signed only once the previous transaction is added.`;
  if (fee < feeForWeight(weight, network.minRelayRate)) {
    yield `The fee is below ${formatFeeRate(network.minRelayRate)}, which many nodes do not relay.`;
  }
  const paid = sumAmounts(outputs.filter(({ isChange, asset }) => !isChange && !asset).map(({ amount }) => amount));
  if (paid > 0n && fee > paid) yield `The fee of ${formatAmount(fee, network.units.at(-1))} is more than the payments.`;
  const data = outputs.filter(({ script }) => classifyScript(script).type === 'null-data');
  if (data.some(({ script }) => script.length > MAX_STANDARD_NULL_DATA_SIZE)) {
    yield `An OP_RETURN script of more than ${MAX_STANDARD_NULL_DATA_SIZE} bytes is not relayed by every node.`;
  }
  if (data.some(({ amount }) => amount > 0n)) yield 'An OP_RETURN output destroys what it is paid.';
}

export function fundingOf(draft: Draft, rules: FundingRules): Funding {
  const psbt = rules.assemble(draft);
  const weight = rules.weigh(draft);
  return {
    psbt,
    fee: draft.fee,
    weight,
    coins: draft.inputs.map(({ coin }) => coin),
    changeOutputs: [...draft.outputs.keys()].filter((index) => draft.outputs[index]?.isChange),
    warnings: [...warningsAbout(draft, psbt, weight)],
  };
}

/** Chooses coins for the payments and the fee, adds change, and describes it all in a PSBT that is ready to sign. */
export function fundPsbt<T extends Transaction>(request: FundingRequest, network: Network<T>): Funding<Psbt<T>> {
  if (request.payments.length === 0) throw new TapwrightError('invalid-payment', 'There is no payment to fund.');
  const rules = fundingRules(network);
  return fundingOf(draftFunding(request, network, rules), rules) as Funding<Psbt<T>>;
}
