import { TapwrightError } from '../bytes/error.ts';

/** `undetermined` means that nothing was found wrong, and that something could not be judged. */
export type Verdict = 'valid' | 'invalid' | 'undetermined';

/** Which of an input's scripts. A key-path spend has none, and stands here as an empty one. */
export type ScriptRole = 'scriptSig' | 'scriptPubKey' | 'redeemScript' | 'witnessScript' | 'tapscript' | 'keyPath';

/** Where a script stopped. */
export interface ScriptPlace {
  readonly role: ScriptRole;
  readonly script: Uint8Array;
  /** Counts opcodes from zero. Undefined, like `offset` and `opcode`, when the fault lies in no opcode. */
  readonly position?: number | undefined;
  /** Counts bytes. */
  readonly offset?: number | undefined;
  /** Such as `OP_CHECKSIG`. */
  readonly opcode?: string | undefined;
  /** As the opcode found it, or as the script left it if that is the fault. The top is last. */
  readonly stack: readonly Uint8Array[];
}

/** Why a verdict is not `valid`. */
export interface Failure {
  /** The node's name for it: a script error such as `EQUALVERIFY`, or a reject reason such as `dust`. */
  readonly code: string;
  readonly message: string;
  /** What led to it, where that can be worked out. */
  readonly cause?: string | undefined;
  /** The rules that are broken; `flags` are the caller's own. Undefined when the verdict is `undetermined`. */
  readonly breaks?: 'consensus' | 'standard' | 'flags' | undefined;
  /** In a package, the index of the transaction at fault. */
  readonly transaction?: number | undefined;
  readonly input?: number | undefined;
  readonly output?: number | undefined;
  readonly at?: ScriptPlace | undefined;
}

/** One opcode, with the whole state after it, so that a debugger can step either way. */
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

export interface TransactionReport {
  readonly verdict: Verdict;
  /** The gravest failure: against consensus, else against relay policy, else what could not be judged. */
  readonly error?: Failure | undefined;
  readonly inputs: readonly InputReport[];
}

type FailureDetails = Pick<Failure, 'cause' | 'transaction' | 'input' | 'output'>;

export function breaksConsensus(code: string, message: string, details?: FailureDetails): Failure {
  return { code, message, breaks: 'consensus', ...details };
}

export function breaksPolicy(code: string, message: string, details?: FailureDetails): Failure {
  return { code, message, breaks: 'standard', ...details };
}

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

/** The place, the sentence, the cause and the code on one line. */
export function describeFailure(failure: Failure): string {
  const place = describePlace(failure);
  const cause = failure.cause ? ` ${failure.cause}` : '';
  return `${place && `${place}: `}${failure.message}${cause} [${failure.code}]`;
}

const PEGIN_HINT =
  'This is true of every claim. To let the node judge it, pass allowUndetermined or --allow-undetermined.';

/** Turns any verdict but `valid` into an error. */
export function assertValid(report: Pick<TransactionReport, 'verdict' | 'error'>): void {
  const { verdict, error } = report;
  if (!error) return;
  const { code: reason, input, output } = error;
  const details = { refused: true, reason, input, output, ...(reason === 'pegin-unverified' && { hint: PEGIN_HINT }) };
  throw new TapwrightError(`${verdict}-transaction`, describeFailure(error), details);
}
