import { attempt, equalBytes, formatId, TapwrightError } from 'tapwright/bytes';
import type { SpentOutputs } from 'tapwright/chain';
import type { Descriptor } from 'tapwright/descriptor';
import {
  explicitAmountOf,
  type IssuanceHalves,
  isFeeOutput,
  issuanceIds,
  type LiquidInput,
  type LiquidNetwork,
  type LiquidOutput,
  type LiquidTransaction,
  type Opening,
  type Pset,
  peginOutput,
  pegoutOf,
  unblindTransaction,
} from 'tapwright/liquid';
import { readSecrets } from 'tapwright/psbt';
import { shortHex } from '../needs.ts';
import type { Holding, Holdings } from './flow.ts';

export interface LiquidPayment {
  readonly tx: LiquidTransaction;
  readonly spent: SpentOutputs<LiquidTransaction>;
  readonly pset: Pset | undefined;
  readonly network: LiquidNetwork;
}

interface Stated {
  readonly amount?: bigint | undefined;
  readonly asset?: Uint8Array | undefined;
  readonly blindingKey?: Uint8Array | undefined;
}

/** `stated` is what a PSET says beside the commitments, which only a key would confirm here. */
function holdingOf(
  output: LiquidOutput,
  opening: Opening | undefined,
  stated: Stated,
  network: LiquidNetwork,
): Holding {
  const isClear = explicitAmountOf(output) !== undefined;
  const asset = opening?.asset ?? (output.asset.kind === 'explicit' ? output.asset.id : stated.asset);
  const amount = opening?.amount ?? network.chain.amountOf(output) ?? stated.amount;
  return {
    amount,
    asset: asset ? (equalBytes(asset, network.policyAsset) ? undefined : formatId(asset)) : 'hidden',
    secrecy: isClear ? undefined : opening ? 'unblinded' : stated.amount === undefined ? 'hidden' : 'stated',
    blindingKey: stated.blindingKey,
    isFee: isFeeOutput(output),
    notes: pegoutOf(output.script) && ['peg-out'],
  };
}

function inputNotes(input: LiquidInput, opened: IssuanceHalves<Opening> | undefined): string[] {
  const ids = issuanceIds(input);
  const halves = [
    ['asset', input.issuance?.amount],
    ['token', input.issuance?.tokens],
  ] as const;
  const issued = halves.flatMap(([half, value]) =>
    ids && value && value.kind !== 'null'
      ? `issues ${opened?.[half]?.amount ?? 'a hidden amount'} of ${half} ${shortHex(ids[half].toReversed())}`
      : [],
  );
  return input.isPegin ? ['peg-in', ...issued] : issued;
}

function spentOutput({ tx, spent, pset }: LiquidPayment, index: number): LiquidOutput | undefined {
  const input = tx.inputs[index];
  const output = spent[index] ?? (input?.isPegin ? attempt(() => peginOutput(input)) : undefined);
  if (!output || output instanceof TapwrightError) return undefined;
  return { ...output, rangeProof: pset?.inputs[index]?.utxoRangeProof ?? output.rangeProof };
}

/** What each end holds, with all that the wallet and the keys open. The keys are lines as in a file for `--keys`. */
export async function liquidHoldings(payment: LiquidPayment, keys: string, wallet?: Descriptor): Promise<Holdings> {
  const { tx, pset, network } = payment;
  const spent = tx.inputs.map((_, index) => spentOutput(payment, index));
  const coins = [...spent.filter((output) => output !== undefined), ...tx.outputs];
  const given = keys.trim() === '' ? undefined : readSecrets(keys, network);
  const secrets = { ...given, descriptors: [...(given?.descriptors ?? []), ...(wallet ? [wallet] : [])] };
  const opened = await unblindTransaction({ ...tx, outputs: coins }, secrets, network);
  const openings = new Map(coins.map((coin, index) => [coin, opened.outputs[index]]));
  const outputs = tx.outputs.map((output, index) =>
    holdingOf(output, openings.get(output), pset?.outputs[index] ?? {}, network),
  );
  return {
    inputs: tx.inputs.map((input, index) => {
      const [output, fields] = [spent[index], pset?.inputs[index]];
      const stated = { amount: fields?.explicitValue, asset: fields?.explicitAsset };
      const holding = output && holdingOf(output, openings.get(output), stated, network);
      return { ...holding, isFee: false, notes: inputNotes(input, opened.issuances[index]) };
    }),
    outputs,
    fee: outputs.reduce((sum, { isFee, asset, amount = 0n }) => (isFee && !asset ? sum + amount : sum), 0n),
  };
}
