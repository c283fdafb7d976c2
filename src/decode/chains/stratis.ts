import { type BlockHeader, decodeHeader } from '../../bitcoin/block.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { coinstakeOf, type StratisBlock, stratisHeaderHash, verifyBlockSignature } from '../../stratis/block.ts';
import type { StratisNetwork } from '../../stratis/networks.ts';
import { isCoinstake, type StratisTransaction } from '../../stratis/transaction.ts';
import { EARLIEST_TIME } from '../layouts.ts';
import { type ChainDetails, explainHeader } from './details.ts';

const NO_HASH = "The block's hash is unavailable: a header before version 7 needs X13, which tapwright does not have.";

/** Under proof of stake the hash proves nothing, so the fields must: a plain version or one of BIP 9, and a target. */
function isLikely({ version, time, bits }: BlockHeader): boolean {
  const hasVersion = (version >= 1 && version <= 7) || version >>> 29 === 1;
  return hasVersion && time >= EARLIEST_TIME && bits >>> 24 >= 3 && bits >>> 24 <= 32;
}

export const details: ChainDetails = {
  transaction: (tx: StratisTransaction) => ({ time: tx.time, coinstake: isCoinstake(tx) }),

  block(block: StratisBlock, network: StratisNetwork) {
    const verdict = verifyBlockSignature(block, network);
    const proofOfStake = coinstakeOf(block) !== undefined;
    const isSigned = proofOfStake || block.signature.length > 0;
    return {
      ...explainHeader(block.header),
      proofOfStake,
      signature: toHex(block.signature),
      ...(isSigned && { signatureValid: verdict === 'undetermined' ? null : verdict === 'valid' }),
      warnings: [
        ...(network.chain.blockHash(block) ? [] : [NO_HASH]),
        ...(verdict === 'invalid' ? ["The block's signature is not valid."] : []),
      ],
    };
  },

  header(bytes) {
    const header = decodeHeader(bytes);
    const hash = stratisHeaderHash(header);
    const fields = { hash: hash ? formatId(hash) : null, ...explainHeader(header), isLikely: isLikely(header) };
    return hash ? fields : { ...fields, warnings: [NO_HASH] };
  },
};
