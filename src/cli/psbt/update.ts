import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { descriptorXpubs } from '../../psbt/building/descriptor-fields.ts';
import { updateGlobal } from '../../psbt/building/edit.ts';
import { updatePsbt } from '../../psbt/building/updater.ts';
import { encodePsbt } from '../../psbt/codec.ts';
import { analyzePsbt } from '../../psbt/explaining/analysis.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import {
  DESCRIPTOR_HELP,
  DESCRIPTOR_OPTIONS,
  type DescriptorArgument,
  readDescriptorArgument,
} from '../shared/descriptor-input.ts';
import {
  PREV_TX_OPTION,
  PSBT_HELP,
  previousTransactions,
  psbtReport,
  RANGE_OPTION,
  readPsbtArgument,
} from './input.ts';
import { PREIMAGES_OPTION, readPreimages } from './preimages.ts';
import { nextStep } from './report.ts';

/** A bare descriptor reads on several chains, so it is read on the PSBT's where it can be. */
async function wallets(context: Context, { network }: Psbt): Promise<DescriptorArgument[]> {
  const found: DescriptorArgument[] = [];
  for (const argument of context.options('descriptor')) {
    const wallet = await readDescriptorArgument(context, argument);
    const { descriptor } = wallet;
    const namesChain = descriptor.blinding || descriptor.root.kind === 'addr';
    const isOnChain = descriptor.network.chain.name === network.chain.name;
    found.push(namesChain || isOnChain ? wallet : { ...wallet, descriptor: { ...descriptor, network } });
  }
  return found;
}

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    { flags: '--descriptor <descriptor>', help: `add scripts and key origins from ${DESCRIPTOR_HELP}`, repeats: true },
    PREV_TX_OPTION,
    PREIMAGES_OPTION,
    { flags: '--xpubs', help: "also add the descriptors' extended public keys, which some hardware wallets need" },
    RANGE_OPTION,
    ...DESCRIPTOR_OPTIONS,
  ],
  jsonFields: 'psbt and changed',
  examples: ['psbt update payment.psbt --descriptor wallet.txt --prev-tx funding.hex'],
  async run(context, argument: string) {
    const given = await readPsbtArgument(context, argument);
    const update = {
      previousTransactions: await previousTransactions(context, given.network),
      descriptors: await wallets(context, given),
      preimages: await readPreimages(context),
    };
    if (Object.values(update).every((list) => list.length === 0)) {
      throw new TapwrightError('usage', 'There is nothing to add.', {
        hint: 'Give --descriptor, --prev-tx or --preimages.',
      });
    }
    const xpubs = context.flag('xpubs')
      ? update.descriptors.flatMap(({ descriptor }) => descriptorXpubs(descriptor))
      : [];
    const psbt = updateGlobal(updatePsbt(given, { ...update, range: context.range('range') }), { xpubs });
    const spentFrom = new Set(given.inputs.map(({ txid }) => toHex(txid)));
    const unused = update.previousTransactions
      .map(given.network.chain.txid)
      .filter((txid) => !spentFrom.has(toHex(txid)));
    const changed = !equalBytes(encodePsbt(psbt), encodePsbt(given));
    return psbtReport(psbt, {
      json: { changed },
      text: () => [`${changed ? 'Updated.' : 'Unchanged.'} ${nextStep(analyzePsbt(psbt))}`],
      warnings: [
        ...update.descriptors.flatMap(({ warnings }) => warnings),
        ...unused.map((txid) => `No input spends from ${formatId(txid)}.`),
        ...(changed
          ? []
          : [
              'Nothing was added. The PSBT already has this data, or the data matches none of its scripts. See --range.',
            ]),
      ],
    });
  },
};
