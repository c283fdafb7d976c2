export { type BitcoinBlock, type BlockHeader, decodeHeader, encodeHeader, headerHash, readHeader } from './block.ts';
export { bitcoinChain, MAX_MONEY } from './chain.ts';
export {
  createMerkleBlock,
  decodeMerkleBlock,
  encodeMerkleBlock,
  type MerkleBlock,
  provedTransactions,
} from './merkle-block.ts';
export {
  type BitcoinNetwork,
  bitcoin,
  bitcoinNetworks,
  mutinynet,
  regtest,
  signet,
  testnet,
  testnet4,
} from './networks.ts';
export { legacySigningCopy, singleBugDigest } from './sighash-legacy.ts';
export {
  type BitcoinOutput,
  type BitcoinTransaction,
  outputSize,
  readTransactionBody,
  type TransactionBody,
  writeTransactionBody,
} from './transaction.ts';
export { hasValidWitnessCommitment } from './witness-commitment.ts';
