import { EMPTY } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { stackLength } from '../bytes/writer.ts';
import type { Output } from '../chain/shapes.ts';
import { satisfactionWeight } from '../descriptor/spending/satisfy.ts';
import { finalFailures } from '../psbt/finalizing/final-scripts.ts';
import { finalizePsbt } from '../psbt/finalizing/finalizer.ts';
import { isFinal, type Psbt, type PsbtInput, type PsbtOutput } from '../psbt/psbt.ts';
import { hasSignature } from '../psbt/sighash-types.ts';
import { GLOBAL_SHARE_TYPES, paysSilently, withoutEntries } from '../psbt/silent.ts';
import { type FinalScripts, finalScripts, requireLocktime } from '../psbt/transaction.ts';
import { SEQUENCE_FINAL } from '../script/locktime.ts';
import type { Coin, WalletPlace } from './request.ts';
import { fundingRules } from './rules.ts';
import type { PlannedSpend, StatedOutput } from './shapes.ts';
import { draftScript } from './silent.ts';

// Reading a PSBT that funding builds on or replaces.

/** The PSBT with as many inputs final as its signatures allow. */
export function withFinalInputs(psbt: Psbt): Psbt {
  if (!psbt.inputs.some((input) => !isFinal(input) && hasSignature(input))) return psbt;
  const finalized = attempt(() => finalizePsbt(psbt).psbt);
  return finalized instanceof TapwrightError ? psbt : finalized;
}

/** Padding in scripts that do not run would be paid for, and could be taken out once the wallet has signed. */
export function checkFinals(psbt: Psbt, inputs: readonly number[], whose: string, hint: string): void {
  for (const [input, { breaks, message }] of finalFailures(psbt, inputs)) {
    if (!breaks) continue;
    throw new TapwrightError('invalid-final', `Input ${input} of ${whose} does not verify. ${message}`, {
      input,
      hint,
    });
  }
}

/** What a final input's scripts weigh. */
export function finalSize(input: PsbtInput): Pick<PlannedSpend, 'weight' | 'hasWitness'> | undefined {
  const { scriptSig, witness } = finalScripts(input);
  if (scriptSig.length + witness.length === 0) return undefined;
  const hasWitness = witness.length > 0;
  return { weight: satisfactionWeight(scriptSig.length, hasWitness ? stackLength(witness) : 0), hasWitness };
}

/** The weight of scripts that stand in for an input's final ones. */
export function sampleWeight({ scriptSig = EMPTY, witness = [] }: Partial<FinalScripts>, input: number): number {
  const isBytes = Array.isArray(witness) && [scriptSig, ...witness].every((item) => ArrayBuffer.isView(item));
  if (isBytes && scriptSig.length + witness.length > 0)
    return satisfactionWeight(scriptSig.length, witness.length > 0 ? stackLength(witness) : 0);
  const message = `The sample for input ${input} needs a scriptSig in bytes, or a witness as a list of bytes.`;
  throw new TapwrightError('unknown-input-weight', message, { input });
}

/** A lock time that final sequences switch off must not come into force. */
export function lastingLocktime(psbt: Psbt): number {
  return psbt.inputs.every(({ sequence = SEQUENCE_FINAL }) => sequence === SEQUENCE_FINAL) ? 0 : requireLocktime(psbt);
}

/** The coin that an input spends, given that output and its place. */
export function coinOf(
  input: Pick<PsbtInput, 'txid' | 'vout' | 'nonWitnessUtxo'>,
  output: Output,
  place: WalletPlace,
): Coin {
  const { network } = place.descriptor;
  const { txid, vout, nonWitnessUtxo: previousTransaction } = input;
  const coin = { ...place, txid, vout, previousTransaction };
  const { rebuilding } = fundingRules(network);
  return rebuilding?.coin(coin, output) ?? { ...coin, amount: network.chain.amountOf(output) ?? 0n };
}

/** By index. There is a gap for each output that the chain's funding adds by itself. */
export function statedOutputs(psbt: Psbt): readonly (StatedOutput | undefined)[] {
  const { rebuilding } = fundingRules(psbt.network);
  return (
    rebuilding?.outputs(psbt) ??
    psbt.outputs.map((output) => ({ script: draftScript(output), amount: output.amount ?? 0n }))
  );
}

export function definedFields<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<Fields>;
}

/** What was said of an output that still holds in another transaction. Without it a signer would not know its own. */
export function lastingOutputFields(output: PsbtOutput): Partial<PsbtOutput> {
  const { unknown, redeemScript, witnessScript, derivations, tapInternalKey, tapDerivations, tapTree } = output;
  const taproot = { tapInternalKey, tapDerivations, tapTree, musigParticipants: output.musigParticipants };
  return definedFields({ unknown, redeemScript, witnessScript, derivations, ...taproot });
}

export function withLastingGlobals(fresh: Psbt, old: Psbt): Psbt {
  const { unknown, xpubs } = paysSilently(old) ? withoutEntries(old, GLOBAL_SHARE_TYPES) : old;
  return { ...fresh, ...definedFields({ unknown, xpubs }) };
}
