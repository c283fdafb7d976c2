import { type BitcoinBlock, decodeHeader, headerHash } from '../../bitcoin/block.ts';
import { hasValidWitnessCommitment } from '../../bitcoin/witness-commitment.ts';
import { formatId } from '../../bytes/ids.ts';
import { bytesToBigInt, fromHex } from '../../bytes/text.ts';
import { type ChainDetails, explainHeader } from './details.ts';

/** The compact form of a target: a size in bytes, then its first three. */
function targetOf(bits: number): bigint {
  return BigInt(bits & 0x7f_ffff) << BigInt(8 * ((bits >>> 24) - 3));
}

export const details: ChainDetails = {
  block: (block: BitcoinBlock) => ({
    ...explainHeader(block.header),
    witnessCommitmentValid: hasValidWitnessCommitment(block),
  }),

  // A header is recognised by its proof of work.
  header(bytes) {
    const header = decodeHeader(bytes);
    const hash = formatId(headerHash(header));
    const meetsTarget = header.bits >>> 24 <= 32 && bytesToBigInt(fromHex(hash)) <= targetOf(header.bits);
    return { hash, ...explainHeader(header), meetsTarget, isLikely: meetsTarget };
  },
};
