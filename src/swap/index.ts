// Asset swaps on Liquid. A maker deposits into a covenant, and any taker who pays the price can spend the deposit.

export { announceOffer, findAnnouncedDeposits } from './announcement.ts';
export { type Deposit, type DepositFit, depositFit, depositOutcome, findDeposits } from './deposit.ts';
export { explainOffer, type OfferExplanation } from './explain.ts';
export { fundSwap, type SwapRequest } from './fund.ts';
export { createOffer, type Offer, type OfferRequest } from './offer.ts';
export { formatOffer, parseOffer } from './offer-text.ts';
export { findPayouts, type SwapPayout } from './payout.ts';
export type { SwapContract, SwapTerms } from './terms.ts';
