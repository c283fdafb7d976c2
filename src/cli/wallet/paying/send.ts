import { TapwrightError } from '../../../bytes/error.ts';
import { REQUIRED_COIN_OPTION } from '../../funding/choices.ts';
import { FEE_FROM_OPTION, PAYMENT_OPTIONS, readPayments, withFeePayers } from '../../funding/payments.ts';
import type { Command } from '../../shared/command.ts';
import { namedCoins, SPEND_OPTIONS, spend } from './spending.ts';

export const command: Command = {
  options: [
    ...PAYMENT_OPTIONS,
    FEE_FROM_OPTION,
    REQUIRED_COIN_OPTION,
    { flags: '--allow-unconfirmed', help: 'also spend unconfirmed coins from others' },
    ...SPEND_OPTIONS,
  ],
  examples: [
    'wallet send --wallet savings --to bc1q...=25000sats --keys words.txt',
    'wallet send --wallet savings --to bc1q...=all --fee-rate 2.5 > payment.psbt',
  ],
  run: (context) =>
    spend(context, async (wallet) => {
      const source = context.option('payments');
      const list = source === undefined ? undefined : await context.data(source);
      const payments = readPayments(context, list, wallet.descriptor.network);
      if (payments.length === 0) throw new TapwrightError('usage', 'Say whom to pay, with --to or --payments.');
      const request = {
        payments: withFeePayers(context, payments),
        spend: namedCoins(context),
        allowUnconfirmed: context.flag('allow-unconfirmed'),
      };
      return (options) => wallet.pay({ ...options, ...request });
    }),
};
