import { itemAt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { deriveChild, derivePath, type ExtendedKey, publicChildren } from '../keys/bip32.ts';
import type { Curve } from '../keys/curve.ts';
import { HARDENED, type KeyOrigin } from '../keys/path.ts';
import { compressKey, type PublicKey } from '../keys/public-key.ts';
import {
  branchSteps,
  type DescriptorKey,
  type ExtendedKeyExpression,
  hardenedLength,
  keyBranchCount,
  keyId,
  keyLabel,
  rootOrigin,
} from './key.ts';
import type { SecretFinder } from './secrets.ts';

/** One key expression on one branch, with all that its indexes share worked out once. */
export interface KeySource {
  /** The keys at `count` consecutive indexes. */
  publicKeys(from: number, count: number): PublicKey[];
  /** The same for compressed keys, but in 65 bytes wherever that comes free: a taproot tweak needs the y. */
  points?(from: number, count: number): PublicKey[];
  origin(index: number): KeyOrigin;
}

/** Whether the keys on a branch follow from the public expression alone. */
function derivesPublicly(key: DescriptorKey, branch: number): boolean {
  if (key.kind === 'single') return true;
  return key.wildcard !== 'hardened' && (!!key.pastHardened || hardenedLength(branchSteps(key, branch)) === 0);
}

/** The last hardened node on a branch, if it is known, and the steps left from there. */
export function lastHardenedNode(key: ExtendedKeyExpression, branch: number): { node: ExtendedKey; taken: number } {
  const node = key.pastHardened?.[keyBranchCount(key) > 1 ? branch : 0];
  return node ? { node, taken: hardenedLength(branchSteps(key, branch)) } : { node: key.xpub, taken: 0 };
}

/** The node that the wildcard's keys are children of. */
function parentNode(key: ExtendedKeyExpression, branch: number, curve: Curve, findSecret?: SecretFinder): ExtendedKey {
  const steps = branchSteps(key, branch);
  if (derivesPublicly(key, branch)) {
    const { node, taken } = lastHardenedNode(key, branch);
    return derivePath(node, steps.slice(taken), curve);
  }
  const privateKey = findSecret?.(key);
  if (privateKey) return derivePath({ ...key.xpub, privateKey }, steps, curve);
  const message = `Key ${keyLabel(key)} has a hardened step after its xpub, and that needs the private key.`;
  throw new TapwrightError('hardened-needs-private-key', message, {
    hint: 'Use the descriptor with its private keys, or one whose xpub comes after the last hardened step.',
  });
}

function buildSource(key: DescriptorKey, branch: number, curve: Curve, findSecret?: SecretFinder): KeySource {
  const { fingerprint, path: toRoot } = rootOrigin(key);
  const path = [...toRoot, ...branchSteps(key, branch)];
  const fixed = (publicKey: PublicKey): KeySource => ({
    publicKeys: (_, count) => Array.from({ length: count }, () => publicKey),
    origin: () => ({ fingerprint, path }),
  });
  if (key.kind === 'single') return fixed(key.publicKey);
  const parent = parentNode(key, branch, curve, findSecret);
  if (key.wildcard === 'none') return fixed(parent.publicKey);
  const first = key.wildcard === 'hardened' ? HARDENED : 0;
  const points: KeySource['publicKeys'] = first
    ? (from, count) => Array.from({ length: count }, (_, at) => deriveChild(parent, first + from + at, curve).publicKey)
    : publicChildren(parent, curve);
  return {
    publicKeys: (from, count) => points(from, count).map(compressKey),
    points,
    origin: (index) => ({ fingerprint, path: [...path, first + index] }),
  };
}

/** By branch. A source that needs a private key is never kept. */
const publicSources = new WeakMap<DescriptorKey, KeySource[]>();

export function keySource(key: DescriptorKey, branch: number, curve: Curve, findSecret?: SecretFinder): KeySource {
  const own = keyBranchCount(key) > 1 ? branch : 0;
  if (!derivesPublicly(key, own)) return buildSource(key, own, curve, findSecret);
  const sources = publicSources.get(key) ?? [];
  publicSources.set(key, sources);
  sources[own] ??= buildSource(key, own, curve);
  return sources[own];
}

/** The key at index 0 in hex, by which Core tells repeated keys. If it cannot be derived, its steps stand for it. */
export function firstKeyId(key: DescriptorKey, branch: number, curve: Curve): string {
  if (key.kind === 'single') return keyId(key);
  if (!derivesPublicly(key, branch)) return keyId({ ...key, steps: branchSteps(key, branch) });
  return toHex(itemAt(keySource(key, branch, curve).publicKeys(0, 1), 0));
}
