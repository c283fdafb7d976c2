import { TapwrightError } from '../../bytes/error.ts';
import { createMiniscript } from '../../miniscript/create.ts';
import type { Miniscript, MiniscriptContext } from '../../miniscript/fragment.ts';
import { CONTEXT_NAMES } from '../../miniscript/limits.ts';
import type { KeyIdentity } from '../../miniscript/safety.ts';
import { checkNonMalleable, checkPolicy, type PolicyOptions } from '../check.ts';
import { liftMiniscript, signedBy } from '../lift.ts';
import { policiesEquivalent } from '../logic.ts';
import { type Policy, policyConditions, policyKeys, replaceConditions } from '../policy.ts';
import { Budget } from './budget.ts';
import { cheapestScript, type Effort } from './legal.ts';

/** A few seconds of search. */
export const MAX_SEARCH_STEPS = 1_000_000_000;
/** Outside tapscript, scripts of about this many keys meet every limit at once, and the search for a legal one is longest. */
const MAX_KEYS_BEFORE_TAPSCRIPT = 100;

/** Trying every regrouping of n operands takes 3^n steps, so larger policies get less of it. */
export function effortFor(policies: readonly Policy<unknown>[], budget: Budget): Effort {
  const count = policies.flatMap(policyConditions).length;
  return { exhaustive: count <= 24 ? 6 : count <= 48 ? 4 : 3, budget };
}

/** The last line of defence: nothing leaves the compiler unless it means what was asked. */
export function checkSameMeaning<Key>(policy: Policy<Key>, lifted: Policy<Key>, options: KeyIdentity<Key>): void {
  const asked = replaceConditions(policy, (each) => (each.kind === 'pk' ? signedBy(each.key) : each));
  if (policiesEquivalent(asked, lifted, options)) return;
  throw new TapwrightError(
    'compiler-fault',
    'The compiled script does not mean the same as the policy, so it is withheld.',
    {
      hint: 'This is a bug in tapwright. Please report it with the policy.',
    },
  );
}

/**
 * Compiles a policy into one safe, non-malleable script, and minimizes the cost that `expectedCost` measures. The keys
 * may be of any type.
 *
 * Nested `and`s and `or`s are regrouped in every way for up to 6 operands (4 in a policy of over 24 conditions, and 3
 * over 48), and in a few likely ways beyond that. If the cheapest script breaks a resource limit, a bounded search
 * looks for the cheapest legal one, and may miss it by a few bytes on a large policy. A P2WSH spend gets at most 99
 * witness items, as with rust-miniscript's compiler, which is one fewer than Core allows.
 */
export function compileMiniscript<Key>(
  policy: Policy<Key>,
  context: MiniscriptContext,
  options: PolicyOptions<Key> = {},
): Miniscript<Key> {
  const checked = checkPolicy(policy, options);
  checkNonMalleable(checked);
  const keys = policyKeys(checked).length;
  if (context !== 'tapscript' && keys > MAX_KEYS_BEFORE_TAPSCRIPT) {
    const message = `A policy for ${CONTEXT_NAMES[context]} can hold at most ${MAX_KEYS_BEFORE_TAPSCRIPT} keys, not ${keys}.`;
    throw new TapwrightError('limit-exceeded', message, { hint: 'Compile it for taproot.' });
  }
  const script = cheapestScript(checked, context, effortFor([checked], new Budget(MAX_SEARCH_STEPS)));
  if (script instanceof TapwrightError) throw script;
  const miniscript = createMiniscript(script.miniscript.root, context, options);
  checkSameMeaning(policy, liftMiniscript(miniscript), options);
  return miniscript;
}
