import { itemAt, TapwrightError } from '../bytes/error.ts';
import { testedCurve } from '../keys/curve-test.ts';
import { BITCOIN_LIMITS, sharedValues, type TransactionContext } from './context.ts';
import { ScriptFault, Undetermined } from './fault.ts';
import { type Flags, flagsFor, parseFlags, type RuleSet } from './flags.ts';
import { cannotJudge, type Failure, type InputReport, verdictOf } from './report.ts';
import type { Subject, VerificationRules } from './rules.ts';
import { DIAGNOSIS_CHECKS } from './signatures/diagnose.ts';
import { judgeSpend } from './spend.ts';
import { MAX_TRACE_SIZE, Recorder } from './trace.ts';

/** The options of `verifyTransaction` and the other functions that verify. */
export interface VerifyOptions {
  /** The rules to verify by. The default is `standard`. */
  readonly rules?: RuleSet | undefined;
  /**
   * Core's script flags by name, or `NONE`, in place of the flags of `rules`. The other rules still apply. As in Core,
   * CLEANSTACK implies WITNESS, and WITNESS implies P2SH. Use this for a transaction that is older than a soft fork.
   */
  readonly flags?: readonly string[] | undefined;
  /** Records both stacks after every opcode. The traces of one call are cut off at 32 MiB. */
  readonly trace?: boolean | undefined;
}

type Breaks = NonNullable<Failure['breaks']>;

function failureOf(error: unknown, input: number, breaks: Breaks): Failure {
  // A chain's signature hash refuses a spent output that cannot exist.
  if (error instanceof TapwrightError) return cannotJudge(error.code, error.message, { input });
  if (!(error instanceof ScriptFault)) throw error;
  const { code, message, why: cause, at } = error;
  return { code, message, cause, breaks: error instanceof Undetermined ? undefined : breaks, input, at };
}

function judgeUnder(context: TransactionContext, index: number, breaks: Breaks, recorder?: Recorder): InputReport {
  const input = itemAt(context.tx.inputs, index, 'input');
  const spent = context.spent[index];
  let error: Failure | undefined;
  try {
    if (!spent) throw new Undetermined('missing-prevout', 'The output that this input spends is not known.');
    judgeSpend({ context, index, input, recorder }, spent.script);
  } catch (thrown) {
    error = failureOf(thrown, index, breaks);
  }
  return { index, verdict: verdictOf(error), ...(error && { error }), ...(recorder && { trace: recorder.scripts }) };
}

/** A function that judges the scripts of any input of one transaction. */
export function inputJudge(
  subject: Subject,
  chainRules: VerificationRules,
  { rules = 'standard', flags: names, trace }: VerifyOptions,
): (index: number) => InputReport {
  if (rules !== 'standard' && rules !== 'consensus') {
    throw new TapwrightError('unknown-rules', "The rules are 'standard' or 'consensus'.");
  }
  const { tx, spent, network } = subject;
  testedCurve(network.curve);
  const { script } = chainRules;
  const consensusFlags = [...script.consensusFlags, ...network.softForks];
  const flags: Flags = names
    ? parseFlags(names, [...consensusFlags, ...script.optionalFlags])
    : flagsFor(rules, consensusFlags, script.relayFlags);
  const context: TransactionContext = {
    ...subject,
    rules: script,
    limits: script.limits ?? BITCOIN_LIMITS,
    flags,
    sighasher: chainRules.sighasher?.(subject, flags) ?? network.chain.sighasher(tx, spent, network),
    diagnosis: { checksLeft: DIAGNOSIS_CHECKS },
    shared: sharedValues(subject),
  };
  const room = { bytes: MAX_TRACE_SIZE };
  const recorder = (): Recorder | undefined => (trace ? new Recorder(room) : undefined);
  if (names || rules === 'consensus') {
    return (index) => judgeUnder(context, index, names ? 'flags' : 'consensus', recorder());
  }

  // As Core does, a failure is tried again without the relay flags: one that no block could hold is the graver news.
  const lenient = { ...context, flags: flagsFor('consensus', consensusFlags), diagnosis: { ...context.diagnosis } };
  return (index) => {
    const report = judgeUnder(context, index, 'standard', recorder());
    if (report.verdict !== 'invalid') return report;
    const again = judgeUnder(lenient, index, 'consensus', recorder());
    return again.verdict === 'invalid' ? again : report;
  };
}
