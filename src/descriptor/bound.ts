import { TapwrightError } from '../bytes/error.ts';
import { type Descriptor, descriptorKeys } from './descriptor.ts';
import type { DescriptorKey } from './keys/key.ts';

const MOST_NAMES_SHOWN = 5;
/** Anything longer may be a private key that was typed for a name. */
const SHOWN_NAME = /^[\w@.-]{1,20}$/;

/** An aggregate stays text while any participant is a name. The others are keys, of 64 characters or more. */
function namesIn(text: string): string[] {
  const participants = /^musig\((.*)\)/.exec(text)?.[1]?.split(',');
  return participants?.filter((each) => each.length < 64) ?? [text];
}

/**
 * Returns the same descriptor with a type that you can derive from and fund. It throws `missing-key` if a key is still
 * a name.
 */
export function boundDescriptor(descriptor: Descriptor<DescriptorKey | string>): Descriptor {
  const keys = descriptorKeys(descriptor).filter((key) => typeof key === 'string');
  if (keys.length === 0) return descriptor as Descriptor;
  const names = [...new Set(keys.flatMap(namesIn))];
  const shown = names.filter((name) => SHOWN_NAME.test(name)).slice(0, MOST_NAMES_SHOWN);
  const list = shown.length === 0 ? '' : `: ${shown.join(', ')}${shown.length < names.length ? ' and more' : ''}`;
  throw new TapwrightError('missing-key', `The descriptor has names in place of keys${list}.`, {
    hint: "Give each name a public key or an xpub, as compilePolicy's keys option does.",
  });
}
