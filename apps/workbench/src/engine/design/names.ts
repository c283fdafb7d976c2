import { type Descriptor, formatDescriptorKey } from 'tapwright/descriptor';
import { liftDescriptor, mapPolicy, type Policy, type PolicyKey } from 'tapwright/policy';
import type { KeyNamer } from 'tapwright/wallet';
import { type GivenKeys, givenKey, isName } from './keys.ts';
import type { Reading } from './read.ts';

// What every reader needs to tie names to keys.

export function namesOf(
  pairs: readonly (readonly [string, PolicyKey])[],
  given: GivenKeys,
  { network }: Descriptor,
): Reading['names'] {
  return [...new Map(pairs)].map(([name, key]) => ({
    name,
    key: givenKey(given, name) && typeof key !== 'string' ? formatDescriptorKey(key, network) : undefined,
  }));
}

export function liftedInNames(descriptor: Descriptor, keyName: KeyNamer): Policy<string> | undefined {
  const policy = liftDescriptor(descriptor);
  return policy && mapPolicy(policy, { key: keyName });
}

/** The text of the key that a name was given, or that stands in a name's place. */
export const keyText = (text: string, given: GivenKeys): string | undefined =>
  isName(text) ? givenKey(given, text) : text;
