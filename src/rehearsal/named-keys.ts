import { toHex } from '../bytes/text.ts';
import { type Descriptor, descriptorKeys, mapDescriptor } from '../descriptor/descriptor.ts';
import { type DescriptorKey, keyLabel, singleKey } from '../descriptor/keys/key.ts';
import { PrivateKey } from '../keys/private-key.ts';
import { isKeyName } from '../policy/key-name.ts';
import { participantsOf } from '../policy/musig.ts';
import { isUnspendableKey, type PolicyKey } from '../policy/unspendable.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { standInBytes } from './stand-ins.ts';

/** The keys that are still text, each once. Of a `musig()`, the participants that are names. */
export function keyNames(descriptor: Descriptor<PolicyKey>): string[] {
  const texts = descriptorKeys(descriptor).filter((key) => typeof key === 'string');
  const names = texts.flatMap((text) => {
    const named = participantsOf(text)?.filter(isKeyName);
    return named?.length ? named : [text];
  });
  return [...new Set(names)];
}

interface Filled {
  /** For sizes and checks only: anyone can work out its stand-in keys. */
  readonly filled: Descriptor;
  /** Puts the names back into a sentence about `filled`. */
  withNames(sentence: string): string;
}

/** The descriptor with a compressed stand-in key for each name. Its real keys stay. */
export function fillNames(descriptor: Descriptor<PolicyKey>): Filled {
  const { curve } = descriptor.network;
  const standIns = new Map<string, DescriptorKey>();
  const names = new Map<string, string>();
  for (const name of descriptorKeys(descriptor)) {
    if (typeof name !== 'string' || standIns.has(name)) continue;
    const key = singleKey(
      isUnspendableKey(name) ? UNSPENDABLE_KEY : new PrivateKey(standInBytes(`name ${name}`), { curve }).publicKey,
    );
    standIns.set(name, key);
    names.set(toHex(key.publicKey), name).set(keyLabel(key), name);
  }
  if (standIns.size === 0) return { filled: descriptor as Descriptor, withNames: (sentence) => sentence };
  return {
    filled: mapDescriptor(descriptor, {
      key: (key) => (typeof key === 'string' ? (standIns.get(key) as DescriptorKey) : key),
    }),
    // A checksum at the end is that of the text with the stand-ins.
    withNames: (sentence) =>
      sentence.replace(/[0-9a-f]{66}|[0-9a-f]{8}\.{3}/g, (text) => names.get(text) ?? text).replace(/\)#\w{8}$/, ')'),
  };
}
