import { TapwrightError } from '../bytes/error.ts';
import { errorAt } from '../miniscript/expression.ts';
import { walk } from '../miniscript/fold.ts';
import { hashSize } from '../miniscript/hashes.ts';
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

/** The options of `analyzePolicy` and `compileMiniscript`. */
export interface PolicyOptions<Key> extends KeyIdentity<Key> {
  /** Allow `txtmpl`. Set it only where BIP 119 is enforced: see `enforcesTemplates`. */
  readonly templates?: boolean | undefined;
}

/** A fault in a policy, with the smallest part of the policy that causes it. */
export interface PolicyFault<Key> {
  readonly code: string;
  readonly message: string;
  readonly hint?: string | undefined;
  readonly part: Policy<Key>;
}

function refuseFirst(faults: Iterable<PolicyFault<unknown>>): void {
  const [fault] = faults;
  if (fault) throw errorAt(fault.part.span, fault.code, fault.message, fault.hint ? { hint: fault.hint } : {});
}

function isLockValue(value: number): boolean {
  return Number.isInteger(value) && value >= 1 && value <= MAX_LOCK;
}

function lockProblem(condition: LockCondition): Problem | undefined {
  const { kind, value } = condition;
  if (!isLockValue(value)) {
    return { code: 'invalid-lock', message: `${kind}() takes a number from 1 to ${MAX_LOCK}.` };
  }
  const lock = lockOf(condition);
  if (kind === 'after' || (lock.value > 0 && encodeSequence(lock as RelativeLock) === value)) return undefined;
  const effect = lock.value === 0 ? 'no delay at all' : `a delay of only ${lock.value} ${lock.unit}`;
  return {
    code: 'ineffective-lock',
    message: `older(${value}) would enforce ${effect}: a relative lock counts at most 65535 blocks (BIP 68).`,
    hint: "after() takes a later height or date, but does not count from each UTXO's confirmation. From then on, even a new UTXO is unlocked.",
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

function* partFaults<Key>(policy: Policy<Key>, templates: boolean): Generator<PolicyFault<Key>> {
  for (const part of walk(policy, subPolicies)) {
    const problem = part.kind === 'thresh' ? thresholdProblem(part) : 'value' in part ? lockProblem(part) : undefined;
    if (problem) yield { ...problem, part };
    if ('hash' in part && part.hash.length !== hashSize(part.kind)) {
      yield { code: 'invalid-hash', message: `${part.kind}() takes a hash of ${hashSize(part.kind)} bytes.`, part };
    }
    if (part.kind === 'txtmpl' && !templates) yield { ...TEMPLATES_OFF, part };
  }
}

function* repeatFaults<Key>(policy: Policy<Key>, keyId: (key: Key) => unknown): Generator<PolicyFault<Key>> {
  const seen = new Set<unknown>();
  for (const part of policyConditions(policy)) {
    if (part.kind === 'pk' && seen.size === seen.add(keyId(part.key)).size) yield { ...REPEATED_KEY, part };
  }
}

/** Points at the second place of the first key that repeats. */
export function checkDistinctKeys<Key>(policy: Policy<Key>, keyId: (key: Key) => unknown): void {
  refuseFirst(repeatFaults(policy, keyId));
}

const TWO_TEMPLATES: Problem = {
  code: 'conflicting-templates',
  message: 'One path needs two templates together, and a transaction has one template hash.',
};

function conflictFaults<Key>(policy: Policy<Key>): PolicyFault<Key>[] {
  const faults: PolicyFault<Key>[] = [];
  foldPolicy<Key, { locks: Type; template: boolean }>(policy, (part, subs) => {
    if (part.kind !== 'thresh') {
      const locks = 'value' in part && isLockValue(part.value) ? lockBits(part.kind, part.value) : 0;
      return { locks, template: part.kind === 'txtmpl' };
    }
    const together = part.threshold > 1;
    const locks = subs.reduce((all, sub) => (together ? locksOfBoth(all, sub.locks) : all | sub.locks), 0);
    const templates = subs.filter((sub) => sub.template).length;
    if (has(locks, MIXED_LOCKS)) faults.push({ ...MIXED_TIMELOCKS, part });
    if (together && templates > 1) faults.push({ ...TWO_TEMPLATES, part });
    // A mix is reported where it arises, and not again for each part around it.
    return { locks: locks & ~MIXED_LOCKS, template: templates > 0 };
  });
  return faults;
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

const MALLEABLE: Problem = {
  code: 'malleable',
  message:
    'This offers a choice between conditions that need no signature, so a stranger could alter the witness and lower its fee rate.',
  hint: 'Give each alternative a key of its own, or compile for taproot, which can put each in its own leaf.',
};

export function malleabilityFaults<Key>(policy: Policy<Key>): PolicyFault<Key>[] {
  const faults: PolicyFault<Key>[] = [];
  unsignedPart(policy, (part, unsigned) => {
    if (unsigned > part.threshold) faults.push({ ...MALLEABLE, part });
  });
  return faults;
}

/** Refuses a policy that no single script can express without a choice that a stranger could change. */
export function checkNonMalleable(policy: Policy<unknown>): void {
  refuseFirst(malleabilityFaults(policy));
}

export function sizeFaults<Key>(policy: Policy<Key>): PolicyFault<Key>[] {
  const count = policyConditions(policy).length;
  const message = `A policy can hold at most ${MAX_POLICY_CONDITIONS} conditions, not ${count}.`;
  return count > MAX_POLICY_CONDITIONS ? [{ code: 'limit-exceeded', message, part: policy }] : [];
}

export function checkSize(policy: Policy<unknown>): void {
  const [fault] = sizeFaults(policy);
  if (fault) throw new TapwrightError(fault.code, fault.message);
}

/** What could lose or lock up coins in any context. `open` is the policy without its constants. */
export function* policyFaults<Key>(
  policy: Policy<Key>,
  open: Policy<Key>,
  options: PolicyOptions<Key>,
): Generator<PolicyFault<Key>> {
  yield* partFaults(policy, options.templates ?? false);
  if (open.kind === 'unsatisfiable') {
    yield { code: 'unsatisfiable', message: 'Nobody can meet this policy, so any funds would be lost.', part: policy };
  }
  const unsigned = unsignedPart(policy);
  if (unsigned) yield { ...NO_SIGNATURE, part: unsigned };
  yield* repeatFaults(open, options.keyId ?? policyKeyId);
  yield* conflictFaults(open);
}

/** Refuses a policy that could lose or lock up coins, and gives it without its constants. */
export function checkPolicy<Key>(policy: Policy<Key>, options: PolicyOptions<Key> = {}): Policy<Key> {
  checkSize(policy);
  const open = withoutConstants(policy);
  refuseFirst(policyFaults(policy, open, options));
  return open;
}
