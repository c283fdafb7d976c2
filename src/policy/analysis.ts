import type { UserData } from '../input/user-data.ts';
import { malleabilityFaults, type PolicyFault, type PolicyOptions, policyFaults, sizeFaults } from './check.ts';
import { withoutConstants } from './normalize.ts';
import { parsePolicy } from './parse.ts';
import type { Policy } from './policy.ts';

/** What `analyzePolicy` finds. */
export interface PolicyAnalysis<Key> {
  /** It is well formed, something meets it, no key repeats, and no path needs what one transaction cannot have. */
  readonly valid: boolean;
  readonly repeatsKeys: boolean;
  readonly mixesTimelocks: boolean;
  readonly needsSignature: boolean;
  /** One script can express it with no choice that a stranger could change. Taproot may split one that cannot. */
  readonly nonMalleable: boolean;
  /** Everything that is wrong, each with the smallest part at fault. */
  readonly faults: readonly PolicyFault<Key>[];
}

/** Runs all the checks of a policy, or of its text, at once, without compiling it and without stopping at a fault. */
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
