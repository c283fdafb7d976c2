import { errorAt, type Span } from './expression.ts';
import type { Fragment, Miniscript, MiniscriptContext } from './fragment.ts';
import { findUnsafety, type KeyIdentity } from './safety.ts';
import { findInvalidity, type ValidityOptions } from './validate.ts';

/** The options of `parseMiniscript` and `createMiniscript`. */
export interface MiniscriptOptions<Key> extends ValidityOptions<Key>, KeyIdentity<Key> {
  /** Accepts a script that is well typed, but could lose or lock up funds. */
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

/** Makes a `Miniscript` from a tree that was built in code, with the same checks as `parseMiniscript`. */
export function createMiniscript<Key>(
  root: Fragment<Key>,
  context: MiniscriptContext,
  options: MiniscriptOptions<Key> = {},
): Miniscript<Key> {
  return checkedMiniscript({ context, root }, options);
}
