import { TapwrightError } from '../../bytes/error.ts';
import { isRanged } from '../../descriptor/branches.ts';
import { descriptorKeys } from '../../descriptor/descriptor.ts';
import type { Part } from '../../node/threads/assignment.ts';
import { type AddressEntry, addressEntries } from '../../node/threads/jobs/derivation.ts';
import { inParts, type LongWork } from '../../node/threads/parts.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS, readDescriptorData, walletOptions } from '../shared/descriptor-input.ts';
import { type Cell, dim } from '../shared/text.ts';
import { THREADS_OPTION, threadOptions } from '../shared/threads-input.ts';

/** As in Core's deriveaddresses. */
const MAX_RANGE_SIZE = 1_000_000;
/** About a fifth of a second of work. */
const KEYS_IN_PART = 4096;
const SMALLEST_PART = 24;

function addressLine({ index, address, scriptPubKey }: AddressEntry, indexWidth: number): Cell[] {
  const padding = ' '.repeat(indexWidth - String(index).length);
  return [padding, dim(String(index)), '  ', address ?? `${scriptPubKey} (a script with no address)`];
}

async function* withProgress(
  parts: AsyncIterable<AddressEntry[]>,
  context: Context,
  total: number,
): AsyncGenerator<AddressEntry[]> {
  let done = 0;
  for await (const part of parts) {
    yield part;
    done += part.length;
    context.progress('Deriving', done, total);
  }
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    { flags: '--range <A-B>', help: 'the first and last index (default: 0-0)' },
    {
      flags: '--branch <N>',
      help: 'the branch of a multipath descriptor; with <0;1>, 0 is receiving and 1 is change (default: 0)',
    },
    ...DESCRIPTOR_OPTIONS,
    THREADS_OPTION,
  ],
  jsonFields: 'network, branch and addresses (index, address, scriptPubKey). An address is null if its script has none',
  examples: ['derive wallet.txt --range 0-19', 'derive wallet.txt --branch 1 --network regtest'],
  async run(context, argument) {
    const { from, to } = context.range('range') ?? { from: 0, to: 0 };
    if (to - from >= MAX_RANGE_SIZE) {
      throw new TapwrightError('limit-exceeded', `One run lists at most ${MAX_RANGE_SIZE} indexes.`, {
        hint: 'Ask for the range in parts.',
      });
    }
    const branch = context.integer('branch') ?? 0;
    const data = await context.data(argument);
    const wallet = await readDescriptorData(context, data);
    const { descriptor, warnings } = wallet;
    const input = { data, choice: context.networkChoice, options: walletOptions(context), branch };
    const work: LongWork<Part, AddressEntry[]> = {
      range: { from, to },
      partSize: Math.max(SMALLEST_PART, Math.ceil(KEYS_IN_PART / Math.max(1, descriptorKeys(descriptor).length))),
      task: (part) => part,
      run: (part) => addressEntries(wallet, branch, part),
      assignment: () => ({ job: 'derivation', input }),
    };
    const repeats = to > 0 && !isRanged(descriptor);
    return {
      json: { network: descriptor.network.name, branch },
      text: () => [],
      listing: {
        field: 'addresses',
        parts: withProgress(inParts(work, threadOptions(context)), context, to - from + 1),
        line: (entry: AddressEntry) => addressLine(entry, String(to).length),
      },
      warnings: repeats
        ? [...warnings, 'The descriptor has no wildcard, so every index gives the same address.']
        : warnings,
    };
  },
};
