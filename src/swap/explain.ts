import { MAX_MONEY } from '../bitcoin/chain.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { formatId } from '../bytes/ids.ts';
import { toHex } from '../bytes/text.ts';
import type { AssetAmount } from '../liquid/output.ts';
import { announceOffer } from './announcement.ts';
import { swapLeaves } from './contract.ts';
import { type Offer, payeeAddress } from './offer.ts';
import { formatOffer } from './offer-text.ts';
import { isDust } from './steps.ts';
import type { SwapContract } from './terms.ts';

type Side = { readonly asset: string; readonly amount: string };

/** The result of `explainOffer`, which is ready for `JSON.stringify`. */
export type OfferExplanation = {
  readonly offer: string;
  readonly network: string;
  readonly contract: SwapContract;
  readonly address: string;
  readonly scriptPubKey: string;
  readonly give: Side;
  readonly want: Side;
  readonly to: string;
  readonly makerKey: string | undefined;
  readonly salt: string | undefined;
  readonly fillScript: string;
  /** The confidential contract's leaf for a deposit that was sent in the clear. */
  readonly explicitFillScript?: string;
  readonly refundScript: string | undefined;
  /** Each item is the data of one OP_RETURN output. */
  readonly announcement: readonly string[];
  /** Who can do what, in sentences. */
  readonly rights: { readonly fill: string; readonly cancel: string };
  readonly warnings: readonly string[];
};

export const explainAmount = ({ asset, amount }: AssetAmount): Side => ({
  asset: formatId(asset),
  amount: String(amount),
});

function rightsUnder({ contract, makerKey }: Offer): OfferExplanation['rights'] {
  if (contract === 'banco') {
    return {
      fill: 'Anyone with the offer who pays the maker in output 0 takes every deposit, whatever it holds.',
      cancel: 'Anyone with the offer who pays the maker what is given, in output 0, takes every deposit.',
    };
  }
  return {
    fill: 'Anyone with the offer can take an exact deposit, and pays the maker for each one.',
    cancel: makerKey
      ? "Only the maker's key can take a deposit back."
      : 'Anyone with the offer can send a deposit back to the maker, whole, and pays the fee.',
  };
}

function* warningsAbout(offer: Offer): Generator<string> {
  const { contract, give, want } = offer;
  if (contract === 'banco') {
    yield "Under Banco's contract, send one deposit of exactly what is given: a second one or an excess can be taken for nothing.";
  }
  if (equalBytes(give.asset, want.asset)) yield 'The offer gives and wants the same asset.';
  // Both limits are on amounts in the clear.
  if (contract === 'confidential') return;
  if (isDust(give, offer) || isDust(want, offer))
    yield 'An amount is dust, so nodes may not relay the fill or the refund.';
  if (give.amount > MAX_MONEY || want.amount > MAX_MONEY) {
    yield `No transaction can pay more than ${MAX_MONEY} units in the clear, so this offer cannot be filled.`;
  }
}

/** Describes an offer's terms, its scripts and who can spend its deposit, with any warnings. */
export function explainOffer(offer: Offer): OfferExplanation {
  const { network, contract, address, output, makerKey, salt } = offer;
  const { fill, explicitFill, refund } = swapLeaves(offer);
  return {
    offer: formatOffer(offer),
    network: network.name,
    contract,
    address,
    scriptPubKey: toHex(output.script),
    give: explainAmount(offer.give),
    want: explainAmount(offer.want),
    to: payeeAddress(offer),
    makerKey: makerKey && toHex(makerKey),
    salt: salt && toHex(salt),
    fillScript: toHex(fill),
    ...(explicitFill && { explicitFillScript: toHex(explicitFill) }),
    refundScript: refund && toHex(refund),
    announcement: announceOffer(offer).map((part) => toHex(part)),
    rights: rightsUnder(offer),
    warnings: [...warningsAbout(offer)],
  };
}
