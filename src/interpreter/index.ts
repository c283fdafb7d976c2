// Verifies transactions, packages and bare scripts under the network's consensus and relay rules, without a node.
export { type RunScriptOptions, runScript, type ScriptRun } from './bare/run-script.ts';
export type { RunContext } from './bare/stage.ts';
export type { RuleSet } from './flags.ts';
export type { VerifyOptions } from './input-judge.ts';
export { type PackageReport, verifyPackage } from './package.ts';
export { findSpentOutputs, placePrevouts, readPrevoutList } from './prevouts.ts';
export {
  assertValid,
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
export { templateHash } from './template-hash.ts';
export { prepareVerification, verifyInput, verifyInputs, verifyTransaction } from './verify.ts';
