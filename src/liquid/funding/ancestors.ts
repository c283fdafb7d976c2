import type { Ancestors } from '../../funding/request.ts';
import type { LiquidTransaction } from '../shapes.ts';
import { hasWitness } from '../transaction.ts';
import { discountWeight, weight } from '../weight.ts';

/** What ELIP 200 takes off an output with the usual proofs: 4,174 and 67 bytes, their lengths and two commitments. */
const OUTPUT_DISCOUNT = 4467;
/** Such an output to the shortest address. */
const BLINDED_OUTPUT = OUTPUT_DISCOUNT + 298;
/** The frame, one input without its scripts, and the fee. */
const LIGHTEST_TRANSACTION = 390;

/** Takes the weight to hold as many blinded outputs as fit, so that a guess which is far off underpays. */
function estimatedDiscount(full: number, count: number): number {
  return OUTPUT_DISCOUNT * Math.max(0, Math.floor((full - count * LIGHTEST_TRANSACTION) / BLINDED_OUTPUT));
}

/**
 * Elements lists ancestors at their full size and mines them by their discounted one (ELIP 200), which for a usual
 * payment is a ninth of that. The discount is exact for the coin's own transaction, where that is given.
 */
export function discountedAncestors(listed: Ancestors, parent: LiquidTransaction | undefined): Ancestors {
  const { weight: full, count = 1 } = listed;
  // A transaction that was saved without its witnesses does not show what its proofs weigh.
  const known = parent && hasWitness(parent) && weight(parent) <= full ? parent : undefined;
  const exact = known ? weight(known) - discountWeight(known) : 0;
  const rest = known ? estimatedDiscount(full - weight(known), count - 1) : estimatedDiscount(full, count);
  return { ...listed, weight: full - exact - rest };
}
