import { formatAmount, sumAmounts } from '../bytes/amount.ts';
import { feeForWeight, formatFeeRate } from '../bytes/fee-rate.ts';
import { toHex } from '../bytes/text.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { FEE_CEILING, spentOutputs } from '../psbt/utxo.ts';
import { MAX_STANDARD_NULL_DATA_SIZE } from '../script/limits.ts';
import { classifyScript } from '../script/templates.ts';
import type { FundingDraft } from './shapes.ts';

function* outputWarnings({ outputs }: FundingDraft): Generator<string> {
  const firstPaid = new Map<string, number>();
  for (const [index, { script, amount, asset, isChange }] of outputs.entries()) {
    const { type } = classifyScript(script);
    if (type === 'null-data') {
      if (script.length > MAX_STANDARD_NULL_DATA_SIZE) {
        yield `An OP_RETURN script of more than ${MAX_STANDARD_NULL_DATA_SIZE} bytes is not relayed by every node.`;
      }
      if (amount > 0n) yield 'An OP_RETURN output destroys what it is paid.';
      continue;
    }
    // BIP 350 wants these paid, and no rule guards them yet.
    if (type === 'witness-unknown' || type === 'p2a') yield `Anyone can spend output ${index}: no key guards it.`;
    if (isChange) continue;
    const payment = `${toHex(script)} ${amount} ${asset ? toHex(asset) : ''}`;
    const first = firstPaid.get(payment);
    if (first === undefined) firstPaid.set(payment, index);
    else yield `Output ${first} is repeated, with the same address and amount.`;
  }
}

function* feeWarnings({ network, outputs, fee }: FundingDraft, weight: number): Generator<string> {
  if (fee < feeForWeight(weight, network.minRelayRate)) {
    yield `The fee is below ${formatFeeRate(network.minRelayRate)}, which many nodes do not relay.`;
  }
  if (fee > feeForWeight(weight, FEE_CEILING)) {
    yield `The fee is above ${formatFeeRate(FEE_CEILING)}, which extracting refuses by default. Check the rate's unit.`;
  }
  const paid = sumAmounts(outputs.filter(({ isChange, asset }) => !isChange && !asset).map(({ amount }) => amount));
  if (paid > 0n && fee > paid) yield `The fee of ${formatAmount(fee, network.units.at(-1))} is more than the payments.`;
}

/** What may keep a funded transaction from being signed or relayed, or may not be meant. */
export function fundingWarnings(draft: FundingDraft, psbt: Psbt, weight: number): string[] {
  const unknown = spentOutputs(psbt).filter((output) => !output).length;
  const unsignable = `${unknown} input(s) from before segwit can be signed only once the previous transaction is added.`;
  return [...new Set([...(unknown > 0 ? [unsignable] : []), ...feeWarnings(draft, weight), ...outputWarnings(draft)])];
}
