import { addressOf, formatPaymentUri, parseAddress } from 'tapwright/address';
import { formatAmount, formatId } from 'tapwright/bytes';
import type { Offer } from 'tapwright/swap';
import { PRICE_DECIMALS } from '../prices/price.ts';
import type { Quote } from '../prices/quote.ts';

// What the pages and the API both show.

/** As Liquid's wallets read it: the amount has eight decimals whatever the asset's own are. */
export function depositUri({ address, give, network }: Offer): string {
  const parameters = [['assetid', formatId(give.asset)] as const];
  return formatPaymentUri({ address: parseAddress(address, network), amount: give.amount, parameters }, network);
}

export const payeeAddress = ({ payee, network }: Offer): string => addressOf(payee, network) ?? '';

/** The payee as the customer's wallet shows it. Undefined where the contract pays in the clear. */
export const confidentialPayee = ({ payee, payeeBlindingKey, network }: Offer): string | undefined =>
  payeeBlindingKey && network.addresses.encode({ script: payee, blindingKey: payeeBlindingKey });

export const priceText = ({ price }: Quote): string =>
  formatAmount(price, { symbol: '', decimals: PRICE_DECIMALS }, { symbol: false });
