import { readText } from '../../input/user-data.ts';
import { readAssetAddress } from '../../taproot-assets/address.ts';
import { explainAssetAddress } from '../../taproot-assets/explain.ts';
import { chosenAssetNetwork } from '../asset-network.ts';
import type { Decoder } from '../kind.ts';

export const decode: Decoder = async ({ data, token, options }) => {
  const { address, network } = readAssetAddress(token ?? readText(data), await chosenAssetNetwork(options));
  return { kind: 'asset-address', network: network.name, ...explainAssetAddress(address, network) };
};
