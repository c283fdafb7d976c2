import { finalizeClosure } from '../../ark/finalize.ts';
import { finalizePsbt } from '../../psbt/finalizing/finalizer.ts';
import { isFinal } from '../../psbt/psbt.ts';
import type { Command } from '../shared/command.ts';
import { bad, good } from '../shared/text.ts';
import {
  ALLOW_UTXO_MISMATCH_OPTION,
  chosenInputs,
  chosenRules,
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
    { flags: '--allow-malleable', help: 'accept a witness that others could alter' },
    { flags: '--keep-fields', help: 'keep the signatures, scripts and key origins of final inputs' },
    ALLOW_UTXO_MISMATCH_OPTION,
  ],
  examples: ['psbt finalize signed.psbt | tapwright psbt extract -'],
  async run(context, argument: string) {
    const { psbt, complete, unfinished } = finalizePsbt(await readPsbtArgument(context, argument), {
      inputs: chosenInputs(context),
      // Ark's closures are not Miniscript.
      custom: finalizeClosure,
      verify: chosenRules(context),
      allowMalleable: context.flag('allow-malleable'),
      keepFields: context.flag('keep-fields'),
      allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
    });
    const progress = `Not complete: ${psbt.inputs.filter(isFinal).length} of ${psbt.inputs.length} inputs are final.`;
    return psbtReport(psbt, {
      json: { complete, unfinished: unfinished.map((note) => ({ ...note })) },
      text: () => [complete ? good('Complete: every input is final.') : bad(progress)],
      warnings: noteLines(unfinished),
      refused: !complete,
    });
  },
};
