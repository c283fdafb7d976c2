// The Stratis networks, with their transactions and proof-of-stake blocks. Stratis has no segwit or taproot, and its
// PSBTs are version 0.
export { coinstakeOf, type StratisBlock, stratisHeaderHash, verifyBlockSignature } from './block.ts';
export { type StratisNetwork, stratis, stratisNetworks, stratisRegtest, stratisTestnet, withX13 } from './networks.ts';
export { isCoinstake, type StratisTransaction } from './transaction.ts';
