import { within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { readLines } from '../../input/user-data.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

export const PREIMAGES_OPTION: Option = {
  flags: '--preimages <file>',
  help: 'add preimages, in hex and one a line, to the inputs that have their hash',
};

export async function readPreimages(context: Context): Promise<Uint8Array[]> {
  if (context.option('preimages') === undefined) return [];
  return readLines(await context.secretFile('preimages')).map(({ line, text }) =>
    within(`Line ${line} of the preimages`, { line }, () => fromHex(text.replace(/^0x/, ''))),
  );
}
