import { equalBytes } from '../../bytes/bytes.ts';
import type { LiquidBlock } from '../../liquid/block.ts';
import { explainLiquidHeader, explainLiquidTransaction } from '../../liquid/explain.ts';
import { asLiquidNetwork } from '../../liquid/network.ts';
import type { LiquidTransaction } from '../../liquid/shapes.ts';
import type { ChainDetails } from '../chain-details.ts';

export const details: ChainDetails = {
  transaction: (tx: LiquidTransaction) => explainLiquidTransaction(tx),
  block: ({ header }: LiquidBlock) => explainLiquidHeader(header),
  belongs: ({ outputs }: LiquidTransaction, network) =>
    outputs.some(
      ({ asset }) => asset.kind === 'explicit' && equalBytes(asset.id, asLiquidNetwork(network).policyAsset),
    ),
};
