import { attempt, formatFeeRate, parseFeeRate, TapwrightError, toHex } from 'tapwright/bytes';
import {
  branchCount,
  deriveAddresses,
  descriptorWarnings,
  formatDescriptor,
  isRanged,
  normalizeDescriptor,
} from 'tapwright/descriptor';
import {
  countPaths,
  normalizePolicy,
  type Policy,
  policyKeys,
  type SpendingPath,
  spendingPaths,
} from 'tapwright/policy';
import { type DescriptorReport, describeDescriptor, type WalletPolicyReport } from 'tapwright/wallet';
import { type Needs, needsOf, type Signer, type SignerOf, signerPalette } from '../needs.ts';
import { naming } from '../problem.ts';
import { type CostColumn, costColumn, variantsOf } from './costs.ts';
import { ledgerObjections, walletPolicyOf } from './devices.ts';
import { type Box, conditionDiagram, taprootDiagram } from './diagrams.ts';
import { keyRisks } from './key-risks.ts';
import { isTestNetwork, standInsOf, withNames } from './keys.ts';
import { type DesignRequest, type Reading, readDesign } from './read.ts';
import { type ScriptListing, scriptListings } from './scripts.ts';
import { type Timeline, timelines } from './timeline.ts';

export interface Figures {
  readonly conditions: Box;
  /** `own` is false when the tree was compiled for comparison. */
  readonly taproot: { readonly tree: Box; readonly own: boolean } | undefined;
  readonly timelines: readonly Timeline[];
  readonly paths: readonly Needs[];
  /** In decimal: there may be far more than are listed. */
  readonly pathCount: string;
  readonly columns: readonly CostColumn[];
  readonly feeRate: string;
}

/** What a wallet is set up from. */
export interface Products {
  readonly descriptor: string;
  readonly walletPolicy: WalletPolicyReport;
  /** By branch; a sentence where they cannot be derived. */
  readonly addresses: readonly (readonly string[])[] | string;
}

export interface Design {
  readonly form: Reading['form'];
  readonly isContextFixed: boolean;
  readonly network: string;
  readonly type: string;
  readonly names: readonly Signer[];
  /** The signers that sample keys stand in for. */
  readonly unbound: readonly string[];
  readonly warnings: readonly string[];
  readonly figures: Figures | undefined;
  readonly scripts: readonly ScriptListing[];
  /** Why a Ledger cannot use the wallet, though it has a wallet policy. */
  readonly ledgerObjections: readonly string[];
  /** Withheld when a sample key would guard real coins. */
  readonly products: Products | undefined;
}

const MAX_PATHS = 40;
const ADDRESSES_SHOWN = 5;
const BRANCHES_SHOWN = 2;
const HOLDS_SECRETS = 'The text holds private keys. Only their public halves are shown, copied or shared.';
const LOOKS_PRIVATE = 'A private key in hex looks the same, and would be shown, kept and shared.';
const GIVE_ORIGIN = 'Open the device’s export file, or put [fingerprint/path] before the xpub.';
const SHOWS_VIEW_KEY = 'Whoever has this descriptor can see the wallet’s amounts: it has no form without its view key.';
const LACKS_VIEW_KEY = 'The descriptor to copy has a public blinding key. It gives the addresses, and cannot unblind.';

/** Colours in the order of the policy's text. */
export function paletteOf({ policy }: Reading): SignerOf {
  const signerOf = signerPalette();
  for (const name of policy ? policyKeys(policy) : []) signerOf(name);
  return signerOf;
}

function figuresOf(reading: Reading, policy: Policy<string>, signerOf: SignerOf, feeRate: string): Figures {
  const { network } = reading.descriptor;
  const rate = naming('Fee rate', () => parseFeeRate(feeRate));
  const normal = normalizePolicy(policy);
  const paths: SpendingPath<string>[] = [];
  for (const path of spendingPaths(normal)) if (paths.push(path) >= MAX_PATHS) break;
  const variants = variantsOf(reading, policy);
  const trees = variants.flatMap(({ descriptor, keyName, own }) => {
    const tree = descriptor instanceof TapwrightError ? undefined : taprootDiagram(descriptor, keyName, signerOf);
    return tree ? [{ tree, own }] : [];
  });
  return {
    conditions: conditionDiagram(policy, signerOf, network),
    taproot: trees[0],
    timelines: timelines(paths, signerOf, network),
    paths: paths.map((path) => needsOf(path, signerOf, network)),
    pathCount: String(countPaths(normal)),
    columns: variants.map((variant) => costColumn(variant, paths, reading, rate)),
    feeRate: formatFeeRate(rate),
  };
}

export function addressesOf({ descriptor, secrets }: Reading, count = ADDRESSES_SHOWN): Products['addresses'] {
  const to = isRanged(descriptor) ? count - 1 : 0;
  const onBranch = (branch: number): string[] =>
    [...deriveAddresses(descriptor, { to, branch, secrets })].map(
      ({ address, script }) => address ?? `script ${toHex(script)}`,
    );
  const length = Math.min(branchCount(descriptor), BRANCHES_SHOWN);
  const addresses = attempt(() => Array.from({ length }, (_, branch) => onBranch(branch)));
  return addresses instanceof TapwrightError ? addresses.message : addresses;
}

export function publicDescriptor({ descriptor, secrets }: Reading): string {
  return formatDescriptor(secrets.length > 0 ? normalizeDescriptor(descriptor) : descriptor);
}

/** What is risky about the descriptor itself, however it was entered. */
export function risksOf(reading: Reading): string[] {
  const { blinding } = reading.descriptor;
  const named = withNames(reading);
  return [
    ...descriptorWarnings(reading.descriptor).map(({ message }) => named(message)),
    ...keyRisks(reading),
    ...(blinding ? [blinding.showsViewKey ? SHOWS_VIEW_KEY : LACKS_VIEW_KEY] : []),
  ];
}

function warningsOf(reading: Reading, { keys }: DescriptorReport): string[] {
  const doubtful = reading.names.filter(({ key }) => /^[0-9a-f]{64}$/.test(key ?? '')).map(({ name }) => name);
  const unplaced = keys.filter(({ originUnknown, unspendable }) => originUnknown && !unspendable);
  const names = withNames(reading)(unplaced.map(({ name }) => name).join(', '));
  return [
    ...reading.assumptions,
    ...risksOf(reading),
    ...(names ? [`The xpub of ${names} has no origin, so a signing device may not find its key. ${GIVE_ORIGIN}`] : []),
    ...doubtful.map((name) => `The 32 bytes of ${name} are read as an x-only public key. ${LOOKS_PRIVATE}`),
    ...(reading.secrets.length > 0 ? [HOLDS_SECRETS] : []),
  ];
}

export async function design(request: DesignRequest): Promise<Design> {
  const reading = await readDesign(request);
  const { descriptor, policy, names } = reading;
  const signerOf = paletteOf(reading);
  const report = describeDescriptor(descriptor, { maxPaths: 0 });
  const unbound = standInsOf(reading);
  const isSafeToShow = unbound.length === 0 || isTestNetwork(descriptor.network);
  return {
    form: reading.form,
    isContextFixed: reading.isContextFixed ?? false,
    network: report.network,
    type: report.type,
    names: names.map(({ name }) => signerOf(name)),
    unbound,
    warnings: warningsOf(reading, report),
    figures: policy && figuresOf(reading, policy, signerOf, request.feeRate),
    scripts: scriptListings(reading, report.scripts, isSafeToShow),
    ledgerObjections: ledgerObjections(reading, report),
    products: isSafeToShow
      ? {
          descriptor: publicDescriptor(reading),
          walletPolicy: walletPolicyOf(reading, report),
          addresses: addressesOf(reading),
        }
      : undefined,
  };
}
