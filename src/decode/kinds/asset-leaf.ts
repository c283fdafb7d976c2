import { bitcoin } from '../../bitcoin/networks.ts';
import { decodeAsset } from '../../taproot-assets/asset/codec.ts';
import { explainAsset } from '../../taproot-assets/explain.ts';
import { chosenAssetNetwork } from '../asset-network.ts';
import type { Decoder } from '../kind.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const network = (await chosenAssetNetwork(options)) ?? bitcoin;
  return { kind: 'asset', network: network.name, ...explainAsset(decodeAsset(bytes()), network) };
};
