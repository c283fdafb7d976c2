import { DATA_KINDS, decodeData } from '../../decode/decode.ts';
import type { Decoded } from '../../decode/kind.ts';
import { ALLOW_UNSAFE_OPTION, type Command, type JsonObject } from '../shared/command.ts';
import { jsonText } from '../shared/json-text.ts';

/** Without what only repeats the input, or goes to standard error. */
function shown({ warnings: _, hex, psbt: __, ...rest }: Decoded): JsonObject {
  return rest.kind === 'script' ? { ...rest, hex } : rest;
}

export const command: Command = {
  arguments: { '<data>': 'the text itself, a file, or - for standard input; binary, hex and base64 are detected' },
  options: [
    { flags: '--as <kind>', help: 'what to read it as', choices: DATA_KINDS },
    { flags: '--account <type|N>', help: 'which account of a wallet file that has several' },
    ALLOW_UNSAFE_OPTION,
  ],
  examples: ['decode bc1pfeessrawgf', 'decode payment.psbt', 'decode --as script 51'],
  async run(context, argument) {
    const decoded = await decodeData(await context.data(argument), {
      ...context.networkChoice,
      as: context.option('as'),
      account: context.option('account'),
      allowUnsafe: context.flag('allow-unsafe'),
    });
    return { json: decoded, warnings: decoded.warnings, text: () => jsonText(shown(decoded)) };
  },
};
