import type { Sighasher } from '../chain/chain.ts';
import type { Input } from '../chain/shapes.ts';
import type { Flags } from './flags.ts';
import type { ScriptRules, Subject } from './rules.ts';
import type { Recorder } from './trace.ts';

/** What the inputs of one transaction share, so that nothing is worked out once for each. */
export interface TransactionContext extends Subject {
  readonly rules: ScriptRules;
  readonly flags: Flags;
  readonly sighasher: Sighasher;
  /** How many more signature checks may go into finding the cause of a failure. */
  readonly diagnosis: { checksLeft: number };
  /** The result of `compute`, which runs once for the transaction. */
  shared<Value>(compute: (subject: Subject) => Value): Value;
}

/** One input that is being judged. */
export interface Spend {
  readonly context: TransactionContext;
  readonly index: number;
  readonly input: Input;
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
