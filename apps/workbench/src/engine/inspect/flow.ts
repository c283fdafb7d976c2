import { feeRateOf, formatFeeRate } from 'tapwright/bytes';
import {
  formatOutpoint,
  isCoinbase,
  type Network,
  type Output,
  type SpentOutputs,
  type Transaction,
} from 'tapwright/chain';
import { classifyScript } from 'tapwright/script';
import { inMainUnit, inSmallestUnit } from '../amounts.ts';
import { sequenceText, type Timing, timingOf } from './timing.ts';

/** What an input or an output holds, as far as that is known. */
export interface Holding {
  readonly amount?: bigint | undefined;
  /** The id of an asset other than the network's own coin; `hidden` if that is not known. */
  readonly asset?: string | undefined;
  /** Whether the chain hides it, and if so how it came to be known. */
  readonly secrecy?: 'hidden' | 'unblinded' | 'stated' | undefined;
  /** Where it is known, the address is shown in its confidential form. */
  readonly blindingKey?: Uint8Array | undefined;
  readonly isFee?: boolean | undefined;
  readonly notes?: readonly string[] | undefined;
}

export interface Holdings {
  readonly inputs: readonly Holding[];
  readonly outputs: readonly Holding[];
  /** The fee, on a chain that states it in an output. */
  readonly fee?: bigint | undefined;
}

/** What a wallet makes of an input or an output. Only a script that it derives counts, never the PSBT's own word. */
export type Mark =
  { readonly kind: 'own' | 'change' | 'unproved'; readonly place: string } | { readonly kind: 'false' };

export interface FlowEnd extends Omit<Holding, 'amount' | 'blindingKey'> {
  /** The address, or else what names it best. */
  readonly place: string;
  readonly type: string | undefined;
  readonly amount: string | undefined;
  /** Of all the network's own coin that is seen to move, from 0 to 1. */
  readonly share: number | undefined;
  readonly mark?: Mark | undefined;
  /** An input's. A coinbase has no outpoint. */
  readonly outpoint?: string | undefined;
  readonly sequence?: string | undefined;
}

export interface Flow extends Timing {
  readonly inputs: readonly FlowEnd[];
  readonly outputs: readonly FlowEnd[];
  readonly fee: { readonly amount: string; readonly rate: string | undefined } | undefined;
  readonly warnings: readonly string[];
  /** With a wallet: what it loses, the fee included, and each output that only poses as its change. */
  readonly leaving?: string | undefined;
  readonly alarms?: readonly string[] | undefined;
}

export function plainHoldings(tx: Transaction, spent: SpentOutputs<Transaction>, { chain }: Network): Holdings {
  const holding = (output: Output | undefined): Holding => ({ amount: output && chain.amountOf(output) });
  return { inputs: spent.map(holding), outputs: tx.outputs.map(holding) };
}

function sumOf(holdings: readonly Holding[]): bigint {
  return holdings.reduce((sum, { amount = 0n, asset }) => (asset || amount < 0n ? sum : sum + amount), 0n);
}

function impliedFee({ inputs, outputs }: Holdings): bigint | undefined {
  const isKnown = [...inputs, ...outputs].every(({ amount, asset }) => amount !== undefined && amount >= 0n && !asset);
  return isKnown && inputs.length > 0 ? sumOf(inputs) - sumOf(outputs) : undefined;
}

/** `weight` is what the fee is charged on, where that is known. */
export function flowOf(
  { tx, spent, weight }: { tx: Transaction; spent: SpentOutputs<Transaction>; weight: number | undefined },
  holdings: Holdings,
  network: Network,
): Flow {
  const total = Math.max(Number(sumOf(holdings.inputs)), Number(sumOf(holdings.outputs)));
  const end = (
    { amount, blindingKey, ...holding }: Holding,
    output: Output | undefined,
    fallback: string,
  ): FlowEnd => ({
    ...holding,
    place: (output && network.addresses.encode({ script: output.script, blindingKey })) ?? fallback,
    type: output && !holding.isFee ? classifyScript(output.script).type : undefined,
    amount: amount === undefined ? undefined : holding.asset ? `${amount} units` : inMainUnit(amount, network),
    share: amount === undefined || holding.asset || total === 0 ? undefined : Math.max(0, Number(amount) / total),
  });
  const outputs = holdings.outputs.map((holding, index) =>
    end(holding, tx.outputs[index], holding.isFee ? 'Fee' : 'No address'),
  );
  const fee = holdings.fee ?? impliedFee(holdings);
  const isPaid = fee !== undefined && fee >= 0n;
  if (isPaid && holdings.fee === undefined) outputs.push(end({ amount: fee, isFee: true }, undefined, 'Fee'));
  return {
    ...timingOf(tx),
    inputs: tx.inputs.map((input, index) => {
      const outpoint = isCoinbase(tx) ? undefined : formatOutpoint(input);
      const holding = end(holdings.inputs[index] ?? {}, spent[index], outpoint ?? 'Newly mined');
      return { ...holding, outpoint, sequence: sequenceText(input.sequence, tx) };
    }),
    outputs,
    fee: isPaid
      ? { amount: inSmallestUnit(fee, network), rate: weight ? formatFeeRate(feeRateOf(fee, weight)) : undefined }
      : undefined,
    warnings: fee === undefined || isPaid ? [] : [`The outputs exceed the inputs by ${inSmallestUnit(-fee, network)}.`],
  };
}
