import { sha256 } from '../bytes/hash.ts';
import { toHex, utf8Bytes } from '../bytes/text.ts';
import { type Descriptor, mapDescriptor } from '../descriptor/descriptor.ts';
import { type DescriptorKey, keyId, keySize, type PlainKey, singleKey } from '../descriptor/keys/key.ts';
import { PrivateKey } from '../keys/private-key.ts';
import type { HashKind } from '../miniscript/fragment.ts';
import { hashPreimage } from '../miniscript/hashes.ts';
import { participantsOf } from '../policy/musig.ts';
import { isUnspendableKey, type PolicyKey } from '../policy/unspendable.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';

/** Secrets that take the place of a descriptor's own. Anyone can work them out, so they guard nothing. */
export interface StandIns {
  key(key: PolicyKey): PrivateKey;
  preimage(lock: { readonly kind: HashKind; readonly hash: Uint8Array }): Uint8Array;
  /** The same descriptor over the stand-ins. `template` takes the place of every BIP 119 hash. */
  descriptor(template?: Uint8Array): Descriptor;
}

export function standInBytes(label: string): Uint8Array {
  return sha256(utf8Bytes(`tapwright rehearsal ${label}`));
}

export function standInsFor(original: Descriptor<PolicyKey>): StandIns {
  const { curve } = original.network;
  const keys = new Map<string, PrivateKey>();
  const key = (replaced: PolicyKey): PrivateKey => {
    const id = typeof replaced === 'string' ? `name ${replaced}` : keyId(replaced);
    // An uncompressed key makes a longer script, so its stand-in is one too.
    const compressed = typeof replaced === 'string' || keySize(replaced) === 33;
    const standIn = keys.get(id) ?? new PrivateKey(standInBytes(`key ${keys.size}`), { compressed, curve });
    keys.set(id, standIn);
    return standIn;
  };
  const preimage: StandIns['preimage'] = ({ kind, hash }) => standInBytes(`${kind} ${toHex(hash)}`);
  const single = (replaced: PolicyKey): PlainKey =>
    singleKey(isUnspendableKey(replaced) ? UNSPENDABLE_KEY : key(replaced).publicKey);
  const expression = (replaced: PolicyKey): DescriptorKey => {
    const participants = participantsOf(replaced)?.map(single);
    if (!participants) return single(replaced);
    const path = typeof replaced !== 'string' && replaced.kind === 'musig' ? replaced : undefined;
    return {
      kind: 'musig',
      origin: undefined,
      participants,
      steps: path?.steps ?? [],
      wildcard: path?.wildcard ?? 'none',
    };
  };
  const build = (template?: Uint8Array): Descriptor =>
    mapDescriptor(original, {
      key: expression,
      hash: (hash, kind) => hashPreimage(kind, preimage({ kind, hash })),
      template: (hash) => template ?? hash,
    });
  const plain = build();
  return { key, preimage, descriptor: (template) => (template ? build(template) : plain) };
}
