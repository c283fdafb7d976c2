import { itemAt, TapwrightError } from '../bytes/error.ts';
import { HARDENED } from '../keys/path.ts';
import { boundDescriptor } from './bound.ts';
import { type Descriptor, descriptorKeys, mapDescriptor, type OutputExpression } from './descriptor.ts';
import { formatDescriptor } from './format.ts';
import {
  branchSteps,
  type DescriptorKey,
  type ExtendedKeyExpression,
  hardenedLength,
  hasPath,
  isRangedKey,
  type KeyStep,
  keyBranchCount,
  keySize,
  type MusigKeyExpression,
  type PlainKey,
  rootOrigin,
} from './keys/key.ts';
import { lastHardenedNode } from './keys/key-derive.ts';
import { hasSegwit } from './scripts.ts';

// One descriptor that stands for several: ranges, multipath branches (BIP 389) and combo() (BIP 384).

function allKeys(descriptor: Descriptor): DescriptorKey[] {
  boundDescriptor(descriptor);
  const blindingKey = descriptor.blinding?.key;
  return blindingKey ? [...descriptorKeys(descriptor), blindingKey] : descriptorKeys(descriptor);
}

type SteppedKey = ExtendedKeyExpression | MusigKeyExpression;

/** Every expression, with each `musig()` after its participants. */
function allExpressions(descriptor: Descriptor): DescriptorKey[] {
  return allKeys(descriptor).flatMap((key) => (key.kind === 'musig' ? [...key.participants, key] : [key]));
}

/** Visits keys in the order of `allExpressions`. */
function mapAllKeys(
  descriptor: Descriptor,
  key: (key: PlainKey) => PlainKey,
  musig: (key: MusigKeyExpression) => MusigKeyExpression = (same) => same,
): Descriptor {
  const mapped = mapDescriptor(descriptor, {
    key: (each) => (each.kind === 'musig' ? musig({ ...each, participants: each.participants.map(key) }) : key(each)),
  });
  const { blinding } = descriptor;
  return blinding?.key ? { ...mapped, blinding: { ...blinding, key: key(blinding.key) } } : mapped;
}

/** Tells whether a descriptor has a key that ends in a wildcard, so that each index gives a different output. */
export function isRanged(descriptor: Descriptor): boolean {
  return allKeys(descriptor).some(isRangedKey);
}

/** Counts a descriptor's branches. A descriptor with `<0;1>` has two, and one without a multipath step has one. */
export function branchCount(descriptor: Descriptor): number {
  const counts = new Set(allKeys(descriptor).map(keyBranchCount));
  counts.delete(1);
  if (counts.size <= 1) return [...counts][0] ?? 1;
  const message = `All multipath steps must list equally many indexes, not ${[...counts].join(' and ')}.`;
  throw new TapwrightError('invalid-multipath', message);
}

export function checkBranch(branch: number, count: number): number {
  if (Number.isInteger(branch) && branch >= 0 && branch < count) return branch;
  const known = count === 1 ? 'has no multipath step such as <0;1>' : `has branches 0 to ${count - 1}`;
  throw new TapwrightError('no-such-branch', `There is no branch ${branch}: the descriptor ${known}.`);
}

/** Returns the descriptor of one branch. `branch` is a position in the multipath step, counted from 0. */
export function selectBranch(descriptor: Descriptor, branch: number): Descriptor {
  checkBranch(branch, branchCount(descriptor));
  const select = (key: PlainKey): PlainKey => {
    if (key.kind === 'single' || keyBranchCount(key) === 1) return key;
    return { ...key, steps: branchSteps(key, branch), pastHardened: key.pastHardened?.slice(branch, branch + 1) };
  };
  return mapAllKeys(descriptor, select, (key) => ({ ...key, steps: branchSteps(key, branch) }));
}

/** The steps with a multipath step where the versions first differ, if each has an index of its own there. */
function joinSteps(first: SteppedKey, versions: readonly DescriptorKey[]): KeyStep[] | undefined {
  const paths = versions.map((key) => branchSteps(key, 0));
  const place = first.steps.findIndex((step, at) => paths.some((path) => path[at] !== step));
  const choices = [...new Set(paths.flatMap((path) => path[place] ?? []))];
  return choices.length === versions.length ? first.steps.with(place, choices) : undefined;
}

function joinKeys(first: ExtendedKeyExpression, versions: readonly ExtendedKeyExpression[]): ExtendedKeyExpression {
  const steps = joinSteps(first, versions);
  if (!steps) return first;
  const known = versions.every((key) => key.pastHardened);
  const pastHardened = known ? versions.map((key) => lastHardenedNode(key, 0).node) : undefined;
  return { ...first, steps, pastHardened };
}

/**
 * Joins descriptors into one multipath descriptor that has them as its branches. It returns undefined if they do not
 * fit together.
 */
export function joinBranches(branches: readonly Descriptor[]): Descriptor | undefined {
  const [first] = branches;
  if (!first || branches.some((branch) => branchCount(branch) > 1)) return undefined;
  const keyLists = branches.map(allExpressions);
  if (keyLists.some(({ length }) => length !== keyLists[0]?.length)) return undefined;
  let position = 0;
  const nextVersions = (): DescriptorKey[] => {
    const at = position++;
    return keyLists.map((keys) => itemAt(keys, at));
  };
  const join = (key: PlainKey): PlainKey => {
    const versions = nextVersions();
    const extended = key.kind === 'extended' && versions.every((version) => version.kind === 'extended');
    return extended ? joinKeys(key, versions) : key;
  };
  const joined = mapAllKeys(first, join, (key) => ({ ...key, steps: joinSteps(key, nextVersions()) ?? key.steps }));
  // BIP 390 allows no multipath step inside a musig() that a path follows.
  const isIllegal = (key: DescriptorKey): boolean =>
    key.kind === 'musig' && hasPath(key) && key.participants.some((each) => keyBranchCount(each) > 1);
  if (allKeys(joined).some(isIllegal) || branchCount(joined) !== branches.length) return undefined;
  return branches.every((branch, at) => sameDescriptor(selectBranch(joined, at), branch)) ? joined : undefined;
}

/** Whether two descriptors say the same, however each writes its hardened steps. */
export function sameDescriptor(a: Descriptor, b: Descriptor): boolean {
  const spell = (descriptor: Descriptor): string =>
    formatDescriptor(
      mapAllKeys(descriptor, (key) => ({ ...key, marker: 'h' })),
      { checksum: false },
    );
  return spell(a) === spell(b);
}

function normalizeKey(key: PlainKey): PlainKey {
  if (key.kind === 'single') return { ...key, marker: 'h' };
  const steps = branchSteps(key, 0);
  const taken = hardenedLength(steps);
  const sharedByBranches = key.steps.every((step, at) =>
    typeof step === 'number' ? true : at >= taken && step.every((index) => index < HARDENED),
  );
  if (taken === 0 || !key.pastHardened || !sharedByBranches || key.wildcard === 'hardened')
    return { ...key, marker: 'h' };
  const { fingerprint, path } = rootOrigin(key);
  return {
    kind: 'extended',
    origin: { fingerprint, path: [...path, ...steps.slice(0, taken)] },
    xpub: lastHardenedNode(key, 0).node,
    steps: key.steps.slice(taken),
    wildcard: key.wildcard,
  };
}

/**
 * Returns the form of a descriptor that a watch-only wallet can derive from. Where the text held a private key, the
 * hardened steps after that key move into its origin. Hardened steps are written with `h`.
 */
export function normalizeDescriptor(descriptor: Descriptor): Descriptor {
  boundDescriptor(descriptor);
  return mapAllKeys(descriptor, normalizeKey);
}

/** Returns the two or four descriptors that `combo()` stands for. Any other descriptor is returned alone. */
export function expandCombo(descriptor: Descriptor): Descriptor[] {
  if (descriptor.root.kind !== 'combo') return [descriptor];
  const { key } = descriptor.root;
  const roots: OutputExpression[] = [
    { kind: 'pk', key },
    { kind: 'pkh', key },
  ];
  if (keySize(key) === 33 && hasSegwit(descriptor.network))
    roots.push({ kind: 'wpkh', key }, { kind: 'sh', inner: { kind: 'wpkh', key } });
  return roots.map((root) => ({ ...descriptor, root }));
}
