import { TapwrightError } from '../bytes/error.ts';

/**
 * The outcome of verifying. `undetermined` means that nothing was found wrong, but something could not be checked. The
 * failure's `code` then says what, and these are the common ones:
 *
 * - `missing-prevout`: A prevout was not given. A taproot signature needs the prevouts of all inputs.
 * - `coinbase`: A coinbase depends on its block. Under the `standard` rules it is invalid.
 * - `proofs-not-loaded`: The transaction is confidential, and `prepareVerification` was not called.
 * - `pegin-unverified`: The claim is well formed, but only the two chains know whether it is genuine and unclaimed.
 * - `pegout-unverified`: The keys that may authorize a peg-out are listed on the chain.
 * - `simplicity`: The leaf is in the tree, but tapwright does not run Simplicity programs.
 * - `disputed-message-length`: OP_CHECKSIGFROMSTACK has a message of other than 32 bytes, on which releases of Elements
 *   disagree.
 */
export type Verdict = 'valid' | 'invalid' | 'undetermined';

/** Names one of an input's scripts. A taproot key path spend has no script, and appears as an empty `keyPath`. */
export type ScriptRole = 'scriptSig' | 'scriptPubKey' | 'redeemScript' | 'witnessScript' | 'tapscript' | 'keyPath';

/** The place where a script failed, with the stack at that point. */
export interface ScriptPlace {
  readonly role: ScriptRole;
  readonly script: Uint8Array;
  /** The opcode's index, from 0. It is undefined, as are `offset` and `opcode`, if no single opcode is at fault. */
  readonly position?: number | undefined;
  /** The opcode's offset in the script, in bytes. */
  readonly offset?: number | undefined;
  /** Such as `OP_CHECKSIG`. */
  readonly opcode?: string | undefined;
  /** The stack before the opcode, or at the end of the script if that is the fault. The top item is last. */
  readonly stack: readonly Uint8Array[];
}

/** Explains why a verdict is not `valid`. */
export interface Failure {
  /**
   * The node's name for the failure, which is a script error such as `EQUALVERIFY` or a reject reason such as `dust`.
   * Script errors have the names of Core 29. Core 31 renames those for a bad script number (`UNKNOWN_ERROR`), an empty
   * key in tapscript (`PUBKEYTYPE`) and an OP_IF on an empty stack (`UNBALANCED_CONDITIONAL`).
   */
  readonly code: string;
  readonly message: string;
  /**
   * The likely cause, if it can be worked out. A failed signature is tried against the script's other keys, the other
   * sighash types and other kinds of spend. One call tries at most 200 signatures for each rule set, and then gives a
   * general cause.
   */
  readonly cause?: string | undefined;
  /** Which rules are broken, where `flags` means the caller's own. It is undefined if the verdict is `undetermined`. */
  readonly breaks?: 'consensus' | 'standard' | 'flags' | undefined;
  /** In a package, the index of the transaction at fault. */
  readonly transaction?: number | undefined;
  readonly input?: number | undefined;
  readonly output?: number | undefined;
  readonly at?: ScriptPlace | undefined;
}

/** One opcode in a trace. It holds both stacks as the opcode left them, so a debugger can step in either direction. */
export interface TraceStep {
  readonly position: number;
  /** `script.subarray(offset, end)` is the instruction. */
  readonly offset: number;
  readonly end: number;
  readonly opcode: number;
  /** `skipped` in a branch that is not taken. */
  readonly outcome: 'ran' | 'skipped' | 'failed';
  /** How many OP_IFs enclose it. */
  readonly depth: number;
  readonly stack: readonly Uint8Array[];
  readonly altStack: readonly Uint8Array[];
}

/** The steps of one script, as recorded by the `trace` option. */
export interface ScriptTrace {
  readonly role: ScriptRole;
  readonly script: Uint8Array;
  /** The stack before the first step. */
  readonly stack: readonly Uint8Array[];
  readonly steps: readonly TraceStep[];
  /** The size limit on traces was reached, and later steps are left out. The verdict is not affected. */
  readonly truncated: boolean;
}

/** The verdict on one input's scripts. */
export interface InputReport {
  readonly index: number;
  readonly verdict: Verdict;
  readonly error?: Failure | undefined;
  /** The scripts in the order in which they ran. Present under the `trace` option. */
  readonly trace?: readonly ScriptTrace[] | undefined;
}

/** The result of `verifyTransaction`, with a report on each input. */
export interface TransactionReport {
  readonly verdict: Verdict;
  /**
   * The most serious failure. Consensus comes first, then relay policy, and then anything that could not be checked.
   */
  readonly error?: Failure | undefined;
  readonly inputs: readonly InputReport[];
}

type FailureDetails = Pick<Failure, 'cause' | 'transaction' | 'input' | 'output'>;

/** Makes a failure against consensus rules. */
export function breaksConsensus(code: string, message: string, details?: FailureDetails): Failure {
  return { code, message, breaks: 'consensus', ...details };
}

/** Makes a failure against relay policy. */
export function breaksPolicy(code: string, message: string, details?: FailureDetails): Failure {
  return { code, message, breaks: 'standard', ...details };
}

/** Makes a failure that leaves the verdict `undetermined`. */
export function cannotJudge(code: string, message: string, details?: FailureDetails): Failure {
  return { code, message, ...details };
}

export function verdictOf(failure: Failure | undefined): Verdict {
  if (!failure) return 'valid';
  return failure.breaks ? 'invalid' : 'undetermined';
}

/** Such as `Input 0, witnessScript, opcode 3 (OP_CHECKSIG)`; empty for a failure of the whole transaction. */
export function describePlace({ transaction, input, output, at }: Failure): string {
  const parts = [
    transaction === undefined ? undefined : `Transaction ${transaction}`,
    input === undefined ? undefined : `Input ${input}`,
    output === undefined ? undefined : `Output ${output}`,
    at?.role,
    at?.opcode === undefined ? undefined : `opcode ${at.position} (${at.opcode})`,
  ];
  return parts.filter((part) => part !== undefined).join(', ');
}

/** Writes a failure on one line, with its place, message, cause and code. */
export function describeFailure(failure: Failure): string {
  const place = describePlace(failure);
  const cause = failure.cause ? ` ${failure.cause}` : '';
  return `${place && `${place}: `}${failure.message}${cause} [${failure.code}]`;
}

const PEGIN_HINT =
  'This is true of every claim. To leave the check to the node, pass allowUndetermined or --allow-undetermined.';

/** Throws `invalid-transaction` or `undetermined-transaction` unless the report's verdict is `valid`. */
export function assertValid(report: Pick<TransactionReport, 'verdict' | 'error'>): void {
  const { verdict, error } = report;
  if (!error) return;
  const { code: reason, input, output } = error;
  const details = { refused: true, reason, input, output, ...(reason === 'pegin-unverified' && { hint: PEGIN_HINT }) };
  throw new TapwrightError(`${verdict}-transaction`, describeFailure(error), details);
}
