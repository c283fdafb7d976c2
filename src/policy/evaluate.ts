import { lockOf } from './locks.ts';
import { normalizePolicy } from './normalize.ts';
import {
  type Condition,
  foldPolicy,
  isCondition,
  type Policy,
  replaceConditions,
  TRIVIAL,
  UNSATISFIABLE,
} from './policy.ts';

/** Tells whether a policy is met, given a function that says which conditions hold. */
export function isPolicyMet<Key>(policy: Policy<Key>, holds: (condition: Condition<Key>) => boolean): boolean {
  return foldPolicy<Key, boolean>(policy, (each, subs) => {
    if (each.kind === 'thresh') return subs.filter(Boolean).length >= each.threshold;
    return isCondition(each) ? holds(each) : each.kind === 'trivial';
  });
}

/**
 * Returns what is still needed once some conditions are decided, such as who has signed. `known` returns true or false
 * for a decided condition, and undefined for any other.
 */
export function remainingPolicy<Key>(
  policy: Policy<Key>,
  known: (condition: Condition<Key>) => boolean | undefined,
): Policy<Key> {
  return normalizePolicy(
    replaceConditions(policy, (condition): Policy<Key> => {
      const holds = known(condition);
      return holds === undefined ? condition : holds ? TRIVIAL : UNSATISFIABLE;
    }),
  );
}

/** The age of a UTXO and the state of the chain, against which timelocks are checked. */
export interface Moment {
  /** The UTXO's number of confirmations. */
  readonly age?: number | undefined;
  /** The seconds since the UTXO was confirmed, measured by the median time past. */
  readonly ageSeconds?: number | undefined;
  /** The height of the chain's tip. */
  readonly height?: number | undefined;
  /** The tip's median time past, in Unix seconds. */
  readonly time?: number | undefined;
}

/**
 * Returns the policy that applies at a given moment, with its timelocks decided. A timelock stays in the result if the
 * moment lacks the field that would decide it.
 */
export function policyAt<Key>(policy: Policy<Key>, moment: Moment): Policy<Key> {
  const { age, ageSeconds, height, time } = moment;
  // BIP 113: a lock time must be below the median time past, not equal to it.
  const reached = { blocks: age, seconds: ageSeconds, height, time: time === undefined ? undefined : time - 1 };
  return remainingPolicy(policy, (condition) => {
    if (!('value' in condition)) return undefined;
    const { unit, value } = lockOf(condition);
    const now = reached[unit];
    return now === undefined ? undefined : now >= value;
  });
}
