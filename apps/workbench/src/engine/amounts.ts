import { formatAmount } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';

/** With every decimal place, so that columns line up. */
export function inMainUnit(amount: bigint, { units }: Network): string {
  return formatAmount(amount, units[0], { fixed: true });
}

export function inSmallestUnit(amount: bigint, { units }: Network): string {
  return formatAmount(amount, units.at(-1));
}
