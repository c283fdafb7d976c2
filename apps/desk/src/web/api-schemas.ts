import { z } from 'zod';
import { id } from '../chain/id.ts';

// These validate requests, type the answers, and make the OpenAPI description.

const units = z
  .string()
  .regex(/^\d{1,19}$/, 'Expected a whole number as a string')
  .describe("In the asset's smallest unit.");
const time = z.iso.datetime();
const side = z.object({ asset: id, amount: units });
const pairName = z.string().max(32).describe('What you give, then what you get, such as `L-BTC:USDt`.');
const address = z.string().max(256);
const asset = z.object({ symbol: z.string(), id, decimals: z.int() });

export const quoteRequest = z.object({ pair: pairName, amount: units });
export const orderRequest = z.strictObject({
  ...quoteRequest.shape,
  address: address.describe('Where you are paid or refunded. A confidential address is paid blinded.'),
  contract: z
    .enum(['confidential', 'indexed'])
    .optional()
    .describe('By default `confidential` if the address is. With `indexed`, everything is explicit.'),
  cancelKey: z
    .string()
    .max(256)
    .optional()
    .describe('A compressed public key in hex. Only its holder can cancel, so the desk refunds nothing.'),
});
export const faucetRequest = z.strictObject({ address, ...side.shape });

export const pairsReply = z.object({
  network: z.string(),
  pairs: z.array(
    z.object({
      pair: pairName,
      give: asset,
      want: asset,
      feeBps: z.int(),
      min: side.describe('The smallest trade, by its worth in this asset.'),
      max: side,
    }),
  ),
});

export const quoteReply = z.object({
  pair: pairName,
  give: side,
  want: side.describe('What you get, after the fee.'),
  fee: side,
  price: z.string().describe("Of the market's base asset, in its quote asset."),
  validSeconds: z.int().describe('How long an order keeps its terms. A quote alone binds nobody.'),
});

export const orderReply = z.object({
  id: z.string(),
  status: z.enum(['open', 'expired', 'funded', 'filled', 'refunded']),
  depositAddress: z.string(),
  depositUri: z.string(),
  offer: z.string().describe('Keep it: with it a deposit can be taken back without the desk.'),
  give: side,
  want: side,
  fee: side.optional(),
  to: z.string().describe('The payee, without a blinding key.'),
  confidentialTo: z.string().optional().describe('The payee with its blinding key, under the confidential contract.'),
  contract: z.enum(['confidential', 'indexed', 'banco']),
  cancelKey: z.string().optional().describe('The x-only key that alone can cancel.'),
  createdAt: time,
  expiresAt: time,
  deposits: z.array(
    z.object({
      outpoint: z.string(),
      held: side.optional().describe('Absent for a deposit that the offer does not open.'),
      status: z.enum(['funded', 'filled', 'refunded']),
      reason: z.string().optional().describe('Why it is refunded, or is waiting.'),
      spend: z.object({ txid: id, byDesk: z.boolean(), confirmations: z.int() }).optional(),
    }),
  ),
});

export const faucetReply = z.object({ txid: id });
export const blockReply = z.object({ height: z.int() });
export const errorReply = z.object({
  error: z.object({ code: z.string(), message: z.string(), field: z.string().optional() }),
});
