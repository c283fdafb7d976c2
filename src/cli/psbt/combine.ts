import { TapwrightError } from '../../bytes/error.ts';
import { combinePsbts } from '../../psbt/building/combiner.ts';
import { analyzePsbt } from '../../psbt/explaining/analysis.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import type { Command } from '../shared/command.ts';
import { PSBT_HELP, psbtReport, readPsbtArgument } from './input.ts';
import { nextStep } from './report.ts';

export const command: Command = {
  arguments: { '<psbt...>': `each ${PSBT_HELP}` },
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
    const psbt = combinePsbts(copies);
    return psbtReport(psbt, { text: () => [`Combined. ${nextStep(analyzePsbt(psbt))}`] });
  },
};
