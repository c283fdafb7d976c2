// Builds and checks the scripts, addresses and transactions of Ark, which keeps bitcoin off chain in VTXOs. It follows
// arkd's ark-lib, and does not talk to a server.

export { type ArkAddress, formatArkAddress, parseArkAddress } from './address.ts';
export { type Closure, decodeClosure, encodeClosure } from './closure.ts';
export type { VtxoCoin } from './coin.ts';
export { type HashLock, hashLockCondition } from './condition.ts';
export { delayFromNumber, delayInSeconds } from './delay.ts';
export { createExit, type Exit, type ExitRequest } from './exit.ts';
export { type ExplainVtxoOptions, explainVtxoScript, type LeafExplanation, type VtxoExplanation } from './explain.ts';
export { type ArkFields, arkEntries, arkFieldsOf, decodeTapscripts, encodeTapscripts } from './fields.ts';
export { finalizeClosure } from './finalize.ts';
export type { ArkKey } from './keys.ts';
export { arkNetworks } from './networks.ts';
export {
  type ArkPayment,
  type CollaborativeRequest,
  type CollaborativeSpend,
  createCollaborativeSpend,
  createForfeit,
  type ForfeitRequest,
} from './offchain.ts';
export { type ReadVtxoOptions, readVtxoScript } from './read.ts';
export {
  type ClosureTrial,
  type RehearsedClosure,
  rehearseVtxoScript,
  type VtxoRehearsal,
  type VtxoRehearsalOptions,
} from './rehearse.ts';
export { type ServerTerms, serverObjections, type VtxoFinding, validateVtxoScript, vtxoWarnings } from './validate.ts';
export { type ArkVerification, type ArkVerifyOptions, verifyArkPsbt } from './verify.ts';
export { VHTLC_LEAF, type VhtlcTerms, vhtlcScript } from './vhtlc.ts';
export {
  type ClosureLeaf,
  createVtxoScript,
  type DefaultVtxoTerms,
  decodeVtxoScript,
  defaultVtxoScript,
  encodeVtxoScript,
  exitLeaves,
  forfeitLeaves,
  largestLeaf,
  smallestExitDelay,
  type VtxoLeaf,
  type VtxoScript,
} from './vtxo-script.ts';
