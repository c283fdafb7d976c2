import { parseTxid } from '../../../bytes/ids.ts';
import { plainValue } from '../../../input/user-data.ts';
import { ADDED_INPUTS_OPTION } from '../../funding/sent.ts';
import type { Command } from '../../shared/command.ts';
import { SPEND_OPTIONS, spend } from './spending.ts';

export const bump: Command = {
  arguments: { '<txid>': "the wallet's unconfirmed payment" },
  options: [
    { flags: '--cancel', help: 'drop the payments, and return the coins to the wallet' },
    { flags: '--fee-from <output>', help: 'the index of the output that pays the increase (default: the change)' },
    ADDED_INPUTS_OPTION,
    ...SPEND_OPTIONS,
  ],
  examples: ['wallet bump 3f2a... --wallet savings --fee-rate 12 --keys words.txt'],
  run: (context, argument = '') =>
    spend(context, async (wallet) => {
      const txid = parseTxid(plainValue(argument));
      const request = {
        cancel: context.flag('cancel'),
        feeFrom: context.integer('fee-from'),
        allowAddedInputs: context.flag('allow-added-inputs'),
      };
      return (options) => wallet.bump(txid, { ...options, ...request });
    }),
};

export const speedUp: Command = {
  arguments: { '<txid>': 'an unconfirmed transaction with an output to this wallet, which may be change' },
  options: SPEND_OPTIONS,
  examples: ['wallet cpfp 3f2a... --wallet savings --fee-rate 12 --keys words.txt'],
  run: (context, argument = '') =>
    spend(context, async (wallet) => {
      const txid = parseTxid(plainValue(argument));
      return (options) => wallet.speedUp(txid, options);
    }),
};
