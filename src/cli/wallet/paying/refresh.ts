import type { Command } from '../../shared/command.ts';
import { namedCoins, SPEND_OPTIONS, spend } from './spending.ts';

export const command: Command = {
  options: [
    {
      flags: '--within <days>',
      help: 'move the UTXOs whose recovery path opens within this many days (default: those with a warning)',
    },
    { flags: '--spend <txid:vout>', help: 'move only the UTXOs named with this flag', repeats: true },
    ...SPEND_OPTIONS,
  ],
  examples: ['wallet refresh --wallet savings --keys words.txt'],
  run: (context) =>
    spend(context, async (wallet) => {
      const days = context.integer('within');
      const request = { spend: namedCoins(context), within: days === undefined ? undefined : days * 86_400 };
      return (options) => wallet.refresh({ ...options, ...request });
    }),
};
