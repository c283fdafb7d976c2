import type { BitcoinNetwork } from '../bitcoin/networks.ts';
import { ASSET_NETWORKS, assetPrefix } from '../taproot-assets/networks.ts';
import { findNetwork, type NetworkChoice } from './networks.ts';

/** The chosen network, which must be one that has Taproot Assets. Undefined leaves the choice to the data. */
export async function chosenAssetNetwork(choice: NetworkChoice): Promise<BitcoinNetwork | undefined> {
  if (choice.network === undefined) return undefined;
  const network = ASSET_NETWORKS.find(({ name }) => name === choice.network) ?? (await findNetwork(choice));
  assetPrefix(network);
  return network as BitcoinNetwork;
}
