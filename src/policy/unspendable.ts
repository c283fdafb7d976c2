import { compareBytes, joinBytes } from '../bytes/bytes.ts';
import { sha256 } from '../bytes/hash.ts';
import { toHex } from '../bytes/text.ts';
import {
  type DescriptorKey,
  isRangedKey,
  isUnspendableKey as isUnspendableExpression,
  keyBranchCount,
  singleKey,
} from '../descriptor/keys/key.ts';
import { evenPoint } from '../keys/public-key.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';

/** A key expression, or a name that stands for one. */
export type PolicyKey = DescriptorKey | string;

/** Whether a key is BIP 341's point H or derives from it, so that nobody can sign for it. */
export function isUnspendableKey(key: PolicyKey): boolean {
  if (typeof key !== 'string') return isUnspendableExpression(key);
  return key.toLowerCase().replace(/^0[23](?=.{64}$)/, '') === toHex(UNSPENDABLE_KEY);
}

/**
 * An internal key for a tree over `keys` that nobody can sign for. A wallet policy (BIP 388) admits only extended keys,
 * so beside those H becomes one. Its chain code comes from the keys: the same wallet always gets the same key, and an
 * outsider cannot tell from a spend that the key path was disabled.
 */
export function unspendableInternalKey(keys: readonly PolicyKey[]): DescriptorKey {
  const expressions = keys.filter((key) => typeof key !== 'string');
  const extended = expressions.filter((key) => key.kind === 'extended');
  if (extended.length === 0) return singleKey(UNSPENDABLE_KEY);
  const seeds = extended.map(({ xpub }) => joinBytes([xpub.publicKey, xpub.chainCode])).sort(compareBytes);
  const xpub = {
    depth: 0,
    parentFingerprint: new Uint8Array(4),
    index: 0,
    chainCode: sha256(joinBytes(seeds)),
    publicKey: evenPoint(UNSPENDABLE_KEY),
  };
  const branches = extended.reduce((most, key) => Math.max(most, keyBranchCount(key)), 1);
  const step = branches > 1 ? Array.from({ length: branches }, (_, branch) => branch) : 0;
  const wildcard = extended.some(isRangedKey) ? 'unhardened' : 'none';
  return { kind: 'extended', origin: undefined, xpub, steps: [step], wildcard };
}
