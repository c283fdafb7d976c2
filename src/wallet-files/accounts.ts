import { TapwrightError } from '../bytes/error.ts';
import { branchCount, joinBranches, sameDescriptor, selectBranch } from '../descriptor/branches.ts';
import { type Descriptor, descriptorKeys, descriptorType } from '../descriptor/descriptor.ts';
import { branchSteps, keyId, keyLabel, rootOrigin, signingKeys } from '../descriptor/keys/key.ts';
import { formatSteps, HARDENED } from '../keys/path.ts';

// A file often spells one account as several descriptors: one to receive, one for change, and perhaps both in one.

interface Account {
  readonly descriptor: Descriptor;
  readonly branch?: number | undefined;
  readonly retired?: boolean | undefined;
}

/** Equal for descriptors that may be branches of one account: the same script type, keys and hardened steps. */
function familyOf({ descriptor }: Account): string {
  const roots = descriptorKeys(descriptor)
    .flatMap(signingKeys)
    .map((key) => {
      const hardened = branchSteps(key, 0).filter((step) => step >= HARDENED);
      return keyId(key.kind === 'extended' ? { ...key, steps: hardened } : key);
    });
  return `${descriptorType(descriptor)} ${roots}`;
}

function isBranchOf(part: Descriptor, whole: Descriptor): boolean {
  const branches = Array.from({ length: branchCount(whole) }, (_, branch) => selectBranch(whole, branch));
  return [whole, ...branches].some((branch) => sameDescriptor(part, branch));
}

/** Where the file does not say which is for change, that is the one with the higher index (BIP 44). */
function receivingFirst(a: Account, b: Account): number {
  if (a.branch !== undefined && b.branch !== undefined) return a.branch - b.branch;
  const [left = [], right = []] = [a, b].map(({ descriptor }) =>
    descriptorKeys(descriptor).flatMap((key) => [key, ...signingKeys(key)].flatMap((each) => branchSteps(each, 0))),
  );
  return left.map((step, at) => step - (right[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

function mergeFamily(family: readonly Account[]): Account[] {
  if (family.length === 1) return [...family];
  const distinct: Account[] = [];
  for (const member of family.toSorted((a, b) => branchCount(b.descriptor) - branchCount(a.descriptor))) {
    if (!distinct.some(({ descriptor }) => isBranchOf(member.descriptor, descriptor))) distinct.push(member);
  }
  const joined = joinBranches(distinct.sort(receivingFirst).map(({ descriptor }) => descriptor));
  return joined ? [{ descriptor: joined, retired: distinct.every(({ retired }) => retired) }] : distinct;
}

/** The accounts in the order of the file, each as one descriptor. */
export function mergeAccounts(entries: readonly Account[]): Account[] {
  if (entries.length === 1) return [...entries];
  const families = new Map<string, Account[]>();
  for (const entry of entries) {
    const name = familyOf(entry);
    families.set(name, [...(families.get(name) ?? []), entry]);
  }
  return [...families.values()].flatMap(mergeFamily);
}

function listed(accounts: readonly Account[]): string {
  const names = accounts.slice(0, 12).map(({ descriptor }, index) => {
    const [key] = descriptorKeys(descriptor);
    const place = key?.origin ? ` of ${keyLabel(key)}${formatSteps(rootOrigin(key).path)}` : '';
    return `${index + 1}: ${descriptorType(descriptor)}${place}`;
  });
  return names.join(', ') + (accounts.length > names.length ? ', ...' : '');
}

/** The one account that fits `choice`, a script type or a number from 1. Those in use come before retired ones. */
export function chooseAccount(
  accounts: readonly Account[],
  choice: string | number | undefined,
  doubt?: string,
): Account {
  const fitting = accounts.filter(
    ({ descriptor }, index) =>
      choice === undefined || [String(index + 1), descriptorType(descriptor)].includes(String(choice)),
  );
  const inUse = fitting.filter(({ retired }) => !retired);
  const [only, other] = inUse.length > 0 ? inUse : fitting;
  if (only && !other) return only;
  const details = {
    accounts: accounts.map(({ descriptor }) => descriptorType(descriptor)),
    hint: 'Choose one by script type or number with --account (in the library, the option `account`).',
  };
  if (!only) throw new TapwrightError('no-such-account', `No account fits that choice (${listed(accounts)}).`, details);
  const cause = doubt ?? `The wallet has ${accounts.length} accounts`;
  throw new TapwrightError('ambiguous-wallet', `${cause} (${listed(accounts)}).`, details);
}
