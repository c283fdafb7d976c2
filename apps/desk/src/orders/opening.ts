import { fromHex, Reader, toHex, Writer } from 'tapwright/bytes';
import { type AssetId, explicitAmountOf, type LiquidOutput, type Opening, unblindOutput } from 'tapwright/liquid';
import type { Offer } from 'tapwright/swap';

// A deposit is stored without its range proof, so it is opened when it arrives and its opening is stored beside it.

/** Null for a deposit that is explicit, or that its offer's key does not open. */
export async function openingToStore(output: LiquidOutput, { depositKey, network }: Offer): Promise<string | null> {
  const opening = depositKey && !explicitAmountOf(output) && (await unblindOutput(output, depositKey, network));
  if (!opening) return null;
  const { asset, amount, assetBlinder, valueBlinder } = opening;
  return toHex(new Writer().bytes(asset).u64(amount).bytes(assetBlinder).bytes(valueBlinder).finish());
}

export function storedOpening(hex: string | null): Opening | undefined {
  if (hex === null) return undefined;
  const reader = new Reader(fromHex(hex));
  return {
    asset: reader.bytes(32) as AssetId,
    amount: reader.u64(),
    assetBlinder: reader.bytes(32),
    valueBlinder: reader.bytes(32),
  };
}
