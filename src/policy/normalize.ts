import { fold, walk } from '../miniscript/fold.ts';
import { atLeast, foldPolicy, isAnd, isOr, type Policy, subPolicies, TRIVIAL, UNSATISFIABLE } from './policy.ts';

/** The same policy without `trivial` and `unsatisfiable` parts or thresholds of one operand. Odds and spans stay. */
export function withoutConstants<Key>(policy: Policy<Key>): Policy<Key> {
  return foldPolicy<Key, Policy<Key>>(policy, (each, subs) => {
    if (each.kind !== 'thresh') return each;
    const isOpen = (sub: Policy<Key> | undefined): boolean => sub?.kind !== 'trivial' && sub?.kind !== 'unsatisfiable';
    const open = subs.filter(isOpen);
    const threshold = each.threshold - subs.filter((sub) => sub.kind === 'trivial').length;
    if (threshold <= 0) return TRIVIAL;
    if (threshold > open.length) return UNSATISFIABLE;
    if (open.length === 1) return open[0] as Policy<Key>;
    return { ...each, threshold, subs: open, odds: each.odds?.filter((_, index) => isOpen(subs[index])) };
  });
}

/** The operands of a threshold, looking through an `and` within an `and` and an `or` within an `or`. */
function flatOperands<Key>(policy: Policy<Key>): readonly Policy<Key>[] {
  const isSame = isAnd(policy) ? isAnd : isOr(policy) ? isOr : undefined;
  if (!isSame) return subPolicies(policy);
  return [...walk(policy, (each) => (isSame(each) ? subPolicies(each) : []))].filter((each) => !isSame(each));
}

/**
 * Simplifies a policy without changing its meaning. It removes constants and odds, and flattens nested `and`s and
 * `or`s.
 */
export function normalizePolicy<Key>(policy: Policy<Key>): Policy<Key> {
  return fold<Policy<Key>, Policy<Key>>(withoutConstants(policy), flatOperands, (each, subs) => {
    if (each.kind === 'thresh') return atLeast(isAnd(each) ? subs.length : each.threshold, subs);
    if ('value' in each) return { kind: each.kind, value: each.value };
    const { span: _, ...bare } = each;
    return bare;
  });
}
