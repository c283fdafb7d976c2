import { TapwrightError } from '../../bytes/error.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { depositFit } from '../../swap/deposit.ts';
import type { Command } from '../shared/command.ts';
import { OFFER_HELP, PAYER_HINT, readOffers, requireDeposits, SETTLE_OPTIONS, settlementReport } from './input.ts';

export const command: Command = {
  arguments: { '<offer...>': OFFER_HELP },
  options: SETTLE_OPTIONS,
  examples: [
    'swap fill offer.txt --deposit funding.hex --descriptor wallet.txt --coins unspent.json --fee-rate 0.1',
    'wallet coins --wallet shop --json | tapwright swap fill offer.txt --deposit TXID --wallet shop --descriptor shop.txt --coins - --fee-rate 0.1',
  ],
  async run(context, ...args) {
    if (context.option('descriptor') === undefined) {
      throw new TapwrightError('usage', '--descriptor is required.', { hint: PAYER_HINT });
    }
    const offers = await readOffers(context, args);
    const deposits = await requireDeposits(context, offers);
    const exact = deposits.filter((deposit) => depositFit(deposit) === 'exact');
    const warnings = deposits
      .filter((deposit) => !exact.includes(deposit))
      .map((deposit) => `The deposit ${formatOutpoint(deposit)} is left out (${depositFit(deposit)}).`);
    // With no exact deposit, the library says what is wrong with the first.
    return settlementReport(context, offers[0], { fill: exact.length > 0 ? exact : deposits }, warnings);
  },
};
