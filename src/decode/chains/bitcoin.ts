import type { BitcoinBlock } from '../../bitcoin/block.ts';
import { hasValidWitnessCommitment } from '../../bitcoin/witness-commitment.ts';
import { type ChainDetails, explainHeader } from '../chain-details.ts';

export const details: ChainDetails = {
  block: (block: BitcoinBlock) => ({
    ...explainHeader(block.header),
    witnessCommitmentValid: hasValidWitnessCommitment(block),
  }),
};
