import { TapwrightError } from '../../bytes/error.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readPsbtOnNetwork } from '../../decode/psbt.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import { convertPsbt } from '../../psbt/building/converter.ts';
import { psbtFromTransaction } from '../../psbt/building/creator.ts';
import type { Psbt, PsbtVersion } from '../../psbt/psbt.ts';
import type { SignatureChoice } from '../../psbt/transaction.ts';
import { feeFits } from '../inspect/verify-input.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { psbtReport } from './input.ts';

function versionReport(psbt: Psbt, warnings: readonly string[]): Report {
  return psbtReport(psbt, { json: { version: psbt.version }, text: () => [`Version ${psbt.version}.`], warnings });
}

/** Undefined for data that is no raw transaction. */
async function fromTransaction(context: Context, data: UserData, version?: PsbtVersion): Promise<Psbt | undefined> {
  const bytes = readBinary(data);
  const found = await readOnNetwork(context.networkChoice, (each) => decodeTransaction(bytes, each), feeFits).catch(
    (error: unknown) => {
      if (error instanceof TapwrightError) return undefined;
      throw error;
    },
  );
  const signatures = context.option('signatures') as SignatureChoice | undefined;
  return found && psbtFromTransaction(found.value, found.network, { version, signatures });
}

export const command: Command = {
  arguments: { '<psbt>': 'a PSBT, a PSET or a raw transaction: the text, a file, or - for standard input' },
  options: [
    {
      flags: '--to <version>',
      help: "the PSBT version to write (default: the other version, or the chain's default for a raw transaction)",
      choices: ['0', '2'],
    },
    {
      flags: '--signatures <choice>',
      help: "keep a signed transaction's signatures as final scripts, or drop them",
      choices: ['keep', 'drop'],
    },
  ],
  jsonFields: 'psbt and version',
  examples: ['psbt convert payment.psbt --to 2', 'psbt convert signed.hex --signatures drop'],
  async run(context, argument: string) {
    const data = await context.data(argument);
    const asked = context.integer('to') as PsbtVersion | undefined;
    const given = await readPsbtOnNetwork(data, context.networkChoice).catch((error: unknown) => {
      if (error instanceof TapwrightError) return error;
      throw error;
    });
    if (given instanceof TapwrightError) {
      const made = await fromTransaction(context, data, asked);
      if (!made) throw given;
      return versionReport(made, []);
    }
    if (context.option('signatures')) throw new TapwrightError('usage', '--signatures is for a raw transaction.');
    const psbt = convertPsbt(given, asked ?? (given.version === 0 ? 2 : 0));
    const hasLocks = given.inputs.some((input) => input.requiredHeightLocktime ?? input.requiredTimeLocktime);
    const loses = psbt.version === 0 && (given.modifiable || hasLocks);
    const lost = "Version 0 has no place for the modifiable flags or the inputs' own lock times.";
    return versionReport(psbt, loses ? [lost] : []);
  },
};
