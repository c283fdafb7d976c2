// The Bitcoinpay networks, with their transactions, blocks and peer addresses. Bitcoinpay has no segwit or taproot, and
// its PSBTs are version 0. Contract blocks, contract transactions and receipts are left out, because upstream never
// encodes or uses them.
export {
  type BitcoinpayBlock,
  blockWeight,
  exceededLimits,
  hasValidParentRoot,
  hasValidScriptCommitment,
  parentRoot,
  scriptCommitment,
} from './block.ts';
export { type BitcoinpayConfig, formatBitcoinpayConfig, parseBitcoinpayConfig } from './config.ts';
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
export { type BitcoinpayLimits, MESSAGE_LIMITS } from './limits.ts';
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
export { alternativeAddress, signAlternativeInputs } from './signer.ts';
export { type BlockTemplate, type BlockTemplateRequest, createBlockTemplate } from './template.ts';
export { type BitcoinpayTransaction, isBitcoinpayCoinbase, TRANSACTION_TYPES, UNSET_TIMESTAMP } from './transaction.ts';
