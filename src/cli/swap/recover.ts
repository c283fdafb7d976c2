import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { depositContents } from '../../swap/deposit.ts';
import { findPayouts } from '../../swap/payout.ts';
import type { Command } from '../shared/command.ts';
import { bad, fields, good } from '../shared/text.ts';
import { OFFER_HELP, readDeposits, readOffers } from './input.ts';
import { OPENING_OPTIONS, openDeposits } from './opening.ts';
import { amountText } from './report.ts';
import { LOOKUP_OPTIONS, readTransaction } from './transaction-input.ts';

export const command: Command = {
  arguments: { '<offer>': OFFER_HELP },
  options: [
    { flags: '--spend <tx>', help: 'the transaction that filled or refunded the offer, or its txid', required: true },
    { flags: '--deposit <tx>', help: 'for a refund, the transaction that paid the offer, or its txid', repeats: true },
    ...OPENING_OPTIONS,
    ...LOOKUP_OPTIONS,
  ],
  examples: ['swap recover offer.txt --spend fill.hex --json > coins.json'],
  async run(context, argument: string) {
    const [offer] = await readOffers(context, [argument]);
    const tx = await readTransaction(context, 'spend', context.requiredOption('spend'), offer.network);
    const deposits = await openDeposits(context, await readDeposits(context, [offer]), offer.network);
    const payouts = findPayouts(tx, offer, deposits);
    const missing = deposits.some((deposit) => !depositContents(deposit))
      ? "The offer does not open the deposit, so give its sender's --blinders."
      : 'For a refund, give --deposit too.';
    // As in Elements' `listunspent`, blinders are written reversed.
    const coins = payouts.map(({ txid, vout, opening, walletOpens }) => ({
      txid: formatId(txid),
      vout,
      scriptPubKey: toHex(offer.payee),
      asset: formatId(opening.asset),
      satoshis: String(opening.amount),
      assetblinder: formatId(opening.assetBlinder),
      amountblinder: formatId(opening.valueBlinder),
      walletOpens,
    }));
    return {
      json: { coins },
      refused: coins.length === 0,
      text: () =>
        payouts.length === 0
          ? [`No blinded output pays the offer's maker. ${missing}`]
          : payouts.flatMap((payout) => [
              fields({
                Coin: formatOutpoint(payout),
                Holds: amountText(payout.opening, offer),
                'Asset blinder': formatId(payout.opening.assetBlinder),
                'Value blinder': formatId(payout.opening.valueBlinder),
                Wallet: payout.walletOpens
                  ? good('opens it by itself')
                  : bad('cannot open it: give the --json output to psbt create --coins'),
              }),
              '',
            ]),
    };
  },
};
