import { finalizeClosure } from '../../ark/finalize.ts';
import { notFinal } from '../../psbt/finalizing/extractor.ts';
import { type FinalizeOptions, type FinalizeResult, finalizePsbt } from '../../psbt/finalizing/finalizer.ts';
import { checkNotMessage } from '../../psbt/message.ts';
import { isFinal, type Psbt } from '../../psbt/psbt.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { chosenRules } from './input.ts';
import { chosenLeaves, LEAF_OPTION } from './leaves.ts';

// What the commands that finalize share.

export const FINALIZE_OPTIONS: readonly Option[] = [
  LEAF_OPTION,
  { flags: '--allow-malleable', help: 'accept a witness that others could alter' },
];

export function finalizeOptions(context: Context, psbt: Psbt): FinalizeOptions {
  return {
    leaves: chosenLeaves(context, psbt),
    // Ark's closures are not Miniscript.
    custom: finalizeClosure,
    verify: chosenRules(context),
    allowMalleable: context.flag('allow-malleable'),
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
  };
}

/** A PSBT for the extractor, or a refusal that says what it lacks. Final scripts that fail are the extractor's to refuse. */
export function extractable({ psbt, unfinished }: FinalizeResult, allowUnfinished = false): Psbt {
  checkNotMessage(psbt);
  const isOpen = new Set(psbt.inputs.flatMap((input, index) => (isFinal(input) ? [] : [index])));
  const lacks = unfinished.filter(
    ({ input, code }) => (isOpen.has(input) && !allowUnfinished) || code === 'other-path',
  );
  if (lacks.length === 0) return psbt;
  throw notFinal([...new Set(lacks.map(({ input }) => input))], lacks);
}

export function finalizedIfNeeded(context: Context, given: Psbt): Psbt {
  return extractable(finalizePsbt(given, finalizeOptions(context, given)));
}
