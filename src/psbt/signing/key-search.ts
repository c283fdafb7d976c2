import { once } from '../../bytes/memo.ts';
import { toHex } from '../../bytes/text.ts';
import { branchCount, expandCombo, isRanged } from '../../descriptor/branches.ts';
import { derivedSigners, deriveOutputs } from '../../descriptor/derive.ts';
import { DEFAULT_RANGE } from '../../descriptor/locate.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import type { KeyOrigin } from '../../keys/path.ts';
import type { InputNote } from '../psbt.ts';
import type { SigningOptions } from './guard.ts';
import type { Keyring } from './keyring.ts';
import { scriptSlots } from './slots.ts';
import type { Spend } from './spending.ts';

// A descriptor's keys in a script that it does not derive, such as an Ark closure, where no origin says which they are.

export const xOf = (key: Uint8Array): Uint8Array => (key.length === 32 ? key : key.subarray(1, 33));

function originsByKey(wallets: readonly SecretDescriptor[], range: SigningOptions['range']): Map<string, KeyOrigin> {
  const origins = new Map<string, KeyOrigin>();
  for (const { descriptor: whole, secrets } of wallets.filter(({ secrets }) => secrets.length > 0)) {
    // The parts of a combo() have one key.
    for (const descriptor of expandCombo(whole).slice(0, 1)) {
      const span = isRanged(descriptor) ? (range ?? DEFAULT_RANGE) : { to: 0 };
      for (let branch = 0; branch < branchCount(descriptor); branch++) {
        for (const { keys } of deriveOutputs(descriptor, { branch, secrets, ...span })) {
          for (const { publicKey, origin } of keys.flatMap(derivedSigners)) origins.set(toHex(xOf(publicKey)), origin);
        }
      }
    }
  }
  return origins;
}

/** `keyring`, which also looks through the descriptors' range for a key. The range is derived once, on first need. */
export function searching(keyring: Keyring, wallets: readonly SecretDescriptor[], { range }: SigningOptions): Keyring {
  const origins = once(() => originsByKey(wallets, range));
  return {
    ...keyring,
    keyFor: (slot) =>
      keyring.keyFor(slot) ??
      keyring.keyFor({ publicKey: slot.publicKey, origin: origins().get(toHex(xOf(slot.publicKey))) }),
  };
}

/** The usual advice for an input without key origins is to use a descriptor, which this signer has done. */
export function unfoundNote(note: InputNote, spend: Spend, keyring: Keyring, options: SigningOptions): InputNote {
  if (note.code !== 'missing-derivations') return note;
  const fact = 'No descriptor that you gave derives its script, and it has no key origins.';
  if (options.allowOutsideDescriptor || scriptSlots(spend, keyring.keyByHash).length === 0) {
    return { ...note, message: fact };
  }
  const remedy =
    'If the script has a key of your descriptor, pass allowOutsideDescriptor or --allow-outside-descriptor.';
  return { ...note, message: `${fact} ${remedy}` };
}
