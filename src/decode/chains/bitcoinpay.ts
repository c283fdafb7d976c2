import { alternativeKeyOf } from '../../bitcoinpay/address.ts';
import {
  type BitcoinpayBlock,
  blockWeight,
  exceededLimits,
  hasValidParentRoot,
  hasValidScriptCommitment,
} from '../../bitcoinpay/block.ts';
import {
  type BitcoinpayHeader,
  bitcoinpayHeaderHash,
  cuckooProofOf,
  decodeBitcoinpayHeader,
  POW_ALGORITHMS,
} from '../../bitcoinpay/header.ts';
import type { BitcoinpayNetwork } from '../../bitcoinpay/networks.ts';
import {
  type BitcoinpayTransaction,
  fullHash,
  isBitcoinpayCoinbase,
  isPrefixOnly,
  UNSET_TIMESTAMP,
} from '../../bitcoinpay/transaction.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import type { JsonObject } from '../../bytes/json.ts';
import { toHex } from '../../bytes/text.ts';
import { hasValidMerkleRoot, transactionLocations } from '../../chain/block.ts';
import { headerFits, transactionFits } from '../layouts.ts';
import { type ChainDetails, formatTarget } from './details.ts';

function explainHeader(header: BitcoinpayHeader): JsonObject {
  const { nonce, type, data } = header.pow;
  return {
    version: header.version,
    parentRoot: formatId(header.parentRoot),
    merkleRoot: formatId(header.merkleRoot),
    stateRoot: formatId(header.stateRoot),
    time: header.time,
    difficulty: formatTarget(header.difficulty),
    proofOfWork: {
      type,
      algorithm: POW_ALGORITHMS[type],
      nonce,
      edgeBits: cuckooProofOf(header)?.edgeBits,
      data: data.some((byte) => byte !== 0) ? toHex(data) : undefined,
    },
  };
}

export const details: ChainDetails = {
  transaction: (tx: BitcoinpayTransaction) => ({
    wtxid: undefined,
    coinbase: isBitcoinpayCoinbase(tx),
    fullHash: formatId(fullHash(tx)),
    form: isPrefixOnly(tx) ? 'prefix' : 'full',
    expiry: tx.expiry,
    timestamp: tx.timestamp,
    timestampUnset: tx.timestamp === UNSET_TIMESTAMP || undefined,
  }),

  block(block: BitcoinpayBlock, network: BitcoinpayNetwork) {
    const parentRootValid = hasValidParentRoot(block);
    // A genesis block has no commitment.
    const scriptCommitmentValid = block.parents.length > 0 ? hasValidScriptCommitment(block) : undefined;
    return {
      ...explainHeader(block.header),
      parents: block.parents.map(formatId),
      parentRootValid,
      scriptCommitmentValid,
      weight: blockWeight(block),
      offsets: transactionLocations(block, network).map(({ offset }) => offset),
      warnings: [
        ...(parentRootValid ? [] : ["The header's parent root is not that of these parents."]),
        ...(scriptCommitmentValid === false ? ['The coinbase does not commit to these input scripts.'] : []),
        ...exceededLimits(block, network).map(
          (name) => `The block is over the ${name} limit of ${network.limits[name]}.`,
        ),
      ],
    };
  },

  // The root of a genesis block is the full hash of its one transaction.
  hasValidRoot(block: BitcoinpayBlock, network: BitcoinpayNetwork) {
    const [only, second] = block.transactions;
    const isGenesis = block.parents.length === 0 && only !== undefined && second === undefined;
    return (isGenesis && equalBytes(fullHash(only), block.header.merkleRoot)) || hasValidMerkleRoot(block, network);
  },

  header(bytes, named) {
    const header = decodeBitcoinpayHeader(bytes);
    const isLikely = named ? transactionFits(bytes).bitcoinpay !== 'surely' : headerFits(bytes).bitcoinpay === 'surely';
    return { hash: formatId(bitcoinpayHeaderHash(header)), ...explainHeader(header), isLikely };
  },

  scriptType(script) {
    const key = alternativeKeyOf(script);
    return key && `${key.type}-${key.scheme}`;
  },
};
