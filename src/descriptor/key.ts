import { equalBytes } from '../bytes/bytes.ts';
import { toHex } from '../bytes/text.ts';
import { type ExtendedKey, type ExtendedPrivateKey, keyFingerprint } from '../keys/bip32.ts';
import { type DerivationPath, HARDENED, type KeyOrigin } from '../keys/path.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { evenPoint, type PublicKey, toXOnly, type XOnlyKey } from '../keys/public-key.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';

/** A key expression (BIP 380). It never holds a private key. */
export type DescriptorKey = SingleKeyExpression | ExtendedKeyExpression;

interface KeyExpression {
  /** What stands in square brackets. */
  readonly origin: KeyOrigin | undefined;
  /** How hardened steps are written. Default `h`. */
  readonly marker?: 'h' | "'";
}

export interface SingleKeyExpression extends KeyExpression {
  readonly kind: 'single';
  readonly publicKey: PublicKey;
  /** Written as 32 bytes, which only taproot allows. */
  readonly xOnly: boolean;
}

/** A child index, or one for each branch as in `<0;1>` (BIP 389). */
export type KeyStep = number | readonly number[];

export interface ExtendedKeyExpression extends KeyExpression {
  readonly kind: 'extended';
  readonly xpub: ExtendedKey;
  readonly steps: readonly KeyStep[];
  readonly wildcard: 'none' | 'unhardened' | 'hardened';
  /** For each branch, the public key after its last hardened step. Known when the text held the private key. */
  readonly pastHardened?: readonly ExtendedKey[] | undefined;
}

/** A private key that a descriptor's text held. */
export interface DescriptorSecret {
  readonly key: PrivateKey | ExtendedPrivateKey;
  /** Where this very key comes from, if the text said so. */
  readonly origin: KeyOrigin | undefined;
}

/** The expression for a public key in 33 or 65 bytes, or an x-only key. */
export function singleKey(key: PublicKey | XOnlyKey, origin?: KeyOrigin): SingleKeyExpression {
  const xOnly = key.length === 32;
  return { kind: 'single', origin, publicKey: xOnly ? evenPoint(key as XOnlyKey) : (key as PublicKey), xOnly };
}

/** The key that the text shows, before any step. */
export function rootPublicKey(key: DescriptorKey): PublicKey {
  return key.kind === 'single' ? key.publicKey : key.xpub.publicKey;
}

/** Whether the key is BIP 341's H, or derived from an xpub made of it: nobody can sign for those. */
export function isUnspendableKey(key: DescriptorKey): boolean {
  return equalBytes(toXOnly(rootPublicKey(key)), UNSPENDABLE_KEY);
}

export function isRangedKey(key: DescriptorKey): boolean {
  return key.kind === 'extended' && key.wildcard !== 'none';
}

export function keyBranchCount(key: DescriptorKey): number {
  const choices = key.kind === 'extended' ? key.steps.find((step) => typeof step !== 'number') : undefined;
  return choices?.length ?? 1;
}

/** The steps on one branch, the wildcard aside. */
export function branchSteps(key: DescriptorKey, branch: number): DerivationPath {
  if (key.kind === 'single') return [];
  return key.steps.map((step) => (typeof step === 'number' ? step : (step[branch] as number)));
}

/** How many leading steps need the private key. */
export function hardenedLength(path: DerivationPath): number {
  return path.findLastIndex((step) => step >= HARDENED) + 1;
}

/** The origin as given. A key without one is its own master, as in Core: no path is made up for it. */
export function rootOrigin(key: DescriptorKey): KeyOrigin {
  return key.origin ?? { fingerprint: keyFingerprint(rootPublicKey(key)), path: [] };
}

/** Equal for two expressions that give the same keys by the same steps, whatever their origins. */
export function keyId(key: DescriptorKey): string {
  if (key.kind === 'single') return toHex(key.publicKey);
  return [toHex(key.xpub.publicKey), toHex(key.xpub.chainCode), ...key.steps, key.wildcard].join('/');
}

/** A short name for people: the master fingerprint, or else the start of the key or its own fingerprint. */
export function keyLabel(key: DescriptorKey): string {
  if (key.origin || key.kind === 'extended') return toHex(rootOrigin(key).fingerprint);
  const start = key.xOnly ? 1 : 0;
  return `${toHex(key.publicKey.subarray(start, start + 4))}...`;
}
