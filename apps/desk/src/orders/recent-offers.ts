import type { LiquidNetwork } from 'tapwright/liquid';
import { type Offer, parseOffer } from 'tapwright/swap';

const MOST_KEPT = 1000;
const kept = new WeakMap<LiquidNetwork, Map<string, Offer>>();

/** Rebuilding a confidential contract takes milliseconds of curve work, and each open page asks every two seconds. */
export function recentOffer(text: string, network: LiquidNetwork): Offer {
  const offers = kept.get(network) ?? new Map<string, Offer>();
  const offer = offers.get(text) ?? parseOffer(text, network);
  // A map keeps the order of insertion, so its first key is the one that was used longest ago.
  offers.delete(text);
  kept.set(network, offers.set(text, offer));
  const [oldest = text] = offers.keys();
  if (offers.size > MOST_KEPT) offers.delete(oldest);
  return offer;
}
