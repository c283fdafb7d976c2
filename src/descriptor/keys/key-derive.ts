import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { deriveChild, derivePath, type ExtendedKey, keyFingerprint, publicChildren } from '../../keys/bip32.ts';
import type { Curve } from '../../keys/curve.ts';
import { aggregateKeys, musigXpub } from '../../keys/musig/aggregate.ts';
import { HARDENED, type KeyOrigin } from '../../keys/path.ts';
import { compressKey, type PublicKey } from '../../keys/public-key.ts';
import {
  branchSteps,
  type DescriptorKey,
  type ExtendedKeyExpression,
  hardenedLength,
  isRangedKey,
  keyBranchCount,
  keyId,
  keyLabel,
  type MusigKeyExpression,
  mapSigningKeys,
  type PlainKey,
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
  /** For `musig()`: the key before the steps that follow it, and each participant's source in the order of the text. */
  readonly musig?: { aggregateKey(index: number): PublicKey; readonly participants: readonly KeySource[] };
}

/** Whether the keys on a branch follow from the public expression alone. */
function derivesPublicly(key: DescriptorKey, branch: number): boolean {
  if (key.kind === 'single') return true;
  if (key.kind === 'musig') return key.participants.every((each) => derivesPublicly(each, branch));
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

/** BIP 390 sorts and aggregates the participants' keys after their own steps, and takes its steps from the result. */
function musigSource(key: MusigKeyExpression, branch: number, curve: Curve, findSecret?: SecretFinder): KeySource {
  const participants = key.participants.map((each) => keySource(each, branch, curve, findSecret));
  const aggregates: KeySource['publicKeys'] = (from, count) => {
    const columns = participants.map((source) => source.publicKeys(from, count));
    const keysAt = (row: number): PublicKey[] => columns.map((column) => itemAt(column, row));
    return Array.from({ length: count }, (_, row) => aggregateKeys(keysAt(row), { sort: true, curve }).publicKey);
  };
  const aggregateKey = (index: number): PublicKey => itemAt(aggregates(index, 1), 0);
  if (key.participants.some(isRangedKey)) {
    const origin = (index: number): KeyOrigin => ({ fingerprint: keyFingerprint(aggregateKey(index)), path: [] });
    return { publicKeys: aggregates, origin, musig: { aggregateKey, participants } };
  }
  const xpub = musigXpub({ publicKey: aggregateKey(0) });
  const { steps, wildcard } = key;
  const source = buildSource({ kind: 'extended', origin: undefined, xpub, steps, wildcard }, branch, curve);
  return { ...source, musig: { aggregateKey: () => xpub.publicKey, participants } };
}

function buildSource(key: DescriptorKey, branch: number, curve: Curve, findSecret?: SecretFinder): KeySource {
  if (key.kind === 'musig') return musigSource(key, branch, curve, findSecret);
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
  const onBranch = (each: PlainKey): PlainKey =>
    each.kind === 'single' ? each : { ...each, steps: branchSteps(each, branch) };
  if (!derivesPublicly(key, branch)) return keyId(mapSigningKeys(key, onBranch));
  return toHex(itemAt(keySource(key, branch, curve).publicKeys(0, 1), 0));
}
