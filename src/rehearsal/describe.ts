import { bitcoin } from '../bitcoin/networks.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { boundDescriptor } from '../descriptor/bound.ts';
import { branchCount, isRanged, normalizeDescriptor, sameDescriptor } from '../descriptor/branches.ts';
import { deriveAddresses } from '../descriptor/derive.ts';
import { type Descriptor, type DescriptorType, descriptorKeys, descriptorType } from '../descriptor/descriptor.ts';
import { BLINDING_LEFT_OFF, reportedDescriptor } from '../descriptor/format.ts';
import { isUnspendableKey, keyId, keyLabel, lacksOrigin, type PlainKey, rootOrigin } from '../descriptor/keys/key.ts';
import { formatDescriptorKey, formatKeySteps } from '../descriptor/keys/key-text.ts';
import { isLedgerStandardPolicy, ledgerIdentity } from '../descriptor/ledger.ts';
import { ledgerFaults } from '../descriptor/ledger-limits.ts';
import { maxSatisfactionWeight } from '../descriptor/spending/weight.ts';
import { toWalletPolicy } from '../descriptor/wallet-policy.ts';
import { descriptorWarnings } from '../descriptor/warnings.ts';
import { formatXpub } from '../keys/extended-key-text.ts';
import { formatPath } from '../keys/path.ts';
import { liftDescriptor } from '../policy/lift.ts';
import { signersOf } from '../policy/musig.ts';
import { countPaths, spendingPaths } from '../policy/paths/paths.ts';
import { describePath } from '../policy/paths/sentences.ts';
import { formatPolicy, type Policy } from '../policy/policy.ts';
import type { PolicyKey } from '../policy/unspendable.ts';
import { describeScripts, type ScriptReport } from './describe-scripts.ts';
import { fillNames, keyNames } from './named-keys.ts';

// Reports hold only what JSON can, so that the command and a web page show the same thing.

/** One key of a descriptor, as `describeDescriptor` reports it. */
export type KeyReport = {
  /** The name that the sentences in `paths` use for the key. */
  readonly name: string;
  /** The master key's fingerprint. A key without an origin has its own fingerprint, and the path `m`. */
  readonly fingerprint: string;
  readonly path: string;
  readonly xpub?: string;
  /** What follows the xpub, such as `/<0;1>/*`. */
  readonly steps?: string;
  /** For a key that is not extended. */
  readonly publicKey?: string;
  readonly unspendable?: true;
  /** The xpub is no master key and has no origin, so `fingerprint` and `path` do not say where it comes from. */
  readonly originUnknown?: true;
};

/** One spending path of a descriptor, as a sentence and as data. */
export type PathReport = {
  readonly sentence: string;
  /** The names of the keys that must all sign. In addition, `threshold` keys of each group must sign. */
  readonly keys: readonly string[];
  readonly groups: readonly { readonly threshold: number; readonly keys: readonly string[] }[];
  readonly hashes: readonly { readonly kind: string; readonly hash: string }[];
  readonly older?: number | undefined;
  readonly after?: number | undefined;
};

/** A descriptor's wallet policy (BIP 388), or the rule that prevents it from having one. */
export type WalletPolicyReport =
  | {
      readonly template: string;
      readonly keys: readonly string[];
      readonly ledgerStandard: boolean;
      /** The wallet id and the serialized policy under that name, in hex. Left out if a Ledger cannot use the wallet. */
      readonly ledger?: { readonly name: string; readonly id: string; readonly serialized: string } | undefined;
    }
  | { readonly rule: string; readonly reason: string };

/** Says who can spend from a descriptor and when, as JSON data. */
export type SpendingReport = {
  /** The public descriptor, with its checksum. */
  readonly descriptor: string;
  readonly type: DescriptorType;
  readonly maxSatisfactionWeight: number | null;
  readonly keys: readonly KeyReport[];
  /** Who can spend, in the policy language. Null for `addr()` and `raw()`. */
  readonly policy: string | null;
  readonly paths: readonly PathReport[];
  /** The number of paths, in decimal. It may be far more than `paths` lists. */
  readonly pathCount: string;
  readonly warnings: readonly string[];
};

/** The result of `describeDescriptor`, which `tapwright describe --json` also prints. */
export type DescriptorReport = SpendingReport & {
  /** The form that derives without private keys, where `descriptor` does not. */
  readonly watchOnly?: string | undefined;
  readonly network: string;
  readonly ranged: boolean;
  readonly branches: number;
  readonly firstAddress: string | null;
  /** The BIP 388 form, or the rule that stands in its way. */
  readonly walletPolicy: WalletPolicyReport;
  /** The one script, or the taproot leaves in the order of the text. */
  readonly scripts: readonly ScriptReport[];
  /** The names that stand for keys. While there are any, the descriptor has no address. */
  readonly unboundKeys?: readonly string[] | undefined;
};

/** The options of `describeDescriptor` and `describePsbt`. */
export interface DescribeOptions {
  /** The most paths to list. Default 100. */
  readonly maxPaths?: number | undefined;
  /** The name under which a Ledger registers the wallet, which its wallet id covers. Default `Wallet`. */
  readonly name?: string | undefined;
}

/** A function that gives a key a short name. */
export type KeyNamer = (key: PolicyKey) => string;

function viewKeyWarnings({ blinding }: Descriptor<PolicyKey>): string[] {
  if (blinding?.spellsSecret) return [BLINDING_LEFT_OFF];
  if (!blinding?.showsViewKey) return [];
  return ["Whoever has this descriptor can see the wallet's amounts and assets: it has no form without its view key."];
}

function distinctKeys(descriptor: Descriptor<PolicyKey>): PlainKey[] {
  const byId = new Map<string, PlainKey>();
  for (const key of descriptorKeys(descriptor).flatMap(signersOf)) {
    if (typeof key !== 'string' && !byId.get(keyId(key))?.origin) byId.set(keyId(key), key);
  }
  return [...byId.values()];
}

/**
 * Returns a function that names a descriptor's keys by their master fingerprints. Further keys of the same master get
 * `#2`, `#3` and so on. A key that is already a name keeps it.
 */
export function keyNamer(descriptor: Descriptor<PolicyKey>): KeyNamer {
  const uses = new Map<string, number>();
  const names = new Map<string, string>();
  for (const key of distinctKeys(descriptor)) {
    const label = keyLabel(key);
    const count = (uses.get(label) ?? 0) + 1;
    uses.set(label, count);
    names.set(keyId(key), count > 1 ? `${label}#${count}` : label);
  }
  return (key) => (typeof key === 'string' ? key : (names.get(keyId(key)) ?? keyLabel(key)));
}

function originWarnings(keys: readonly KeyReport[]): string[] {
  return keys
    .filter(({ originUnknown }) => originUnknown)
    .map(
      ({ name }) =>
        `Key ${name} is a derived xpub with no origin, so that is its own fingerprint and not its master's. A signer may not find the key: put [fingerprint/path] before the xpub.`,
    );
}

function keyReport(key: PlainKey, name: string, network: Network): KeyReport {
  const { fingerprint, path } = rootOrigin(key);
  const material =
    key.kind === 'extended'
      ? { xpub: formatXpub(key.xpub, network), steps: formatKeySteps(key) }
      : { publicKey: formatDescriptorKey({ ...key, origin: undefined }, network) };
  return {
    name,
    fingerprint: toHex(fingerprint),
    path: formatPath(path),
    ...material,
    ...(isUnspendableKey(key) && { unspendable: true }),
    ...(lacksOrigin(key) && { originUnknown: true }),
  };
}

function pathReports(
  policy: Policy<PolicyKey>,
  keyName: KeyNamer,
  network: Network,
  { maxPaths = 100 }: DescribeOptions = {},
): PathReport[] {
  const reports: PathReport[] = [];
  for (const path of spendingPaths(policy)) {
    if (reports.length >= maxPaths) break;
    reports.push({
      sentence: describePath(path, network, { keyName, exact: true }),
      keys: path.keys.map(keyName),
      groups: path.groups.map(({ threshold, keys }) => ({ threshold, keys: keys.map(keyName) })),
      hashes: path.hashes.map(({ kind, hash }) => ({ kind, hash: toHex(hash) })),
      older: path.older,
      after: path.after,
    });
  }
  return reports;
}

function walletPolicyReport(descriptor: Descriptor, fitsLedger: boolean, name: string | undefined): WalletPolicyReport {
  const { network } = descriptor;
  const policy = attempt(() => toWalletPolicy(descriptor));
  if (policy instanceof TapwrightError) return { rule: String(policy.details.rule), reason: policy.message };
  const ledger = fitsLedger && network.chain === bitcoin.chain ? ledgerIdentity(policy, network, name) : undefined;
  return { ...policy, ledgerStandard: isLedgerStandardPolicy(policy, network), ledger };
}

/** Null also where deriving needs a private key. */
function firstAddress(descriptor: Descriptor): string | null {
  const outputs = attempt(() => [...deriveAddresses(descriptor, { to: 0 })]);
  return outputs instanceof TapwrightError ? null : (outputs.find(({ address }) => address)?.address ?? null);
}

/** The part of a report that holds for one coin as much as for a wallet. */
export function describeSpending(descriptor: Descriptor<PolicyKey>, options: DescribeOptions = {}): SpendingReport {
  const { network } = descriptor;
  const keyName = keyNamer(descriptor);
  const policy = liftDescriptor(descriptor);
  const { filled, withNames } = fillNames(descriptor);
  const warnings = descriptorWarnings(filled).map(({ message }) => withNames(message));
  return {
    descriptor: reportedDescriptor(descriptor),
    type: descriptorType(descriptor),
    maxSatisfactionWeight: maxSatisfactionWeight(filled) ?? null,
    keys: distinctKeys(descriptor).map((key) => keyReport(key, keyName(key), network)),
    policy: policy ? formatPolicy(policy, keyName) : null,
    paths: policy ? pathReports(policy, keyName, network, options) : [],
    pathCount: String(policy ? countPaths(policy) : 0),
    warnings: [...warnings, ...viewKeyWarnings(descriptor)],
  };
}

type WalletFields = Pick<DescriptorReport, 'watchOnly' | 'firstAddress' | 'walletPolicy' | 'unboundKeys' | 'warnings'>;

function walletFields(descriptor: Descriptor<PolicyKey>, name: string | undefined): WalletFields {
  const unboundKeys = keyNames(descriptor);
  if (unboundKeys.length > 0) {
    const walletPolicy = { rule: 'missing-key', reason: 'The descriptor has names in place of keys.' };
    return { unboundKeys, firstAddress: null, walletPolicy, warnings: ledgerFaults(descriptor) };
  }
  const bound = boundDescriptor(descriptor);
  const normal = normalizeDescriptor(bound);
  const warnings = ledgerFaults(normal);
  return {
    warnings,
    watchOnly: sameDescriptor(normal, bound) ? undefined : reportedDescriptor(normal),
    firstAddress: firstAddress(bound),
    walletPolicy: walletPolicyReport(normal, warnings.length === 0, name),
  };
}

/**
 * Reports who can spend from a descriptor and when, with its keys, scripts, sizes, wallet policy and warnings. Keys may
 * be names, each of which is sized as a compressed key.
 */
export function describeDescriptor(descriptor: Descriptor<PolicyKey>, options: DescribeOptions = {}): DescriptorReport {
  const spending = describeSpending(descriptor, options);
  const wallet = walletFields(descriptor, options.name);
  const { filled } = fillNames(descriptor);
  return {
    ...spending,
    network: descriptor.network.name,
    ranged: isRanged(filled),
    branches: branchCount(filled),
    ...wallet,
    warnings: [...spending.warnings, ...originWarnings(spending.keys), ...wallet.warnings],
    scripts: describeScripts(descriptor, keyNamer(descriptor)),
  };
}
