import { TapwrightError } from 'tapwright/bytes';
import { countPaths, describePath, normalizePolicy, type SpendingPath, spendingPaths } from 'tapwright/policy';
import { describeDescriptor } from 'tapwright/wallet';
import type { OnProgress } from '../jobs.ts';
import { codesOf } from './codes.ts';
import { addressesOf, type Products, publicDescriptor, risksOf } from './design.ts';
import { deadSigners } from './key-risks.ts';
import { isTestNetwork, standInsOf, withNames } from './keys.ts';
import { type DesignRequest, type Reading, readDesign } from './read.ts';
import { type RehearsalReport, rehearseReading } from './rehearsal.ts';

export interface SheetKey {
  readonly name: string;
  /** The master key's fingerprint and the path from it. Undefined where the descriptor does not say. */
  readonly origin: { readonly fingerprint: string; readonly path: string } | undefined;
}

/** What restores the wallet. */
export interface SheetWallet extends Pick<Products, 'descriptor' | 'addresses'> {
  /** The descriptor as the text of one code, or of several. */
  readonly codes: readonly string[];
  readonly keys: readonly SheetKey[];
  /** Taproot's internal key is one that nobody has. */
  readonly hasUnspendableKey: boolean;
}

export interface Sheet {
  readonly name: string | undefined;
  readonly network: string;
  readonly isTestNetwork: boolean;
  /** Who can spend and when, in sentences. */
  readonly paths: readonly string[];
  readonly pathCount: string;
  /** Some path waits on a coin's age (BIP 68). */
  readonly hasDelays: boolean;
  readonly warnings: readonly string[];
  readonly standIns: readonly string[];
  /** Undefined, on every network, while a sample key stands in: paper outlives the warning on a screen. */
  readonly wallet: SheetWallet | undefined;
  /** A sentence where it could not be held. */
  readonly rehearsal: RehearsalReport | string;
}

const MAX_PATHS = 100;
/** Few, so that most sheets are one page. */
const ADDRESSES = 3;
/** Either makes a code of about 125 modules a side, so that at 8 cm a module is over half a millimetre. */
const MOST_IN_ONE_CODE = 1100;
const PART_LENGTH = 1600;

function pathsOf({ policy, descriptor }: Reading): Pick<Sheet, 'paths' | 'pathCount' | 'hasDelays'> {
  if (!policy) return { paths: [], pathCount: '0', hasDelays: false };
  const normal = normalizePolicy(policy);
  const paths: SpendingPath<string>[] = [];
  for (const path of spendingPaths(normal)) if (paths.push(path) >= MAX_PATHS) break;
  return {
    paths: paths.map((path) => describePath(path, descriptor.network, { exact: true })),
    pathCount: String(countPaths(normal)),
    hasDelays: paths.some(({ older }) => older !== undefined),
  };
}

function walletOf(reading: Reading): SheetWallet {
  const { keys } = describeDescriptor(reading.descriptor, { maxPaths: 0 });
  const named = withNames(reading);
  const descriptor = publicDescriptor(reading);
  return {
    descriptor,
    codes: codesOf(descriptor, MOST_IN_ONE_CODE, PART_LENGTH),
    addresses: addressesOf(reading, ADDRESSES),
    keys: keys
      .filter(({ unspendable }) => !unspendable)
      .map(({ name, fingerprint, path, originUnknown, publicKey }) => ({
        name: named(name),
        origin: originUnknown || (publicKey && path === 'm') ? undefined : { fingerprint, path },
      })),
    hasUnspendableKey: keys.some(({ unspendable }) => unspendable) && deadSigners(reading).length === 0,
  };
}

export async function recoverySheet(request: DesignRequest, onProgress?: OnProgress): Promise<Sheet> {
  const reading = await readDesign(request);
  const { network } = reading.descriptor;
  const standIns = standInsOf(reading);
  const rehearsal = await rehearseReading(reading, request.feeRate, onProgress).catch((error: unknown) => {
    if (error instanceof TapwrightError) return error.message;
    throw error;
  });
  return {
    name: reading.walletName,
    network: network.name,
    isTestNetwork: isTestNetwork(network),
    ...pathsOf(reading),
    warnings: risksOf(reading),
    standIns,
    wallet: standIns.length > 0 ? undefined : walletOf(reading),
    rehearsal,
  };
}
