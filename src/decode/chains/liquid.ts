import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import { decodeLiquidHeader, type LiquidBlock, liquidHeaderHash } from '../../liquid/block.ts';
import { explainLiquidHeader, explainLiquidTransaction } from '../../liquid/explain.ts';
import { asLiquidNetwork } from '../../liquid/network.ts';
import type { LiquidTransaction } from '../../liquid/shapes.ts';
import { headerFits } from '../layouts.ts';
import type { ChainDetails } from './details.ts';

export const details: ChainDetails = {
  transaction: (tx: LiquidTransaction) => explainLiquidTransaction(tx),
  block: ({ header }: LiquidBlock) => explainLiquidHeader(header),
  header(bytes) {
    const header = decodeLiquidHeader(bytes);
    const isLikely = headerFits(bytes).liquid !== 'no';
    return { hash: formatId(liquidHeaderHash(header)), ...explainLiquidHeader(header), isLikely };
  },
  belongs: ({ outputs }: LiquidTransaction, network) =>
    outputs.some(
      ({ asset }) => asset.kind === 'explicit' && equalBytes(asset.id, asLiquidNetwork(network).policyAsset),
    ),
};
