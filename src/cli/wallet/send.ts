import { TapwrightError } from '../../bytes/error.ts';
import { readPayments } from '../funding/payments.ts';
import type { Command } from '../shared/command.ts';
import { namedCoins, SPEND_OPTIONS, spend } from './spending.ts';

export const command: Command = {
  options: [
    {
      flags: '--to <address=amount>',
      help: 'a payment, such as bc1...=25000sats, bc1...=0.5, bc1...=all, or a URI',
      repeats: true,
    },
    { flags: '--payments <list>', help: 'payments as JSON or CSV, with the columns address and amount' },
    { flags: '--data <hex>', help: 'bytes for an OP_RETURN output', repeats: true },
    { flags: '--message <text>', help: 'text for an OP_RETURN output', repeats: true },
    { flags: '--spend <txid:vout>', help: 'a coin that must be spent; with =all, only these are', repeats: true },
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
      const request = { payments, spend: namedCoins(context), allowUnconfirmed: context.flag('allow-unconfirmed') };
      return (options) => wallet.pay({ ...options, ...request });
    }),
};
