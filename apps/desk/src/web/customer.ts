import { randomBytes } from 'node:crypto';
import { Hono, type MiddlewareHandler } from 'hono';
import { generatePrivateKey } from 'tapwright/keys';
import { p2wpkhScript } from 'tapwright/script';
import { formatOffer } from 'tapwright/swap';
import { z } from 'zod';
import type { Desk } from '../desk.ts';
import { createOrder } from '../orders/create.ts';
import { readOrder } from '../orders/read.ts';
import { statusOf } from './errors.ts';
import { formBody, validated } from './input.ts';
import { plainAmount } from './pages/amounts.ts';
import { orderPage, statusPanel, statusVersion } from './pages/order.ts';
import { quoteUpdate, tradePage } from './pages/trade.ts';
import { amountToSend, inPlainWords, orRefusal, priceForm, type TradeForm, tradeForm } from './trade-form.ts';

const faucetForm = z.object({ share: z.enum(['all', 'half']) });

/** In the sandbox the form is filled in, so that a trade takes two clicks. */
function blankForm({ markets, sandbox, network }: Desk): TradeForm {
  const [pair] = markets.pairs;
  if (!pair || !sandbox) return tradeForm.parse({ pair: pair?.name });
  const amount = plainAmount(pair.min * 50n < pair.max ? pair.min * 50n : pair.min, pair.give);
  const payee = { script: p2wpkhScript(randomBytes(20)), blindingKey: generatePrivateKey().publicKey };
  return tradeForm.parse({ pair: pair.name, amount, address: network.addresses.encode(payee) });
}

export function customerRoutes(desk: Desk, orderLimit: MiddlewareHandler): Hono {
  const { markets, sandbox } = desk;
  const routes = new Hono()
    .get('/', async (context) => {
      const form = blankForm(desk);
      return context.html(tradePage(desk, form, await priceForm(desk, form)));
    })
    .get('/quote', async (context) =>
      context.html(quoteUpdate(desk, await priceForm(desk, validated(context.req.query(), tradeForm)))),
    )
    .post('/orders', orderLimit, async (context) => {
      const form = await formBody(context, tradeForm);
      const made = await orRefusal(async () => {
        const pair = markets.pair(form.pair);
        const choices = { cancelKey: form.cancelKey || undefined };
        return createOrder(desk, pair, await amountToSend(form, pair), form.address, choices);
      });
      if (typeof made === 'string') return context.redirect(`/orders/${made}`, 303);
      return context.html(
        tradePage(desk, form, await priceForm(desk, form), inPlainWords(made, form, desk)),
        statusOf(made),
      );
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
    const to = { script: offer.output.script, blindingKey: offer.depositKey?.publicKey };
    await sandbox.faucet([{ ...to, asset, amount: share === 'all' ? amount : amount / 2n }]);
    return context.redirect(`/orders/${id}`, 303);
  });
}
