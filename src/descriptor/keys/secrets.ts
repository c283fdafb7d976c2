import { toHex } from '../../bytes/text.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { type DescriptorSecret, type PlainKey, rootPublicKey } from './key.ts';

/** Gives the private half of the key that an expression shows, before any step. */
export type SecretFinder = (key: PlainKey) => PrivateKey | undefined;

export function secretFinder(secrets: readonly DescriptorSecret[] = []): SecretFinder {
  const byPublicKey = new Map<string, PrivateKey>();
  for (const { key } of secrets) {
    const privateKey = 'privateKey' in key ? key.privateKey : key;
    byPublicKey.set(toHex(key.publicKey), privateKey);
    if (key.publicKey.length === 33) byPublicKey.set(toHex(toXOnly(key.publicKey)), privateKey);
  }
  return (key) => {
    const publicKey = rootPublicKey(key);
    return byPublicKey.get(toHex(key.kind === 'single' && key.xOnly ? toXOnly(publicKey) : publicKey));
  };
}
