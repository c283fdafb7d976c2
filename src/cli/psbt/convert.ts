import { convertPsbt } from '../../psbt/building/converter.ts';
import type { Command } from '../shared/command.ts';
import { PSBT_HELP, psbtReport, readPsbtArgument } from './input.ts';

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [{ flags: '--to <version>', help: 'the version to give (default: the other one)', choices: ['0', '2'] }],
  examples: ['psbt convert payment.psbt --to 2'],
  async run(context, argument: string) {
    const given = await readPsbtArgument(context, argument);
    const psbt = convertPsbt(given, (context.integer('to') ?? 2 - given.version) === 0 ? 0 : 2);
    const hasLocks = given.inputs.some((input) => input.requiredHeightLocktime ?? input.requiredTimeLocktime);
    const loses = psbt.version === 0 && (given.modifiable || hasLocks);
    return psbtReport(psbt, {
      json: { version: psbt.version },
      text: () => [`Version ${psbt.version}.`],
      warnings: loses ? ["Version 0 has no place for the modifiable flags or the inputs' own lock times."] : [],
    });
  },
};
