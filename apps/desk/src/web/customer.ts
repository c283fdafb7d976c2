import { randomBytes } from 'node:crypto';
import { Hono, type MiddlewareHandler } from 'hono';
import { addressOf } from 'tapwright/address';
import { formatAmount, parseAmount, TapwrightError } from 'tapwright/bytes';
import { p2wpkhScript } from 'tapwright/script';
import { formatOffer } from 'tapwright/swap';
import { z } from 'zod';
import type { Desk } from '../desk.ts';
import { createOrder, offerQuote } from '../orders/create.ts';
import { readOrder } from '../orders/read.ts';
import type { Pair } from '../prices/markets.ts';
import type { Quote } from '../prices/quote.ts';
import { statusOf } from './errors.ts';
import { formBody, validated } from './input.ts';
import { orderPage, statusPanel, statusVersion } from './pages/order.ts';
import { quotePanel, type TradeForm, tradePage } from './pages/trade.ts';

const text = (most: number) => z.string().trim().max(most).default('');
const tradeForm = z.object({ pair: text(32), amount: text(32), address: text(256) });
const faucetForm = z.object({ share: z.enum(['all', 'half']) });

/** Many phones offer only a decimal comma. One that could group thousands is refused, not guessed at. */
function typedAmount(amount: string, { give }: Pair): bigint {
  const isGrouped = /^[1-9]\d{0,2},\d{3}$/.test(amount);
  try {
    return parseAmount(isGrouped ? amount : amount.replace(',', '.'), give, []);
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const message = `Write the amount in ${give.symbol} as a plain number with at most ${give.decimals} decimals, without grouping.`;
    throw new TapwrightError(error.code, message, { field: 'amount' });
  }
}

/** A refusal is shown in the form. Any other error is a fault, and goes on. */
async function orRefusal<Value>(work: () => Promise<Value>): Promise<Value | TapwrightError> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof TapwrightError) return error;
    throw error;
  }
}

function quoteFor(desk: Desk, form: TradeForm): Promise<Quote | TapwrightError | undefined> {
  return orRefusal(async () => {
    const pair = desk.markets.pair(form.pair);
    return form.amount === '' ? undefined : offerQuote(desk, pair, typedAmount(form.amount, pair));
  });
}

/** In the sandbox the form is filled in, so that a trade takes two clicks. */
function blankForm({ markets, sandbox, network }: Desk): TradeForm {
  const [pair] = markets.pairs;
  if (!pair || !sandbox) return { pair: pair?.name ?? '', amount: '', address: '' };
  const amount = formatAmount(pair.min * 50n < pair.max ? pair.min * 50n : pair.min, pair.give, { symbol: false });
  return { pair: pair.name, amount, address: addressOf(p2wpkhScript(randomBytes(20)), network) ?? '' };
}

export function customerRoutes(desk: Desk, orderLimit: MiddlewareHandler): Hono {
  const { markets, sandbox } = desk;
  const routes = new Hono()
    .get('/', async (context) => {
      const form = blankForm(desk);
      return context.html(tradePage(desk, form, await quoteFor(desk, form)));
    })
    .get('/quote', async (context) =>
      context.html(quotePanel(desk, await quoteFor(desk, validated(context.req.query(), tradeForm)))),
    )
    .post('/orders', orderLimit, async (context) => {
      const form = await formBody(context, tradeForm);
      const made = await orRefusal(async () => {
        const pair = markets.pair(form.pair);
        return createOrder(desk, pair, typedAmount(form.amount, pair), form.address);
      });
      if (typeof made === 'string') return context.redirect(`/orders/${made}`, 303);
      return context.html(tradePage(desk, form, await quoteFor(desk, form), made), statusOf(made));
    })
    .get('/orders/:id', async (context) =>
      context.html(orderPage(desk, await readOrder(desk, context.req.param('id')))),
    )
    .get('/orders/:id/status', async (context) => {
      const order = await readOrder(desk, context.req.param('id'));
      // htmx leaves the page alone on 204, so a selection or a screen reader is not disturbed.
      return context.req.query('shown') === statusVersion(order)
        ? context.body(null, 204)
        : context.html(statusPanel(desk, order));
    })
    .get('/orders/:id/offer.txt', async (context) =>
      context.text(`${formatOffer((await readOrder(desk, context.req.param('id'))).offer)}\n`),
    );
  if (!sandbox) return routes;
  return routes.post('/orders/:id/faucet', async (context) => {
    const { share } = await formBody(context, faucetForm);
    const { id, offer } = await readOrder(desk, context.req.param('id'));
    const { asset, amount } = offer.give;
    await sandbox.faucet([{ script: offer.output.script, asset, amount: share === 'all' ? amount : amount / 2n }]);
    return context.redirect(`/orders/${id}`, 303);
  });
}
