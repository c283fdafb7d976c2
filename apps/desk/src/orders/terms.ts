import { randomBytes } from 'node:crypto';
import { type Address, parsePayee, parsePaymentUri } from 'tapwright/address';
import { formatId, TapwrightError } from 'tapwright/bytes';
import { parsePublicKey } from 'tapwright/keys';
import type { LiquidNetwork } from 'tapwright/liquid';
import { createOffer, type Offer } from 'tapwright/swap';
import type { Pair } from '../prices/markets.ts';
import type { Quote } from '../prices/quote.ts';

/** What a customer may choose beside the trade and the address. */
export interface OrderChoices {
  /** Default `confidential`, unless the address has no blinding key. */
  readonly contract?: 'confidential' | 'indexed' | undefined;
  /** A public key in hex. Only its holder can then cancel, and the desk refunds nothing. */
  readonly cancelKey?: string | undefined;
}

/** Many wallets give their address as a URI that names the asset. One that asks for anything else would go unmet. */
function payeeOf(to: string, { want }: Pair, network: LiquidNetwork): Address {
  if (!to.includes(':')) return parsePayee(to, network);
  const { address, amount, parameters = [] } = parsePaymentUri(to, network);
  const isOtherAsset = parameters.some(
    ([name, id]) => name.includes('asset') && id.toLowerCase() !== formatId(want.id),
  );
  if (amount === undefined && !isOtherAsset) return address;
  throw new TapwrightError(
    'unsupported-uri',
    `The link asks for a fixed amount, or for another asset than ${want.symbol}.`,
  );
}

/** An x-only key is refused, since a private key in hex looks the same. */
export const isPublicKeyText = (text: string): boolean => /^0[23][0-9a-f]{64}$/i.test(text);

function cancelKeyOf(text: string, { curve }: LiquidNetwork): Uint8Array {
  if (isPublicKeyText(text)) return parsePublicKey(text, curve);
  throw new TapwrightError(
    'invalid-public-key',
    'The cancel key must be a public key of 66 hex digits that starts with 02 or 03.',
  );
}

const HINTS = {
  address: 'Copy a Liquid address from your wallet.',
  cancelKey: 'Never give a private key.',
} as const;

function about<Value>(field: keyof typeof HINTS, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const at = error.code === 'unspendable-key' ? 'cancelKey' : field;
    throw new TapwrightError(error.code, error.message, { field: at, hint: HINTS[at] });
  }
}

/** The salt keeps two orders from sharing an address, and others from guessing a confidential one's terms. */
export function offerFor(
  { pair, give, want }: Quote,
  to: string,
  network: LiquidNetwork,
  choices: OrderChoices,
): Offer {
  const { cancelKey } = choices;
  const makerKey = cancelKey === undefined ? undefined : about('cancelKey', () => cancelKeyOf(cancelKey, network));
  return about('address', () => {
    const payee = payeeOf(to, pair, network);
    const { contract = payee.blindingKey ? 'confidential' : 'indexed' } = choices;
    const sides = { give: { asset: pair.give.id, amount: give }, want: { asset: pair.want.id, amount: want } };
    return createOffer({ ...sides, to: payee.text, contract, makerKey, salt: randomBytes(8) }, network);
  });
}
