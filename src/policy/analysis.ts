import type { UserData } from '../input/user-data.ts';
import { malleabilityFaults, type PolicyFault, type PolicyOptions, policyFaults, sizeFaults } from './check.ts';
import { withoutConstants } from './normalize.ts';
import { parsePolicy } from './parse.ts';
import type { Policy } from './policy.ts';

/** The result of `analyzePolicy`. */
export interface PolicyAnalysis<Key> {
  /**
   * True if the policy has no faults other than `no-signature` and `malleable`. Compiling may still refuse those two.
   */
  readonly valid: boolean;
  readonly repeatsKeys: boolean;
  /** True if one path mixes blocks and time in its `older` conditions, or in its `after` conditions. */
  readonly mixesTimelocks: boolean;
  /** True if every spending path needs a signature. */
  readonly needsSignature: boolean;
  /** True if a single non-malleable script can express the policy. If not, taproot may still split it into leaves. */
  readonly nonMalleable: boolean;
  /** Every fault, each with the smallest part of the policy that causes it. */
  readonly faults: readonly PolicyFault<Key>[];
}

/**
 * Checks a policy or its text without compiling it, and reports all its faults at once. Keys are compared as they are
 * written, and are not parsed. Text that is not a policy at all, such as a threshold of 3 out of 2, throws at its first
 * mistake.
 */
export function analyzePolicy<Key = string>(
  given: Policy<Key> | UserData,
  options: PolicyOptions<Key> = {},
): PolicyAnalysis<Key> {
  // The keys of a text are strings, which is what `Key` defaults to.
  const isTree = typeof given === 'object' && given !== null && 'kind' in given;
  const policy = isTree ? given : (parsePolicy(given) as Policy<Key>);
  const open = withoutConstants(policy);
  const faults = [...sizeFaults(policy), ...policyFaults(policy, open, options), ...malleabilityFaults(open)];
  const codes = new Set(faults.map(({ code }) => code));
  return {
    valid: [...codes].every((code) => code === 'no-signature' || code === 'malleable'),
    repeatsKeys: codes.has('repeated-key'),
    mixesTimelocks: codes.has('mixed-timelocks'),
    needsSignature: !codes.has('no-signature'),
    nonMalleable: !codes.has('malleable'),
    faults,
  };
}
