import { sumAmounts } from '../bytes/amount.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { FeeRate } from '../bytes/fee-rate.ts';
import { formatId, type Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { Output, SpentOutputs, Transaction } from '../chain/shapes.ts';
import { encodeOutput } from '../chain/transaction.ts';
import type { Psbt, PsbtInput } from './psbt.ts';
import { psbtRules } from './rules.ts';

// The coins that a PSBT spends, as far as it tells.

/** Many inputs may spend from one large transaction, and each role checks it again. */
const knownIds = new WeakMap<Transaction, Txid>();

export function previousTxid(tx: Transaction, network: Network): Txid {
  const txid = knownIds.get(tx) ?? network.chain.txid(tx);
  knownIds.set(tx, txid);
  return txid;
}

function mismatch(input: number, problem: string): TapwrightError {
  return new TapwrightError('utxo-mismatch', `Input ${input}: ${problem}.`, {
    input,
    hint: 'The amount that it spends cannot be trusted. Get the previous transaction from your own node.',
  });
}

export function previousTxidFault(input: PsbtInput, index: number, network: Network): TapwrightError | undefined {
  const found = input.nonWitnessUtxo && previousTxid(input.nonWitnessUtxo, network);
  if (!found || equalBytes(found, input.txid)) return undefined;
  return mismatch(index, `its previous transaction is ${formatId(found)}, and it spends from ${formatId(input.txid)}`);
}

export function previousTransactionFault(
  input: PsbtInput,
  index: number,
  network: Network,
): TapwrightError | undefined {
  const { nonWitnessUtxo: previous, vout } = input;
  const fault = previousTxidFault(input, index, network);
  if (fault || !previous || vout < previous.outputs.length) return fault;
  return mismatch(index, `its previous transaction has no output ${vout}`);
}

/** Cross-checks the outpoint and both UTXO fields. */
export function utxoFault(input: PsbtInput, index: number, network: Network): TapwrightError | undefined {
  const fault = previousTransactionFault(input, index, network);
  const proven = input.nonWitnessUtxo?.outputs[input.vout];
  if (fault || !proven || !input.witnessUtxo) return fault;
  if (psbtRules(network).sameUtxo?.(proven, input.witnessUtxo)) return undefined;
  if (equalBytes(encodeOutput(proven, network), encodeOutput(input.witnessUtxo, network))) return undefined;
  return mismatch(index, 'its witness UTXO is not the output in its previous transaction');
}

/** This option controls the check of each input's UTXO fields. */
export interface UtxoOptions {
  /** Continues although a previous transaction does not match the outpoint, or the two UTXO fields disagree. */
  readonly allowUtxoMismatch?: boolean;
}

export function checkUtxos({ inputs, network }: Psbt, faultOf = utxoFault): void {
  for (const [index, input] of inputs.entries()) {
    const fault = faultOf(input, index, network);
    if (fault) throw fault;
  }
}

/** The previous transaction goes first, since the outpoint vouches for it. */
export function spentOutput(input: PsbtInput, network: Network): Output | undefined {
  const stated = input.nonWitnessUtxo?.outputs[input.vout] ?? input.witnessUtxo;
  return psbtRules(network).spentOutput?.(input, stated, network) ?? stated;
}

/** Returns the output that each input spends, or undefined for an input that has neither UTXO field. */
export function spentOutputs<T extends Transaction>(psbt: Psbt<T>): SpentOutputs<T> {
  return psbt.inputs.map((input) => spentOutput(input, psbt.network));
}

/** 1000 sat/vB. A refusal can be overridden, and a fee that was paid cannot be had back. */
export const FEE_CEILING: FeeRate = { satPerKvb: 1_000_000n };

/**
 * Returns the fee in satoshis, or undefined if an amount is unknown. It is negative if the outputs exceed the inputs.
 */
export function psbtFee(psbt: Psbt): bigint | undefined {
  const { network } = psbt;
  const rules = psbtRules(network);
  if (rules.fee) return rules.fee(psbt);
  const spent = spentOutputs(psbt).map((output) => output && network.chain.amountOf(output));
  const paid = psbt.outputs.map(({ amount }) => amount);
  const isKnown = (amount: bigint | undefined): amount is bigint => amount !== undefined;
  return spent.every(isKnown) && paid.every(isKnown) ? sumAmounts(spent) - sumAmounts(paid) : undefined;
}
