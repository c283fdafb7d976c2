// The parts from which you can build a chain of your own. A wallet does not need them.
export { type Base58Versions, base58Addresses, standardAddresses } from '../address/formats.ts';
export { readHeader } from '../bitcoin/block.ts';
export { bitcoinChain } from '../bitcoin/chain.ts';
export { legacySigningCopy, singleBugDigest } from '../bitcoin/sighash-legacy.ts';
export { outputSize, readTransactionBody, type TransactionBody, writeTransactionBody } from '../bitcoin/transaction.ts';
export { within } from '../bytes/error.ts';
export { readAll } from '../bytes/reader.ts';
export { ownBytes } from '../bytes/text.ts';
export type { AddressFormat, TaprootRules, TransactionParts } from '../chain/chain.ts';
export type { Blinding } from '../descriptor/blinding.ts';
export type { DescriptorDialect, WrapperReader } from '../descriptor/dialect.ts';
export { BITCOIN_FUNDING } from '../funding/rules.ts';
export type { FundingDraft, FundingRules, Payout, PlannedSpend } from '../funding/shapes.ts';
export type { TableRow } from '../input/table.ts';
export { readExactJson } from '../input/user-data.ts';
export { bitcoinVerification } from '../interpreter/bitcoin-rules.ts';
export { balanceFailures, formFailures, impliedFee } from '../interpreter/consensus.ts';
export { ScriptFault, Undetermined } from '../interpreter/fault.ts';
export type { Machine } from '../interpreter/machine.ts';
export type { RelayLimits, RelayTerms } from '../interpreter/relay/limits.ts';
export { policyFailures } from '../interpreter/relay/policy.ts';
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
export { checkSilentOutputs } from '../psbt/silent.ts';
