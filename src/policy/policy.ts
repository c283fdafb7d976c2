import { toHex } from '../bytes/text.ts';
import type { Span } from '../miniscript/expression.ts';
import { fold, walk } from '../miniscript/fold.ts';
import { defaultKeyText, formatCall } from '../miniscript/format.ts';
import { type HashKind, type Translation, translatedHash } from '../miniscript/fragment.ts';

interface Placed {
  /** Where it stands in the text that it was parsed from. */
  readonly span?: Span | undefined;
}

/** A single requirement of a policy: a signature, a timelock, a preimage or a BIP 119 template. */
export type Condition<Key> = Placed &
  (
    | { readonly kind: 'pk'; readonly key: Key }
    | {
        readonly kind: 'older' | 'after';
        readonly value: number;
        /** The duration or date that `value` was worked out from. */
        readonly written?: string | undefined;
      }
    | { readonly kind: HashKind | 'txtmpl'; readonly hash: Uint8Array }
  );

/** Requires at least `threshold` of the policies in `subs`. Both `and` and `or` are stored as thresholds. */
export interface Threshold<Key> extends Placed {
  readonly kind: 'thresh';
  readonly threshold: number;
  readonly subs: readonly Policy<Key>[];
  /** For an `or`, how often each alternative is used. It changes the cost of a script, never its meaning. */
  readonly odds?: readonly number[] | undefined;
}

/** Says who can spend and when, without naming a script. The compiler takes a policy, and lifting returns one. */
export type Policy<Key> = Condition<Key> | Threshold<Key> | (Placed & { readonly kind: 'trivial' | 'unsatisfiable' });

export const TRIVIAL: Policy<never> = { kind: 'trivial' };
export const UNSATISFIABLE: Policy<never> = { kind: 'unsatisfiable' };

export function atLeast<Key>(threshold: number, subs: readonly Policy<Key>[]): Threshold<Key> {
  return { kind: 'thresh', threshold, subs };
}

export function allOf<Key>(subs: readonly Policy<Key>[]): Threshold<Key> {
  return atLeast(subs.length, subs);
}

export function anyOf<Key>(subs: readonly Policy<Key>[], odds?: readonly number[]): Threshold<Key> {
  return odds ? { ...atLeast(1, subs), odds } : atLeast(1, subs);
}

export function isAnd<Key>(policy: Policy<Key>): boolean {
  return policy.kind === 'thresh' && policy.threshold === policy.subs.length;
}

export function isOr<Key>(policy: Policy<Key>): boolean {
  return policy.kind === 'thresh' && policy.threshold === 1;
}

export function isCondition<Key>(policy: Policy<Key>): policy is Condition<Key> {
  return policy.kind !== 'thresh' && policy.kind !== 'trivial' && policy.kind !== 'unsatisfiable';
}

export function subPolicies<Key>(policy: Policy<Key>): readonly Policy<Key>[] {
  return policy.kind === 'thresh' ? policy.subs : [];
}

/** The operands of an `or`, or else the policy alone. */
export function alternativesOf<Key>(policy: Policy<Key>): readonly Policy<Key>[] {
  return isOr(policy) ? subPolicies(policy) : [policy];
}

export function foldPolicy<Key, Result>(
  policy: Policy<Key>,
  combine: (policy: Policy<Key>, subs: Result[]) => Result,
): Result {
  return fold(policy, subPolicies, combine);
}

/** Every key, lock and hash in the order of the text, repeats included. */
export function policyConditions<Key>(policy: Policy<Key>): Condition<Key>[] {
  return [...walk(policy, subPolicies)].filter(isCondition);
}

/** Lists the keys of a policy in the order of its text, including repeats. */
export function policyKeys<Key>(policy: Policy<Key>): Key[] {
  return policyConditions(policy).flatMap((condition) => (condition.kind === 'pk' ? [condition.key] : []));
}

/** The same policy with each condition replaced. */
export function replaceConditions<From, To>(
  policy: Policy<From>,
  replace: (condition: Condition<From>) => Policy<To>,
): Policy<To> {
  return foldPolicy<From, Policy<To>>(policy, (each, subs) => {
    if (each.kind === 'thresh') return { ...each, subs };
    return isCondition(each) ? replace(each) : each;
  });
}

/** Returns a copy of a policy with its keys replaced, and optionally its hashes. */
export function mapPolicy<From, To>(policy: Policy<From>, to: Translation<From, To>): Policy<To> {
  return replaceConditions<From, To>(policy, (condition) => {
    if (condition.kind === 'pk') return { ...condition, key: to.key(condition.key) };
    return 'hash' in condition ? { ...condition, hash: translatedHash(condition, to) } : condition;
  });
}

/** Writes a policy as text that `parsePolicy` reads. */
export function formatPolicy<Key>(policy: Policy<Key>, formatKey: (key: Key) => string = defaultKeyText): string {
  return foldPolicy<Key, string>(policy, (each, subs) => {
    if ('key' in each) return formatCall('pk', [formatKey(each.key)]);
    if ('value' in each) return formatCall(each.kind, [each.value]);
    if ('hash' in each) return formatCall(each.kind, [toHex(each.hash)]);
    if (each.kind !== 'thresh') return each.kind;
    const withOdds = (sub: string, index: number): string =>
      (each.odds?.[index] ?? 1) === 1 ? sub : `${each.odds?.[index]}@${sub}`;
    if (isOr(each)) return formatCall('or', subs.map(withOdds));
    return isAnd(each) ? formatCall('and', subs) : formatCall('thresh', [each.threshold, ...subs]);
  });
}
