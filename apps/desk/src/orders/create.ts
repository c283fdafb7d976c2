import { randomBytes } from 'node:crypto';
import { formatId, TapwrightError, toHex } from 'tapwright/bytes';
import { explainOffer, formatOffer, type Offer } from 'tapwright/swap';
import type { Desk } from '../desk.ts';
import { readHealth } from '../health.ts';
import type { Pair } from '../prices/markets.ts';
import { type Quote, quoteTrade } from '../prices/quote.ts';
import type { OrderRow } from '../store/schema.ts';
import { balances } from '../wallet/coins.ts';
import { type OrderChoices, offerFor } from './terms.ts';

/** An order's id is all that it takes to see the order, so it cannot be guessed. */
export function orderRow(offer: Offer, fields: Omit<OrderRow, 'id' | 'script' | 'offer'>): OrderRow {
  return {
    id: randomBytes(16).toString('hex'),
    script: toHex(offer.output.script),
    offer: formatOffer(offer),
    ...fields,
  };
}

/** A quote reserves nothing: asking is free, and must not tie up the desk's coins. */
export async function offerQuote(desk: Desk, pair: Pair, amount: bigint): Promise<Quote> {
  const quote = await quoteTrade(pair, amount);
  const asset = formatId(pair.want.id);
  const { available = 0n, reserved = 0n } = (await balances(desk.store, asset)).get(asset) ?? {};
  if (quote.want <= available + reserved) return quote;
  throw new TapwrightError('no-liquidity', `The desk does not hold enough ${pair.want.symbol} for this trade.`);
}

/** Such a payment would be a wrong deposit, and a row of such orders would pass one coin on at the desk's expense. */
async function checkNotDepositAddress({ store }: Desk, { payee }: Offer): Promise<void> {
  if (!(await store.selectFrom('orders').select('id').where('script', '=', toHex(payee)).executeTakeFirst())) return;
  throw new TapwrightError('unsupported-payee', "That is a swap's deposit address. Give one of your own wallet.", {
    field: 'address',
  });
}

/** Fixes a quote's terms in a contract, and gives the order's id. */
export async function createOrder(
  desk: Desk,
  pair: Pair,
  amount: bigint,
  to: string,
  choices: OrderChoices = {},
): Promise<string> {
  if (!(await readHealth(desk)).chain) {
    throw new TapwrightError('chain-unavailable', 'The desk cannot see the network, so it takes no orders for now.');
  }
  const quote = await offerQuote(desk, pair, amount);
  const offer = offerFor(quote, to, desk.network, choices);
  await checkNotDepositAddress(desk, offer);
  const [warning] = explainOffer(offer).warnings;
  if (warning) throw new TapwrightError('outside-limits', warning, { field: 'amount' });
  const now = desk.now();
  const expiry = now + desk.config.QUOTE_SECONDS * 1000;
  const row = orderRow(offer, { origin: 'quote', fee: String(quote.fee), created_at: now, expires_at: expiry });
  await desk.store.insertInto('orders').values(row).execute();
  desk.metrics.count('orders', { origin: 'quote' });
  return row.id;
}
