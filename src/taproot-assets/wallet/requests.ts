import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { toHex } from '../../bytes/text.ts';
import type { WalletStorage } from '../../wallet/storage/storage.ts';
import { type AssetAddress, acceptsAsset, parseAssetAddress } from '../address.ts';
import { type Asset, tapAssetIdOf } from '../asset/asset.ts';
import { type AssetRequest, type AssetState, changeAssets } from './store.ts';

// An address shows its keys, and anyone can mint an asset of any name. So a valid proof to the wallet's keys is a
// payment only if it brings what the address asked for.

export async function keepRequest(storage: WalletStorage, request: AssetRequest): Promise<void> {
  await changeAssets(storage, (state) => ({ ...state, requests: [...(state.requests ?? []), request] }));
}

function difference(address: AssetAddress, asset: Asset): string | undefined {
  if (!acceptsAsset(address, asset)) {
    const asked = address.assetId ? `asset ${toHex(address.assetId)}` : "a group's assets";
    return `Its address asks for ${asked}, and this is asset ${toHex(tapAssetIdOf(asset.genesis))}.`;
  }
  if (asset.amount >= address.amount) return undefined;
  return `Its address asks for ${address.amount} units, and this pays ${asset.amount}.`;
}

/** The address that an asset under these keys pays, or else how it differs. Neither if no address has the keys. */
export function matchRequest(
  asset: Asset,
  indexes: { readonly key: number; readonly anchorKey: number },
  { requests = [] }: AssetState,
  network: BitcoinNetwork,
): { readonly request?: string; readonly mismatch?: string } {
  const holding = (index: number): AssetRequest | undefined =>
    requests.find(({ key }) => index === key || index === key + 1);
  const found = holding(indexes.key) ?? holding(indexes.anchorKey);
  if (!found) return {};
  const mismatch = difference(parseAssetAddress(found.address, network), asset);
  return mismatch ? { mismatch } : { request: found.address };
}
