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

/** A key in a policy, which is either a key expression or a name that stands for one. */
export type PolicyKey = DescriptorKey | string;

/** Tells whether a key is BIP 341's point H or is derived from it, so that nobody can sign for it. */
export function isUnspendableKey(key: PolicyKey): boolean {
  if (typeof key !== 'string') return isUnspendableExpression(key);
  return key.toLowerCase().replace(/^0[23](?=.{64}$)/, '') === toHex(UNSPENDABLE_KEY);
}

/**
 * Returns a taproot internal key that nobody can sign for, to go with a tree that holds `keys`. If none of them is an
 * xpub, the result is BIP 341's point H.
 *
 * Otherwise the result is an xpub with H as its public key, because a wallet policy (BIP 388) allows only xpubs. To get
 * its chain code, each xpub's public key is joined to its chain code, and these are sorted and hashed together with
 * SHA-256. The same wallet therefore always gets the same key, and an outsider cannot tell from a spend that the key
 * path was disabled.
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
