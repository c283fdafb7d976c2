import { formatAmount, sumAmounts } from '../bytes/amount.ts';
import { feeForWeight, formatFeeRate } from '../bytes/fee-rate.ts';
import { toHex } from '../bytes/text.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { FEE_CEILING, spentOutputs } from '../psbt/utxo.ts';
import { decodeSequence } from '../script/locktime.ts';
import { classifyScript } from '../script/templates.ts';
import { ancestorDebt, isUntrusted } from './ancestors.ts';
import { formatUnits } from './payouts.ts';
import { relayWarnings } from './relay.ts';
import type { FundingRequest } from './request.ts';
import { coinAges } from './selection/paths.ts';
import { maturityWait, sequenceWait } from './selection/waits.ts';
import type { FundingDraft, PlannedSpend } from './shapes.ts';

/** Whether a lock in time counts as passed on the request's word alone, against what the confirmations suggest. */
function hasDoubtfulAge({ coin: { ageSeconds, confirmations, descriptor }, sequence }: PlannedSpend): boolean {
  const lock = decodeSequence(sequence);
  if (lock?.unit !== 'seconds' || ageSeconds !== undefined || confirmations === undefined) return false;
  return confirmations * descriptor.network.blockSeconds < lock.value;
}

/** What the spender should know about the chosen coins. */
export function coinWarnings({ inputs, network }: FundingDraft, request: FundingRequest): string[] {
  const ageOf = coinAges(request);
  const timing = inputs.flatMap((spend) => {
    const { coin, sequence } = spend;
    const isDated = coin.confirmations !== undefined;
    const wait = maturityWait(coin) ?? (isDated ? sequenceWait(sequence, coin, ageOf(coin)) : undefined);
    const name = `The coin ${formatOutpoint(coin)}`;
    if (hasDoubtfulAge(spend)) return [`${name} has few confirmations for its time-based lock, and may be too young.`];
    if (wait && (decodeSequence(sequence)?.unit !== 'seconds' || coin.ageSeconds !== undefined)) {
      return [`${name} is too young: nodes will accept the transaction ${wait.text}.`];
    }
    return coin.coinbase && !isDated ? [`${name} is a block reward of unknown age, and may be immature.`] : [];
  });
  const coins = inputs.map(({ coin }) => coin);
  const untrusted = coins.filter(isUntrusted).length;
  const debt = ancestorDebt(coins, request.feeRate);
  return [
    ...timing,
    ...(untrusted > 0
      ? [`It spends ${untrusted} unconfirmed coin(s) from others, who can still replace them or delay it.`]
      : []),
    ...(debt > 0n ? [`${formatUnits(debt, undefined, network)} of the fee pay for unconfirmed ancestors.`] : []),
  ];
}

function* outputWarnings({ outputs }: FundingDraft): Generator<string> {
  const firstPaid = new Map<string, number>();
  for (const [index, { script, amount, asset, isChange }] of outputs.entries()) {
    const { type } = classifyScript(script);
    if (type === 'null-data') {
      if (amount > 0n) yield 'An OP_RETURN output destroys what it is paid.';
      continue;
    }
    // BIP 350 wants these paid, and no rule guards them yet.
    if (type === 'witness-unknown' || (type === 'p2a' && amount > 0n))
      yield `Anyone can spend output ${index}: no key guards it.`;
    if (isChange) continue;
    const payment = `${toHex(script)} ${amount} ${asset ? toHex(asset) : ''}`;
    const first = firstPaid.get(payment);
    if (first === undefined) firstPaid.set(payment, index);
    else yield `Output ${first} is repeated, with the same address and amount.`;
  }
}

function* feeWarnings({ network, outputs, fee }: FundingDraft, weight: number): Generator<string> {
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
  const coins = [...(unknown > 0 ? [unsignable] : []), ...(draft.warnings ?? [])];
  return [
    ...new Set([...coins, ...relayWarnings(draft, weight), ...feeWarnings(draft, weight), ...outputWarnings(draft)]),
  ];
}
