export { bitcoinVerification } from './bitcoin-rules.ts';
export { balanceFailures, formFailures, impliedFee } from './consensus.ts';
export { ScriptFault, Undetermined } from './fault.ts';
export type { RuleSet } from './flags.ts';
export type { VerifyOptions } from './input-judge.ts';
export type { Machine } from './machine.ts';
export { policyFailures, type RelayLimits, type RelayTerms } from './policy.ts';
export { findSpentOutputs, placePrevouts, readPrevoutList } from './prevouts.ts';
export {
  assertValid,
  breaksConsensus,
  breaksPolicy,
  cannotJudge,
  describeFailure,
  type Failure,
  type InputReport,
  type ScriptPlace,
  type ScriptRole,
  type ScriptTrace,
  type TraceStep,
  type TransactionReport,
  type Verdict,
} from './report.ts';
export type { Handler, Handlers, ScriptLimits, ScriptRules, Subject, VerificationRules } from './rules.ts';
export { templateHash } from './template-hash.ts';
export { prepareVerification, verifyInput, verifyInputs, verifyTransaction } from './verify.ts';
