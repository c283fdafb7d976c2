import { TapwrightError } from '../bytes/error.ts';
import { errorAt } from '../miniscript/expression.ts';
import { walk } from '../miniscript/fold.ts';
import { MAX_LOCK } from '../miniscript/limits.ts';
import { type KeyIdentity, MIXED_TIMELOCKS, NO_SIGNATURE, REPEATED_KEY } from '../miniscript/safety.ts';
import { has, lockBits, locksOfBoth, MIXED_LOCKS, type Type } from '../miniscript/type.ts';
import { type Problem, TEMPLATES_OFF } from '../miniscript/validate.ts';
import { encodeSequence, type RelativeLock } from '../script/locktime.ts';
import { type LockCondition, lockOf } from './locks.ts';
import { policyKeyId } from './logic.ts';
import { withoutConstants } from './normalize.ts';
import { foldPolicy, isOr, type Policy, policyConditions, subPolicies, type Threshold } from './policy.ts';

const MAX_POLICY_CONDITIONS = 1000;

export interface PolicyOptions<Key> extends KeyIdentity<Key> {
  /** Allow `txtmpl`. Set it only where BIP 119 is enforced: see `enforcesTemplates`. */
  readonly templates?: boolean | undefined;
}

function refusal(policy: Policy<unknown>, { code, message, hint }: Problem): TapwrightError {
  return errorAt(policy.span, code, message, hint ? { hint } : {});
}

function lockProblem(condition: LockCondition): Problem | undefined {
  const { kind, value } = condition;
  if (!Number.isInteger(value) || value < 1 || value > MAX_LOCK) {
    return { code: 'invalid-lock', message: `${kind}() takes a number from 1 to ${MAX_LOCK}.` };
  }
  const lock = lockOf(condition);
  if (kind === 'after' || (lock.value > 0 && encodeSequence(lock as RelativeLock) === value)) return undefined;
  const effect = lock.value === 0 ? 'no delay at all' : `a delay of only ${lock.value} ${lock.unit}`;
  return {
    code: 'ineffective-lock',
    message: `older(${value}) would enforce ${effect}: a relative lock counts at most 65535 blocks (BIP 68).`,
    hint: 'after() takes a later height or date, but does not count from the coin: from then on, even a new coin is unlocked.',
  };
}

/** A policy built in code has not been through the parser. */
function thresholdProblem({ threshold, subs, odds }: Threshold<unknown>): Problem | undefined {
  if (!Number.isInteger(threshold) || threshold < 1 || threshold > subs.length) {
    return {
      code: 'invalid-threshold',
      message: `The threshold must be from 1 to ${subs.length}, the number of conditions.`,
    };
  }
  if (
    !odds ||
    (threshold === 1 && odds.length === subs.length && odds.every((each) => each > 0 && Number.isFinite(each)))
  )
    return undefined;
  return { code: 'invalid-odds', message: 'Odds are one positive number for each alternative of an or().' };
}

function checkEachPart(policy: Policy<unknown>, templates: boolean): void {
  for (const part of walk(policy, subPolicies)) {
    const problem = part.kind === 'thresh' ? thresholdProblem(part) : 'value' in part ? lockProblem(part) : undefined;
    if (problem) throw refusal(part, problem);
    if (part.kind === 'txtmpl' && !templates) throw refusal(part, TEMPLATES_OFF);
  }
}

/** Points at the second place of the first key that repeats. */
export function checkDistinctKeys<Key>(policy: Policy<Key>, keyId: (key: Key) => unknown): void {
  const seen = new Set<unknown>();
  for (const condition of policyConditions(policy)) {
    if (condition.kind === 'pk' && seen.size === seen.add(keyId(condition.key)).size)
      throw refusal(condition, REPEATED_KEY);
  }
}

const TWO_TEMPLATES: Problem = {
  code: 'conflicting-templates',
  message: 'One path needs two templates together, and a transaction has one template hash.',
};

function checkNoConflict(policy: Policy<unknown>): void {
  foldPolicy<unknown, { locks: Type; template: boolean }>(policy, (part, subs) => {
    if (part.kind !== 'thresh')
      return { locks: 'value' in part ? lockBits(part.kind, part.value) : 0, template: part.kind === 'txtmpl' };
    const together = part.threshold > 1;
    const locks = subs.reduce((all, sub) => (together ? locksOfBoth(all, sub.locks) : all | sub.locks), 0);
    const templates = subs.filter((sub) => sub.template).length;
    if (has(locks, MIXED_LOCKS)) throw refusal(part, MIXED_TIMELOCKS);
    if (together && templates > 1) throw refusal(part, TWO_TEMPLATES);
    return { locks, template: templates > 0 };
  });
}

/** The smallest part through which the policy is met with no signature. `onThreshold` sees how many operands are such. */
function unsignedPart<Key>(
  policy: Policy<Key>,
  onThreshold?: (part: Threshold<Key>, unsigned: number) => void,
): Policy<Key> | undefined {
  return foldPolicy<Key, Policy<Key> | undefined>(policy, (part, subs) => {
    if (part.kind !== 'thresh')
      return part.kind === 'pk' || part.kind === 'txtmpl' || part.kind === 'unsatisfiable' ? undefined : part;
    const unsigned = subs.filter((sub) => sub !== undefined);
    onThreshold?.(part, unsigned.length);
    return unsigned.length < part.threshold ? undefined : isOr(part) ? unsigned[0] : part;
  });
}

/** Refuses a policy that no single script can express without a choice that a stranger could change. */
export function checkNonMalleable(policy: Policy<unknown>): void {
  unsignedPart(policy, (part, unsigned) => {
    if (unsigned <= part.threshold) return;
    throw refusal(part, {
      code: 'malleable',
      message:
        'This offers a choice between conditions that need no signature, so a stranger could alter the witness and lower its fee rate.',
      hint: 'Give each alternative a key of its own, or compile for taproot, which can put each in its own leaf.',
    });
  });
}

export function checkSize(policy: Policy<unknown>): void {
  const count = policyConditions(policy).length;
  if (count > MAX_POLICY_CONDITIONS) {
    throw new TapwrightError(
      'limit-exceeded',
      `A policy can hold at most ${MAX_POLICY_CONDITIONS} conditions, not ${count}.`,
    );
  }
}

/** Refuses a policy that could lose or lock up coins, and gives it without its constants. */
export function checkPolicy<Key>(policy: Policy<Key>, options: PolicyOptions<Key> = {}): Policy<Key> {
  checkSize(policy);
  checkEachPart(policy, options.templates ?? false);
  const open = withoutConstants(policy);
  if (open.kind === 'unsatisfiable') {
    throw refusal(policy, { code: 'unsatisfiable', message: 'Nothing meets this policy, so its coins would be lost.' });
  }
  const unsigned = unsignedPart(policy);
  if (unsigned) throw refusal(unsigned, NO_SIGNATURE);
  checkDistinctKeys(open, options.keyId ?? policyKeyId);
  checkNoConflict(open);
  return open;
}
