import { TapwrightError } from '../bytes/error.ts';
import type { BlockHash } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { LiquidBlock } from './block.ts';
import type { AssetId } from './fields.ts';
import type { LiquidTransaction } from './shapes.ts';

export interface LiquidNetwork extends Network<LiquidTransaction, LiquidBlock> {
  /** The asset that fees are paid in, and that peg-ins create. */
  readonly policyAsset: AssetId;
  /** The genesis hash of the chain that coins are pegged in from, where there is one. */
  readonly parentGenesisHash: BlockHash | undefined;
}

export function isLiquidNetwork(network: Pick<Network, 'name'>): network is LiquidNetwork {
  return 'policyAsset' in network;
}

export function asLiquidNetwork(network: Pick<Network, 'name'>): LiquidNetwork {
  if (isLiquidNetwork(network)) return network;
  throw new TapwrightError('wrong-network', `This needs a Liquid or Elements network, not ${network.name}.`);
}
