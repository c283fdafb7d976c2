import { equalBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { branchCount } from '../../descriptor/branches.ts';
import { type DerivedOutput, deriveAddresses } from '../../descriptor/derive.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { type DescriptorSecret, isRangedKey } from '../../descriptor/keys/key.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { explicitOpening, type Opening } from '../confidential/commitments.ts';
import { unblindOutput } from '../confidential/unblind.ts';
import { explicitAmountOf } from '../output.ts';
import type { LiquidOutput } from '../shapes.ts';
import { elip150BlindingKey, slip77BlindingKey, slip77MasterKey } from './derive.ts';
import type { LiquidBlinding } from './dialect.ts';

/** The secrets that blinding keys can be derived from. The result of `readSecrets` has this shape. */
export interface ViewKeys {
  /** Only `ct()` descriptors with a view key are used. Other descriptors are ignored. */
  readonly descriptors?: readonly (Descriptor | DescriptorWithSecrets)[] | undefined;
  /** Each is tried as an output's own key, as a SLIP 77 master key and as an ELIP 150 view key. */
  readonly blindingKeys?: readonly PrivateKey[] | undefined;
  /** BIP 39 seeds, for SLIP 77. */
  readonly seeds?: readonly (Uint8Array | { reveal(): Uint8Array })[] | undefined;
}

interface DescriptorWithSecrets {
  readonly descriptor: Descriptor;
  readonly secrets?: readonly DescriptorSecret[] | undefined;
}

/** A function that returns the private blinding keys to try on an output with the given script. */
export type BlindingKeyFinder = (script: Uint8Array) => readonly PrivateKey[];

/** The options of `blindingKeyFinder` and `unblindTransaction`. */
export interface FinderOptions {
  /** How many indexes to search when a descriptor's view key has a wildcard. The default is 1000. */
  readonly lookAhead?: number | undefined;
}

/** The keys that a descriptor may have blinded a script with. None without a view key. */
export function privateBlindingKeys({ blinding }: Descriptor, script: Uint8Array, index: number): PrivateKey[] {
  return blinding && 'privateKeys' in blinding ? (blinding as LiquidBlinding).privateKeys(script, index) : [];
}

/** Returns the private blinding key of an output of a `ct()` descriptor, or undefined if it has no view key. */
export function blindingKeyOf(
  output: Pick<DerivedOutput, 'descriptor' | 'script' | 'index' | 'blindingKey'>,
): PrivateKey | undefined {
  const { descriptor, script, index, blindingKey } = output;
  return (
    blindingKey && privateBlindingKeys(descriptor, script, index).find((key) => equalBytes(key.publicKey, blindingKey))
  );
}

function indexesByScript({ descriptor, secrets }: DescriptorWithSecrets, count: number): Map<string, number> {
  const indexes = new Map<string, number>();
  for (let branch = 0, branches = branchCount(descriptor); branch < branches; branch++) {
    for (const { script, index } of deriveAddresses(
      { ...descriptor, blinding: undefined },
      { to: count - 1, branch, secrets },
    )) {
      indexes.set(toHex(script), index);
    }
  }
  return indexes;
}

function descriptorFinder(source: DescriptorWithSecrets, lookAhead: number): BlindingKeyFinder {
  const { descriptor } = source;
  const key = descriptor.blinding?.key;
  if (!key || !isRangedKey(key)) return (script) => privateBlindingKeys(descriptor, script, 0);
  let indexes: Map<string, number> | undefined;
  return (script) => {
    indexes ??= indexesByScript(source, lookAhead);
    const index = indexes.get(toHex(script));
    return index === undefined ? [] : privateBlindingKeys(descriptor, script, index);
  };
}

/** Turns descriptors, blinding keys and seeds into a function that finds a script's keys, as `blindPset` takes. */
export function blindingKeyFinder(
  keys: ViewKeys,
  network: Pick<Network, 'curve'>,
  options: FinderOptions = {},
): BlindingKeyFinder {
  const { descriptors = [], blindingKeys = [], seeds = [] } = keys;
  const { curve } = network;
  const { lookAhead = 1000 } = options;
  const finders = descriptors.map((each) => descriptorFinder('root' in each ? { descriptor: each } : each, lookAhead));
  const masterKeys = [
    ...seeds.map((seed) => slip77MasterKey('reveal' in seed ? seed.reveal() : seed)),
    ...blindingKeys.map((key) => key.reveal()),
  ];
  return (script) => [
    ...finders.flatMap((find) => find(script)),
    ...blindingKeys,
    ...masterKeys.map((masterKey) => slip77BlindingKey(masterKey, script, curve)),
    ...blindingKeys.map((key) => elip150BlindingKey(key, script, curve)),
  ];
}

/** Opens an output with the first key that fits. An explicit one needs none. */
export async function unblindWith(
  output: LiquidOutput,
  findKeys: BlindingKeyFinder,
  network: Pick<Network, 'curve'>,
): Promise<Opening | undefined> {
  const explicit = explicitAmountOf(output);
  if (explicit) return explicitOpening(explicit);
  for (const key of findKeys(output.script)) {
    const opening = await unblindOutput(output, key, network);
    if (opening) return opening;
  }
  return undefined;
}
