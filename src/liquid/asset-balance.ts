import { TapwrightError } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import type { AssetAmount } from './output.ts';

export function isKnownAmount<Held extends Partial<AssetAmount>>(held: Held | undefined): held is Held & AssetAmount {
  return held?.asset !== undefined && held.amount !== undefined;
}

/** The total of each asset, by its id in display order. */
export function totalsByAsset(amounts: readonly AssetAmount[]): Map<string, bigint> {
  const totals = new Map<string, bigint>();
  for (const { asset, amount } of amounts) {
    const id = formatId(asset);
    totals.set(id, (totals.get(id) ?? 0n) + amount);
  }
  return totals;
}

/** Names the first asset of which the outputs, the fee included, hold more or less than the inputs and issuances. */
export function checkAssetBalance(sources: readonly AssetAmount[], outputs: readonly AssetAmount[]): void {
  const paid = outputs.map(({ asset, amount }) => ({ asset, amount: -amount }));
  for (const [asset, surplus] of totalsByAsset([...sources, ...paid])) {
    if (surplus === 0n) continue;
    const gap = surplus > 0n ? `${surplus} less` : `${-surplus} more`;
    const message = `Asset ${asset} does not balance: the outputs hold ${gap} than the inputs.`;
    throw new TapwrightError('unbalanced-asset', message, { asset });
  }
}
