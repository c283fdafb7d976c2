// What the author of a chain builds with. A wallet needs none of it.
export { type Base58Versions, base58Addresses, standardAddresses } from '../address/formats.ts';
export { readHeader } from '../bitcoin/block.ts';
export { bitcoinChain } from '../bitcoin/chain.ts';
export { legacySigningCopy, singleBugDigest } from '../bitcoin/sighash-legacy.ts';
export { outputSize, readTransactionBody, type TransactionBody, writeTransactionBody } from '../bitcoin/transaction.ts';
export { within } from '../bytes/error.ts';
export { readAll } from '../bytes/reader.ts';
export type { TableRow } from '../bytes/table.ts';
export { ownBytes } from '../bytes/text.ts';
export type { AddressFormat, TaprootRules, TransactionParts } from '../chain/chain.ts';
export type { Blinding, DescriptorDialect, WrapperReader } from '../descriptor/dialect.ts';
export { bitcoinVerification } from '../interpreter/bitcoin-rules.ts';
export { balanceFailures, formFailures, impliedFee } from '../interpreter/consensus.ts';
export { ScriptFault, Undetermined } from '../interpreter/fault.ts';
export type { Machine } from '../interpreter/machine.ts';
export { policyFailures, type RelayLimits, type RelayTerms } from '../interpreter/policy.ts';
export { breaksConsensus, breaksPolicy, cannotJudge } from '../interpreter/report.ts';
export type {
  Handler,
  Handlers,
  RevealedLeaf,
  ScriptLimits,
  ScriptRules,
  Subject,
  VerificationRules,
} from '../interpreter/rules.ts';
export type { Expression } from '../miniscript/expression.ts';
export { addFields, type FieldTable } from '../psbt/field.ts';
export { BITCOIN_PSBT, type PsbtRules, type SignableOptions } from '../psbt/rules.ts';
export {
  BITCOIN_FUNDING,
  type FundingDraft,
  type FundingRules,
  type Payout,
  type PlannedSpend,
} from '../wallet/rules.ts';
