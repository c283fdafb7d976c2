import { bitcoin } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import type { Network } from '../../chain/chain.ts';
import type { BlockSummary } from '../backend.ts';
import { invalid } from '../errors.ts';

// A forger chooses a header's `bits`, and without the whole chain of headers nothing says what they should be. So a
// hash is held to a fixed target. Every block of Bitcoin's from height 500,000 has had a harder one, of late a hundredfold.

const FIRST_HEIGHT = 500_000;
/** 2^72 hashes. */
const ZERO_BYTES = 9;

/** The height from which headers are costly to forge. Test networks have none, and Liquid's are signed. */
export function workHeight({ genesisHash }: Network): number | undefined {
  return equalBytes(genesisHash, bitcoin.genesisHash) ? FIRST_HEIGHT : undefined;
}

export function checkWork(summaries: readonly (BlockSummary | undefined)[], network: Network): void {
  const from = workHeight(network) ?? Number.POSITIVE_INFINITY;
  const forged = summaries.find((each) => each && each.height >= from && each.hash.subarray(-ZERO_BYTES).some(Boolean));
  if (forged) throw invalid(`sent a header at height ${forged.height} without its proof of work`);
}
