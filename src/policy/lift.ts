import type { Descriptor, OutputExpression } from '../descriptor/descriptor.ts';
import { foldMiniscript, type Miniscript } from '../miniscript/fragment.ts';
import { treeLeaves } from '../taproot/tree.ts';
import { participantsOf } from './musig.ts';
import { normalizePolicy } from './normalize.ts';
import { allOf, anyOf, atLeast, type Policy, TRIVIAL, UNSATISFIABLE } from './policy.ts';
import { isUnspendableKey, type PolicyKey } from './unspendable.ts';

/** A `musig()` means all of its participants. */
export function signedBy<Key>(key: Key): Policy<Key> {
  const participants = participantsOf(key);
  return participants ? allOf(participants.map(signedBy)) : { kind: 'pk', key };
}

/**
 * Returns the policy that a script enforces, normalized and without odds. It keeps a path whose timelocks no
 * transaction can meet together, which `analyzePolicy` reports as `mixesTimelocks`.
 */
export function liftMiniscript<Key>(miniscript: Miniscript<Key>): Policy<Key> {
  const policy = foldMiniscript<Key, Policy<Key>>(miniscript, (fragment, subs) => {
    if ('key' in fragment) return signedBy(fragment.key);
    if ('keys' in fragment) return atLeast(fragment.threshold, fragment.keys.map(signedBy));
    if ('value' in fragment || 'hash' in fragment) return fragment;
    if (!('subs' in fragment)) return fragment.kind === '1' ? TRIVIAL : UNSATISFIABLE;
    if (fragment.kind === 'thresh') return atLeast(fragment.threshold, subs);
    if (fragment.kind === 'andor') return anyOf([allOf(subs.slice(0, 2)), ...subs.slice(2)]);
    return fragment.kind.startsWith('or_') ? anyOf(subs) : allOf(subs);
  });
  return normalizePolicy(policy);
}

function liftOutput<Key extends PolicyKey>(output: OutputExpression<Key>): Policy<Key> {
  if ('miniscript' in output) return liftMiniscript(output.miniscript);
  if ('inner' in output) return liftOutput(output.inner);
  if ('keys' in output) return atLeast(output.threshold, output.keys.map(signedBy));
  if (!('key' in output)) return UNSATISFIABLE;
  const byKey = isUnspendableKey(output.key) ? UNSATISFIABLE : signedBy(output.key);
  if (output.kind !== 'tr' || !output.tree) return byKey;
  return anyOf([byKey, ...treeLeaves(output.tree).map(({ leaf }) => liftOutput(leaf))]);
}

/**
 * Returns the policy that a descriptor enforces, normalized and without odds. A provably unspendable internal key is
 * left out. The result is undefined for `addr()` and `raw()`, which do not say who can spend.
 */
export function liftDescriptor<Key extends PolicyKey>(descriptor: Descriptor<Key>): Policy<Key> | undefined {
  const { root } = descriptor;
  return root.kind === 'addr' || root.kind === 'raw' ? undefined : normalizePolicy(liftOutput(root));
}
