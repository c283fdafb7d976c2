export {
  type BitcoinpayBlock,
  blockWeight,
  exceededLimits,
  hasValidParentRoot,
  hasValidScriptCommitment,
  parentRoot,
  scriptCommitment,
} from './block.ts';
export {
  type BitcoinpayHeader,
  bitcoinpayHeaderHash,
  type CuckooProof,
  cuckooProofOf,
  decodeBitcoinpayHeader,
  encodeBitcoinpayHeader,
  POW_ALGORITHMS,
  type ProofOfWork,
} from './header.ts';
export type { BitcoinpayLimits } from './limits.ts';
export {
  type BitcoinpayNetwork,
  bitcoinpay,
  bitcoinpayMixnet,
  bitcoinpayNetworks,
  bitcoinpayPrivnet,
  bitcoinpayTestnet,
} from './networks.ts';
export { BITCOINPAY_OP } from './opcodes.ts';
export { decodePeerAddress, encodePeerAddress, PEER_SERVICES, type PeerAddress } from './peer.ts';
export { type BitcoinpayTransaction, isBitcoinpayCoinbase, UNSET_TIMESTAMP } from './transaction.ts';
