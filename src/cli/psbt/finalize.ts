import { finalizePsbtInParallel } from '../../node/threads/finalizing.ts';
import { isFinal } from '../../psbt/psbt.ts';
import type { Command } from '../shared/command.ts';
import { bad, good } from '../shared/text.ts';
import { THREADS_OPTION, threadOptions } from '../shared/threads-input.ts';
import { FINALIZE_OPTIONS, finalizeOptions } from './finalizing.ts';
import {
  ALLOW_UTXO_MISMATCH_OPTION,
  chosenInputs,
  INPUTS_OPTION,
  noteLines,
  PSBT_HELP,
  psbtReport,
  readPsbtArgument,
  VERIFY_OPTIONS,
} from './input.ts';

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    INPUTS_OPTION,
    ...VERIFY_OPTIONS,
    ...FINALIZE_OPTIONS,
    { flags: '--keep-fields', help: 'keep the signatures, scripts and key origins of final inputs' },
    ALLOW_UTXO_MISMATCH_OPTION,
    THREADS_OPTION,
  ],
  jsonFields: 'psbt, complete and unfinished (input, code, message)',
  examples: ['psbt finalize signed.psbt | tapwright psbt extract -'],
  async run(context, argument: string) {
    const given = await readPsbtArgument(context, argument);
    const { psbt, complete, unfinished } = await finalizePsbtInParallel(given, {
      ...threadOptions(context),
      ...finalizeOptions(context, given),
      inputs: chosenInputs(context),
      keepFields: context.flag('keep-fields'),
    });
    const noted = new Set(unfinished.map(({ input }) => input));
    const done = psbt.inputs.filter((input, index) => isFinal(input) && !noted.has(index)).length;
    const progress = `Not complete: ${done} of ${psbt.inputs.length} inputs are final.`;
    return psbtReport(psbt, {
      json: { complete, unfinished: unfinished.map((note) => ({ ...note })) },
      text: () => [complete ? good('Complete: every input is final.') : bad(progress)],
      warnings: noteLines(unfinished),
      refused: !complete,
    });
  },
};
