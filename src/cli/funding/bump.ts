import { bumpFee } from '../../funding/bump.ts';
import { PSBT_HELP, readPsbtArgument } from '../psbt/input.ts';
import type { Command } from '../shared/command.ts';
import { DESCRIPTOR_HELP, readDescriptorArgument } from '../shared/descriptor-input.ts';
import { FUNDING_OPTIONS, readFundingInput } from './input.ts';
import { fundingReport } from './report.ts';

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    { flags: '--descriptor <descriptor>', help: `the wallet that it spends from: ${DESCRIPTOR_HELP}`, required: true },
    { flags: '--fee-from <N>', help: 'the output that pays the increase (default: the change)' },
    ...FUNDING_OPTIONS,
  ],
  examples: ['psbt bump payment.psbt --descriptor wallet.txt --fee-rate 12'],
  async run(context, argument) {
    const wallet = await readDescriptorArgument(context, context.requiredOption('descriptor'));
    const { descriptor, secrets } = wallet;
    const psbt = await readPsbtArgument(context, argument, {
      ...context.networkChoice,
      network: descriptor.network.name,
    });
    const { warnings, change, ...input } = await readFundingInput(context, wallet);
    const funding = bumpFee(psbt, {
      ...input,
      descriptors: [descriptor],
      secrets,
      feeFrom: context.integer('fee-from'),
      range: context.range('range'),
      change: input.coins.length > 0 ? change : undefined,
    });
    return fundingReport(funding, warnings, wallet);
  },
};
