// Bitcoin's networks, relay policies, block headers and Merkle blocks. The functions for transactions and blocks are in
// `tapwright/chain`.
export { RELAY_POLICIES, type RelayPolicy, withRelayPolicy } from '../chain/relay-policy.ts';
export { type BitcoinBlock, type BlockHeader, decodeHeader, encodeHeader, headerHash } from './block.ts';
export { MAX_MONEY } from './chain.ts';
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
export type { BitcoinOutput, BitcoinTransaction } from './transaction.ts';
export { hasValidWitnessCommitment } from './witness-commitment.ts';
