import { bumpFee } from '../../wallet/bump.ts';
import type { Command } from '../command.ts';
import { DESCRIPTOR_HELP, readDescriptorArgument } from '../descriptor-input.ts';
import { FUNDING_OPTIONS, readFundingInput } from '../funding-input.ts';
import { fundingReport } from '../funding-report.ts';
import { PSBT_HELP, readPsbtArgument } from '../psbt-input.ts';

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
    return fundingReport(funding, warnings);
  },
};
