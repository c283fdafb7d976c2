import type { Sighasher } from '../chain/chain.ts';
import type { Input } from '../chain/shapes.ts';
import { MAX_ELEMENT_SIZE, MAX_OPS_PER_SCRIPT, MAX_SCRIPT_SIZE, MAX_STACK_SIZE } from '../script/limits.ts';
import type { Flags } from './flags.ts';
import type { ScriptLimits, ScriptRules, Subject } from './rules.ts';
import type { Recorder } from './trace.ts';

export const BITCOIN_LIMITS: ScriptLimits = {
  scriptBytes: MAX_SCRIPT_SIZE,
  itemBytes: MAX_ELEMENT_SIZE,
  operations: MAX_OPS_PER_SCRIPT,
  stackItems: MAX_STACK_SIZE,
};

/** What the inputs of one transaction share, so that nothing is worked out once for each. */
export interface TransactionContext extends Subject {
  readonly rules: ScriptRules;
  readonly limits: ScriptLimits;
  readonly flags: Flags;
  readonly sighasher: Sighasher;
  /** @internal How many more signature checks may go into finding the cause of a failure. */
  readonly diagnosis: { checksLeft: number };
  /** The result of `compute`, which runs once for the transaction. */
  shared<Value>(compute: (subject: Subject) => Value): Value;
}

/** One input that is being judged. */
export interface Spend {
  readonly context: TransactionContext;
  readonly index: number;
  readonly input: Input;
  /** @internal */
  readonly recorder: Recorder | undefined;
}

/** The `shared` member for a transaction. */
export function sharedValues(subject: Subject): TransactionContext['shared'] {
  const values = new Map<unknown, unknown>();
  return <Value>(compute: (subject: Subject) => Value): Value => {
    if (!values.has(compute)) values.set(compute, compute(subject));
    return values.get(compute) as Value;
  };
}
