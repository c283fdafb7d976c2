// Transactions, blocks, signature hashes and Merkle proofs. These functions work on every chain, and take the network
// as an argument. Encoding what you decoded gives back the same bytes.
export {
  blockHash,
  decodeBlock,
  encodeBlock,
  hasValidMerkleRoot,
  type TransactionLocation,
  transactionLocations,
} from './block.ts';
export type { Chain, Destination, Network, Sighasher, TaprootSpend, TransactionForm } from './chain.ts';
export { type MerkleProof, merkleProof, merkleRoot, verifyMerkleProof } from './merkle.ts';
export type { Block, Input, InputOf, Outpoint, Output, OutputOf, SpentOutputs, Transaction } from './shapes.ts';
export {
  createSighasher,
  createTransaction,
  decodeOutput,
  decodeTransaction,
  encodeOutput,
  encodeTransaction,
  formatOutpoint,
  hasWitness,
  inputWeight,
  isCoinbase,
  parseOutpoint,
  type TransactionDraft,
  transactionId,
  transactionWeight,
  updateTransactionInput,
  witnessTransactionId,
} from './transaction.ts';
