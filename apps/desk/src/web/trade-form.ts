import { parseAmount, TapwrightError } from 'tapwright/bytes';
import { z } from 'zod';
import type { Desk } from '../desk.ts';
import { offerQuote } from '../orders/create.ts';
import type { Asset, Pair } from '../prices/markets.ts';
import { freshPrice, giveFor, giveLimits, type Quote } from '../prices/quote.ts';
import { fieldOf } from './errors.ts';
import { addressProblem } from './pages/address-problem.ts';
import { limitsText } from './pages/amounts.ts';

// Reads what a customer typed, and says in plain words what is wrong with it.

const text = (most: number) => z.string().trim().max(most).default('');
export const tradeForm = z.object({
  pair: text(32),
  amount: text(32),
  receive: text(32),
  /** The amount that was typed last. The other follows from it. */
  typed: text(32),
  address: text(256),
  cancelKey: text(256),
});
export type TradeForm = z.infer<typeof tradeForm>;

export interface Pricing {
  readonly pair: Pair | undefined;
  /** What may be sent, in words. Undefined without a price. */
  readonly limits: string | undefined;
  readonly quote: Quote | TapwrightError | undefined;
}

const typedField = ({ typed, amount, receive }: TradeForm): 'amount' | 'receive' =>
  typed === 'receive' || (amount === '' && receive !== '') ? 'receive' : 'amount';

/** Many phones offer only a decimal comma. One that could group thousands is refused, not guessed at. */
function typedAmount(typed: string, asset: Asset, field: string): bigint {
  const plain = typed.replace(/^\d{1,3}(\s\d{3})+(?=$|[.,])/, (whole) => whole.replace(/\s/g, ''));
  const isGrouped = /^[1-9]\d{0,2},\d{3}$/.test(plain);
  try {
    return parseAmount(isGrouped ? plain : plain.replace(',', '.'), asset, []);
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const message = `Write the amount in ${asset.symbol} as a plain number with at most ${asset.decimals} decimals, such as 1200.5.`;
    throw new TapwrightError(error.code, message, { field });
  }
}

/** What the customer must send, whichever amount was typed. */
export async function amountToSend(form: TradeForm, pair: Pair): Promise<bigint> {
  const field = typedField(form);
  const amount = typedAmount(form[field], field === 'amount' ? pair.give : pair.want, field);
  const price = await freshPrice(pair);
  const give = field === 'amount' ? amount : giveFor(pair, amount, price);
  const { min, max } = giveLimits(pair, price);
  if (give >= min && give <= max) return give;
  const message = `That is too ${give < min ? 'little' : 'much'}. You can send ${limitsText(pair, price)}.`;
  throw new TapwrightError('outside-limits', message, { field });
}

/** A refusal is shown in the form. Any other error is a fault, and goes on. */
export async function orRefusal<Value>(work: () => Promise<Value>): Promise<Value | TapwrightError> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof TapwrightError) return error;
    throw error;
  }
}

export async function priceForm(desk: Desk, form: TradeForm): Promise<Pricing> {
  const pair = await orRefusal(async () => desk.markets.pair(form.pair));
  if (pair instanceof TapwrightError) return { pair: undefined, limits: undefined, quote: pair };
  const price = await pair.feed.current();
  const isBlank = form[typedField(form)] === '';
  const quote = isBlank
    ? undefined
    : await orRefusal(async () => offerQuote(desk, pair, await amountToSend(form, pair)));
  return { pair, limits: price && limitsText(pair, price), quote };
}

export function inPlainWords(refusal: TapwrightError, { address }: TradeForm, { network }: Desk): TapwrightError {
  const plain = fieldOf(refusal) === 'address' && addressProblem(address, refusal.code, network);
  return plain ? new TapwrightError(refusal.code, plain, { field: 'address' }) : refusal;
}
