import { errorAt, type Span } from './expression.ts';
import type { Fragment, Miniscript, MiniscriptContext } from './fragment.ts';
import { findUnsafety, type KeyIdentity } from './safety.ts';
import { findInvalidity, type ValidityOptions } from './validate.ts';

export interface MiniscriptOptions<Key> extends ValidityOptions<Key>, KeyIdentity<Key> {
  /** Accept a script that is well typed, yet could lose or lock up coins. */
  readonly allowUnsafe?: boolean | undefined;
}

/** `createMiniscript` for a tree whose nodes have places in a text. */
export function checkedMiniscript<Key>(
  miniscript: Miniscript<Key>,
  options: MiniscriptOptions<Key>,
  spans?: ReadonlyMap<Fragment<Key>, Span>,
): Miniscript<Key> {
  const invalidity = findInvalidity(miniscript.root, miniscript.context, options);
  const fault = invalidity ?? (options.allowUnsafe ? undefined : findUnsafety(miniscript, options));
  if (!fault) return miniscript;
  const details = { ...(fault.hint && { hint: fault.hint }), ...(!invalidity && { unsafe: true }) };
  throw errorAt(spans?.get(fault.fragment) ?? spans?.get(miniscript.root), fault.code, fault.message, details);
}

/** Checks a tree that was built in code, as `parseMiniscript` checks text. */
export function createMiniscript<Key>(
  root: Fragment<Key>,
  context: MiniscriptContext,
  options: MiniscriptOptions<Key> = {},
): Miniscript<Key> {
  return checkedMiniscript({ context, root }, options);
}
