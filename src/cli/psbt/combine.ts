import { TapwrightError } from '../../bytes/error.ts';
import { combinePsbts } from '../../psbt/building/combiner.ts';
import { analyzePsbt } from '../../psbt/explaining/analysis.ts';
import { isFinal, type Psbt } from '../../psbt/psbt.ts';
import type { Command } from '../shared/command.ts';
import { noteLines, PSBT_HELP, psbtReport, readPsbtArgument } from './input.ts';
import { nextStep } from './report.ts';

function droppedFinals(copies: readonly Psbt[], { inputs }: Psbt): string[] {
  const notes = copies.flatMap((copy, index) => {
    const message = `Its final scripts in PSBT ${index} are not valid, and were left out.`;
    const dropped = [...inputs.entries()].filter(([at, input]) => isFinal(copy.inputs[at] ?? input) && !isFinal(input));
    return dropped.map(([input]) => ({ input, code: 'invalid-final', message }));
  });
  return noteLines(notes);
}

export const command: Command = {
  arguments: { '<psbt...>': `each ${PSBT_HELP}` },
  options: [
    { flags: '--allow-inconsistent', help: "merge although one copy's fields contradict an input of another copy" },
    { flags: '--allow-blinding-change', help: 'merge although one copy blinds an output that another leaves explicit' },
    { flags: '--prefer-first', help: 'where copies disagree on a field, let the earliest win' },
  ],
  jsonFields: 'psbt',
  examples: ['psbt combine alice.psbt bob.psbt'],
  async run(context, ...args) {
    const copies: Psbt[] = [];
    for (const [index, argument] of args.entries()) {
      const copy = await readPsbtArgument(context, argument).catch((error: unknown) => {
        if (!(error instanceof TapwrightError)) throw error;
        throw new TapwrightError(error.code, `PSBT ${index}: ${error.message}`, { ...error.details, index });
      });
      copies.push(copy);
    }
    const psbt = combinePsbts(copies, {
      allowInconsistent: context.flag('allow-inconsistent'),
      allowBlindingChange: context.flag('allow-blinding-change'),
      preferFirst: context.flag('prefer-first'),
    });
    return psbtReport(psbt, {
      warnings: droppedFinals(copies, psbt),
      text: () => [`Combined. ${nextStep(analyzePsbt(psbt))}`],
    });
  },
};
