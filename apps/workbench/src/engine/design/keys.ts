import { attempt, readToken, sha256, TapwrightError } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { findNetwork, type NetworkChoice, readOnNetwork } from 'tapwright/decode';
import { type DescriptorKey, formatDescriptorKey, parseDescriptorKey } from 'tapwright/descriptor';
import { formatXpub, masterKeyFromSeed } from 'tapwright/keys';
import type { PolicyKey } from 'tapwright/policy';
import type { KeyNamer } from 'tapwright/wallet';

/** The keys that were typed for names. */
export type GivenKeys = Readonly<Record<string, string>>;

/** Shorter than any key, so that a mistyped key is never taken for a name. */
export const isName = (text: string): boolean => /^[\w@][\w.-]{0,31}$/.test(text);

export function givenKey(given: GivenKeys, name: string): string | undefined {
  return (Object.hasOwn(given, name) && readToken(given[name] ?? '')) || undefined;
}

/** Stands in for a name that has no key yet. Anyone can work out its private key. */
export function sampleKey(name: string, network: Network): DescriptorKey {
  const master = masterKeyFromSeed(sha256(new TextEncoder().encode(`tapwright sample ${name}`)), network.curve);
  return parseDescriptorKey(`${formatXpub(master, network)}/<0;1>/*`, network);
}

/** SLIP 44 gives all test networks coin type 1. */
export const isTestNetwork = ({ coinType }: Network): boolean => coinType === 1;

/** The chosen network, else the one that the keys belong to. Names alone are tried out on testnet. */
export async function networkOfKeys(
  texts: readonly string[],
  given: GivenKeys,
  choice: NetworkChoice,
): Promise<Network> {
  const keys = texts.flatMap((text) => (isName(text) ? (givenKey(given, text) ?? []) : text));
  if (keys.length === 0) return findNetwork({ ...choice, network: choice.network ?? 'testnet' });
  const fits = (network: Network): void => {
    for (const key of keys) {
      const read = attempt(() => parseDescriptorKey(key, network));
      if (read instanceof TapwrightError && read.code === 'wrong-network') throw read;
    }
  };
  return (await readOnNetwork(choice, fits)).network;
}

/** Calls keys by the names that they were bound to, and any other as `otherwise` does. */
export function namerFor(
  pairs: readonly (readonly [name: string, key: PolicyKey])[],
  network: Network,
  otherwise: KeyNamer = String,
): KeyNamer {
  // Writing a key out is slow, and planning asks for the same few many times.
  const known = new Map<PolicyKey, string>(pairs.map(([name, key]) => [key, name]));
  const textOf = (key: PolicyKey): string => (typeof key === 'string' ? key : formatDescriptorKey(key, network));
  const byText = new Map(pairs.map(([name, key]) => [textOf(key), name]));
  return (key) => {
    const name = known.get(key) ?? byText.get(textOf(key)) ?? otherwise(key);
    known.set(key, name);
    return name;
  };
}
