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

/** Whether the policy is met when exactly the conditions that `holds` accepts are. */
export function isPolicyMet<Key>(policy: Policy<Key>, holds: (condition: Condition<Key>) => boolean): boolean {
  return foldPolicy<Key, boolean>(policy, (each, subs) => {
    if (each.kind === 'thresh') return subs.filter(Boolean).length >= each.threshold;
    return isCondition(each) ? holds(each) : each.kind === 'trivial';
  });
}

/** What is left to do once some conditions are known to hold or to fail. `known` gives undefined for the others. */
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

/** A point in the life of a coin. */
export interface Moment {
  /** The coin's confirmations. */
  readonly age?: number | undefined;
  /** Seconds since it was confirmed, by the median time past. */
  readonly ageSeconds?: number | undefined;
  /** The height of the chain's tip. */
  readonly height?: number | undefined;
  /** The tip's median time past, in Unix seconds. */
  readonly time?: number | undefined;
}

/** Who can spend at that moment. Locks in a unit that the moment does not give stay as they are. */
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
