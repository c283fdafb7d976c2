import { delayFromNumber, formatDelay } from '../../ark/delay.ts';
import { readVtxoScript } from '../../ark/read.ts';
import type { VtxoScript } from '../../ark/vtxo-script.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readToken } from '../../input/user-data.ts';
import { parsePolicy } from '../../policy/parse.ts';
import { type AbsoluteLock, decodeLocktime, decodeSequence, type RelativeLock } from '../../script/locktime.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readBindings } from '../shared/policy-input.ts';

export const CLOSURES_ARGUMENT = {
  '<closures...>':
    'tapscripts in hex or policies, a file or JSON list of them, the packed list, or - for standard input',
};

export const CLOSURES_OPTIONS: readonly Option[] = [
  {
    flags: '--key <NAME=KEY>',
    help: 'the public key for a name in the closures, or a file that holds it',
    repeats: true,
  },
];

export const DELAY_HELP = "'144 blocks', '2 days', or a server's own number: blocks below 512, else seconds";

export async function readClosures(context: Context, args: readonly string[], network: Network): Promise<VtxoScript> {
  const pieces = [];
  for (const argument of args) pieces.push(await context.data(argument));
  return readVtxoScript(pieces, network, { keys: await readBindings(context) });
}

/** The argument of `older` or `after`, in the words that policies take. */
function lockArgument(kind: 'older' | 'after', name: string, text: string): number {
  const policy = within(`--${name}`, {}, () => parsePolicy(`${kind}(${text})`));
  if ('value' in policy) return policy.value;
  throw new TapwrightError('usage', `--${name} takes one lock.`);
}

/** Reads a delay, and adds to `warnings` where it is not what the text seems to say. */
export function delayOption(context: Context, name: string, warnings: string[]): RelativeLock {
  const text = context.requiredOption(name).trim();
  if (!/^\d+$/.test(text)) return decodeSequence(lockArgument('older', name, text)) as RelativeLock;
  const { delay, rounded } = within(`--${name}`, {}, () => delayFromNumber(Number(text)));
  if (rounded) warnings.push(`--${name} ${text} is read as a server reads it: ${formatDelay(delay)}.`);
  return delay;
}

export function locktimeOption(context: Context, name: string): AbsoluteLock {
  return decodeLocktime(lockArgument('after', name, context.requiredOption(name)));
}

/** Items in hex with commas between them. */
export function witnessItems(text: string): Uint8Array[] {
  return within('The witness', {}, () => readToken(text).split(',').map(fromHex));
}
