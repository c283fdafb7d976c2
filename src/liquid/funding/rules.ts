import type { Network } from '../../chain/chain.ts';
import type { FundingRules, Payout } from '../../funding/shapes.ts';
import { asLiquidNetwork } from '../network.ts';
import { isUnspendableOnLiquid } from '../output.ts';
import { assemblePset } from './assemble.ts';
import { blindFunding } from './blind.ts';
import { assumedExplicit, readLiquidCoin } from './coins.ts';
import { draftWeights, maxInputs, NOBODYS_KEY } from './layout.ts';
import { LIQUID_REBUILDING } from './rebuilding.ts';

/** Only the policy asset in the clear can be dust, but no spendable output may be empty. */
function dust({ script, amount, asset, blindingKey }: Payout, network: Network): bigint {
  if (isUnspendableOnLiquid(script)) return 0n;
  if (asset || blindingKey) return 1n;
  const { chain, dustRate } = network;
  return chain.dustThreshold(chain.createOutput(script, amount, network), dustRate) || 1n;
}

export const LIQUID_FUNDING: FundingRules = {
  maxInputs: (draft) => maxInputs(draft, undefined),
  feeAsset: (network) => asLiquidNetwork(network).policyAsset,
  weigh: (draft) => draftWeights(draft, undefined).discounted,
  dust,
  assemble: (draft) => assemblePset(draft),
  rebuilding: LIQUID_REBUILDING,
  readCoin: readLiquidCoin,
  assumedOf: assumedExplicit,
  prepare: (psbt, coins, random) => blindFunding({ psbt, coins }, { random }),
  rehearsal: { payee: (script, { addresses }) => addresses.encode({ script, blindingKey: NOBODYS_KEY }) as string },
};
