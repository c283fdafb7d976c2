import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { isRanged } from '../../descriptor/branches.ts';
import { deriveAddresses } from '../../descriptor/derive.ts';
import type { Command } from '../command.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS, readDescriptorArgument } from '../descriptor-input.ts';
import { dim } from '../text.ts';

/** As in Core's deriveaddresses. */
const MAX_RANGE_SIZE = 1_000_000;
const PROGRESS_STEP = 1000;

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    { flags: '--range <A-B>', help: 'the first and last index (default: 0-0)' },
    { flags: '--branch <N>', help: 'the position in a multipath step: in <0;1>, 1 is for change (default: 0)' },
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: ['derive wallet.txt --range 0-19', 'derive wallet.txt --branch 1 --network regtest'],
  async run(context, argument) {
    const { from, to } = context.range('range') ?? { from: 0, to: 0 };
    if (to - from >= MAX_RANGE_SIZE) {
      throw new TapwrightError('limit-exceeded', `One run lists at most ${MAX_RANGE_SIZE} indexes.`, {
        hint: 'Ask for the range in parts.',
      });
    }
    const branch = context.integer('branch') ?? 0;
    const { descriptor, secrets, warnings } = await readDescriptorArgument(context, argument);
    const addresses: { index: number; address: string | null; scriptPubKey: string; blindingKey?: string }[] = [];
    for (const { index, address, script, blindingKey } of deriveAddresses(descriptor, { from, to, branch, secrets })) {
      addresses.push({
        index,
        address: address ?? null,
        scriptPubKey: toHex(script),
        blindingKey: blindingKey && toHex(blindingKey),
      });
      if ((index - from + 1) % PROGRESS_STEP === 0) context.progress('Deriving', index - from + 1, to - from + 1);
    }
    const repeats = to > 0 && !isRanged(descriptor);
    return {
      json: { network: descriptor.network.name, branch, addresses },
      warnings: repeats
        ? [...warnings, 'The descriptor has no wildcard, so every index gives the same address.']
        : warnings,
      text: () => [
        {
          rows: addresses.map(({ index, address, scriptPubKey }) => [
            dim(String(index)),
            address ?? `${scriptPubKey} (a script with no address)`,
          ]),
          alignRight: [0],
        },
      ],
    };
  },
};
