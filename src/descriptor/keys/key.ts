import { equalBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import { type ExtendedKey, type ExtendedPrivateKey, keyFingerprint } from '../../keys/bip32.ts';
import { type DerivationPath, HARDENED, type KeyOrigin } from '../../keys/path.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { evenPoint, type PublicKey, toXOnly, type XOnlyKey } from '../../keys/public-key.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';

/** A key expression (BIP 380). It never holds a private key. */
export type DescriptorKey = PlainKey | MusigKeyExpression;

/** A key expression of a single signer, as opposed to a `musig()`. */
export type PlainKey = SingleKeyExpression | ExtendedKeyExpression;

interface KeyExpression {
  /** What stands in square brackets. */
  readonly origin: KeyOrigin | undefined;
  /** How hardened steps are written. Default `h`. */
  readonly marker?: 'h' | "'";
}

/** A key expression that is one fixed public key. */
export interface SingleKeyExpression extends KeyExpression {
  readonly kind: 'single';
  readonly publicKey: PublicKey;
  /** Written as 32 bytes, which only taproot allows. */
  readonly xOnly: boolean;
}

/** A derivation step, which is a child index or a list with one index for each branch, as in `<0;1>` (BIP 389). */
export type KeyStep = number | readonly number[];

/** A key expression that is an xpub, with the derivation steps and wildcard that follow it. */
export interface ExtendedKeyExpression extends KeyExpression {
  readonly kind: 'extended';
  readonly xpub: ExtendedKey;
  readonly steps: readonly KeyStep[];
  readonly wildcard: 'none' | 'unhardened' | 'hardened';
  /** @internal For each branch, the public key after its last hardened step. Known when the text held the private key. */
  readonly pastHardened?: readonly ExtendedKey[] | undefined;
}

/** A `musig()` key expression (BIP 390): the MuSig2 aggregate of the sorted keys, and the steps that follow it. */
export interface MusigKeyExpression extends KeyExpression {
  readonly kind: 'musig';
  readonly origin: undefined;
  /** In the order of the text. */
  readonly participants: readonly PlainKey[];
  readonly steps: readonly KeyStep[];
  readonly wildcard: 'none' | 'unhardened';
}

/** A private key that was found in a descriptor's text. */
export interface DescriptorSecret {
  readonly key: PrivateKey | ExtendedPrivateKey;
  /** The origin of this key, if the text gave one. */
  readonly origin: KeyOrigin | undefined;
}

/** The expression for a public key in 33 or 65 bytes, or an x-only key. */
export function singleKey(key: PublicKey | XOnlyKey, origin?: KeyOrigin): SingleKeyExpression {
  const xOnly = key.length === 32;
  return { kind: 'single', origin, publicKey: xOnly ? evenPoint(key as XOnlyKey) : (key as PublicKey), xOnly };
}

/** Who signs for a key: all participants of `musig()`, or else the key itself. */
export function signingKeys(key: DescriptorKey): readonly PlainKey[] {
  return key.kind === 'musig' ? key.participants : [key];
}

/** Changes each of `signingKeys`. */
export function mapSigningKeys(key: DescriptorKey, change: (key: PlainKey) => PlainKey): DescriptorKey {
  return key.kind === 'musig' ? { ...key, participants: key.participants.map(change) } : change(key);
}

/** In bytes, outside taproot: 33, or 65 uncompressed. */
export function keySize(key: DescriptorKey): number {
  return key.kind === 'single' ? key.publicKey.length : 33;
}

/** The key that the text shows, before any step. */
export function rootPublicKey(key: PlainKey): PublicKey {
  return key.kind === 'single' ? key.publicKey : key.xpub.publicKey;
}

/** Whether the key is BIP 341's H, derived from an xpub made of it, or aggregated with it: nobody can sign for those. */
export function isUnspendableKey(key: DescriptorKey): boolean {
  return signingKeys(key).some((each) => equalBytes(toXOnly(rootPublicKey(each)), UNSPENDABLE_KEY));
}

/** Whether steps or a wildcard follow the key. */
export function hasPath(key: DescriptorKey): boolean {
  return key.kind !== 'single' && (key.steps.length > 0 || key.wildcard !== 'none');
}

export function isRangedKey(key: DescriptorKey): boolean {
  if (key.kind === 'single') return false;
  return key.wildcard !== 'none' || (key.kind === 'musig' && key.participants.some(isRangedKey));
}

export function keyBranchCount(key: DescriptorKey): number {
  if (key.kind === 'single') return 1;
  const choices = key.steps.find((step) => typeof step !== 'number');
  return choices?.length ?? (key.kind === 'musig' ? Math.max(...key.participants.map(keyBranchCount)) : 1);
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
export function rootOrigin(key: PlainKey): KeyOrigin {
  return key.origin ?? { fingerprint: keyFingerprint(rootPublicKey(key)), path: [] };
}

/** Whether `rootOrigin` gives a derived xpub as its own master, which a report must not show as a fact. */
export function lacksOrigin(key: DescriptorKey): boolean {
  return key.kind === 'extended' && !key.origin && key.xpub.depth > 0 && !isUnspendableKey(key);
}

/** Equal for two expressions that give the same keys by the same steps, whatever their origins. */
export function keyId(key: DescriptorKey): string {
  if (key.kind === 'single') return toHex(key.publicKey);
  if (key.kind === 'musig')
    return [`musig(${key.participants.map(keyId).sort()})`, ...key.steps, key.wildcard].join('/');
  return [toHex(key.xpub.publicKey), toHex(key.xpub.chainCode), ...key.steps, key.wildcard].join('/');
}

/** A short name for people: the master fingerprint, or else the start of the key or its own fingerprint. */
export function keyLabel(key: DescriptorKey): string {
  if (key.kind === 'musig') return `musig(${key.participants.map(keyLabel)})`;
  if (key.origin || key.kind === 'extended') return toHex(rootOrigin(key).fingerprint);
  const start = key.xOnly ? 1 : 0;
  return `${toHex(key.publicKey.subarray(start, start + 4))}...`;
}
