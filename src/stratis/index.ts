export { coinstakeOf, type StratisBlock, stratisHeaderHash, verifyBlockSignature } from './block.ts';
export { type StratisNetwork, stratis, stratisNetworks, stratisRegtest, stratisTestnet, withX13 } from './networks.ts';
export { isCoinstake, type StratisTransaction } from './transaction.ts';
