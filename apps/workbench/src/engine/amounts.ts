import { formatAmount } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';

/** With every decimal place, so that columns line up. */
export function inMainUnit(amount: bigint, { units }: Network): string {
  return formatAmount(amount, units[0], { fixed: true });
}

export function inSmallestUnit(amount: bigint, { units }: Network): string {
  return formatAmount(amount, units.at(-1));
}

/** An amount of the network's own coin, or of the asset with this id, for use in a sentence. */
export function shortAmount(amount: bigint, asset: string | undefined, network: Network): string {
  return asset ? `${amount} units of ${asset.slice(0, 8)}…` : inMainUnit(amount, network);
}
