import { TapwrightError } from '../../bytes/error.ts';
import { finalizeMessage } from '../../message/finalize.ts';
import { committedMessage } from '../../psbt/message.ts';
import { FINALIZE_OPTIONS, finalizeOptions } from '../psbt/finalizing.ts';
import { readPsbtArgument } from '../psbt/input.ts';
import type { Command } from '../shared/command.ts';
import { chosenFormat, formatOptions, signatureReport } from './verdict.ts';

export const command: Command = {
  arguments: { '<psbt>': "a message's PSBT with every signature: the text, a file, or - for standard input" },
  options: [...formatOptions({ legacy: false }), ...FINALIZE_OPTIONS],
  examples: ['psbt combine alice.psbt bob.psbt | tapwright message finalize -'],
  async run(context, argument: string) {
    const psbt = await readPsbtArgument(context, argument);
    const signature = finalizeMessage(psbt, { ...finalizeOptions(context, psbt), format: chosenFormat(context) });
    const message = committedMessage(psbt);
    if (message?.text === undefined) {
      throw new TapwrightError('invalid-message', 'The message in the PSBT is not UTF-8, as BIP 322 requires.');
    }
    return signatureReport(context, { ...message, network: psbt.network }, { message: message.text, signature });
  },
};
