import { Hono, type MiddlewareHandler } from 'hono';
import { parsePayee } from 'tapwright/address';
import { formatId, toHex } from 'tapwright/bytes';
import { parseAssetId } from 'tapwright/liquid';
import { formatOffer } from 'tapwright/swap';
import { z } from 'zod';
import type { StoredSandbox } from '../chain/sandbox.ts';
import type { Desk } from '../desk.ts';
import { createOrder, offerQuote } from '../orders/create.ts';
import { type Order, readOrder } from '../orders/read.ts';
import type { Asset } from '../prices/markets.ts';
import type { Quote } from '../prices/quote.ts';
import * as schemas from './api-schemas.ts';
import { jsonBody, validated } from './input.ts';
import { openApi } from './openapi.ts';
import { confidentialPayee, depositUri, payeeAddress, priceText } from './present.ts';

const side = (asset: Uint8Array, amount: bigint) => ({ asset: formatId(asset), amount: String(amount) });
const assetJson = ({ symbol, id, decimals }: Asset) => ({ symbol, id: formatId(id), decimals });

function pairsJson({ markets, config }: Desk): z.infer<typeof schemas.pairsReply> {
  const pairs = markets.pairs.map(({ name, give, want, base, feeBps, min, max }) => ({
    pair: name,
    give: assetJson(give),
    want: assetJson(want),
    feeBps,
    min: side(base.id, min),
    max: side(base.id, max),
  }));
  return { network: config.NETWORK, pairs };
}

function quoteJson(quote: Quote, { config }: Desk): z.infer<typeof schemas.quoteReply> {
  const { pair, give, want, fee } = quote;
  return {
    pair: pair.name,
    give: side(pair.give.id, give),
    want: side(pair.want.id, want),
    fee: side(pair.want.id, fee),
    price: priceText(quote),
    validSeconds: config.QUOTE_SECONDS,
  };
}

function orderJson({
  id,
  status,
  offer,
  fee,
  createdAt,
  expiresAt,
  deposits,
}: Order): z.infer<typeof schemas.orderReply> {
  const { give, want } = offer;
  return {
    id,
    status,
    depositAddress: offer.address,
    depositUri: depositUri(offer),
    offer: formatOffer(offer),
    give: side(give.asset, give.amount),
    want: side(want.asset, want.amount),
    fee: fee === undefined ? undefined : side(want.asset, fee),
    to: payeeAddress(offer),
    confidentialTo: confidentialPayee(offer),
    contract: offer.contract,
    cancelKey: offer.makerKey && toHex(offer.makerKey),
    createdAt: new Date(createdAt).toISOString(),
    expiresAt: new Date(expiresAt).toISOString(),
    deposits: deposits.map(({ outpoint, held, status, reason, spend }) => ({
      outpoint,
      held: held && side(held.asset, held.amount),
      status,
      reason,
      spend,
    })),
  };
}

function sandboxRoutes(sandbox: StoredSandbox, { network }: Desk): Hono {
  return new Hono()
    .post('/faucet', async (context) => {
      const { address, asset, amount } = await jsonBody(context, schemas.faucetRequest);
      const { script, blindingKey } = parsePayee(address, network);
      const { txid } = await sandbox.faucet([
        { script, blindingKey, asset: parseAssetId(asset), amount: BigInt(amount) },
      ]);
      return context.json({ txid }, 201);
    })
    .post('/blocks', async (context) => {
      await jsonBody(context, z.object({}));
      return context.json({ height: await sandbox.mine() }, 201);
    });
}

export function apiRoutes(desk: Desk, orderLimit: MiddlewareHandler): Hono {
  const { markets, sandbox } = desk;
  const description = openApi(sandbox !== undefined);
  const api = new Hono()
    .get('/openapi.json', (context) => context.json(description))
    .get('/pairs', (context) => context.json(pairsJson(desk)))
    .get('/quote', async (context) => {
      const { pair, amount } = validated(context.req.query(), schemas.quoteRequest);
      return context.json(quoteJson(await offerQuote(desk, markets.pair(pair), BigInt(amount)), desk));
    })
    .post('/orders', orderLimit, async (context) => {
      const { pair, amount, address, ...choices } = await jsonBody(context, schemas.orderRequest);
      const id = await createOrder(desk, markets.pair(pair), BigInt(amount), address, choices);
      return context.json(orderJson(await readOrder(desk, id)), 201, { Location: `/api/v1/orders/${id}` });
    })
    .get('/orders/:id', async (context) => context.json(orderJson(await readOrder(desk, context.req.param('id')))));
  return sandbox ? api.route('/sandbox', sandboxRoutes(sandbox, desk)) : api;
}
