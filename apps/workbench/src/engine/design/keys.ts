import { attempt, equalBytes, readToken, sha256, TapwrightError, toHex } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { findNetwork, type NetworkChoice, readOnNetwork } from 'tapwright/decode';
import {
  type DescriptorKey,
  descriptorKeys,
  formatDescriptorKey,
  parseDescriptor,
  parseDescriptorKey,
} from 'tapwright/descriptor';
import { convertSlip132, formatXpub, keyFingerprint, masterKeyFromSeed } from 'tapwright/keys';
import type { PolicyKey } from 'tapwright/policy';
import { type KeyNamer, keyNamer } from 'tapwright/wallet';
import type { Reading } from './read.ts';

/** The keys that were typed for names. */
export type GivenKeys = Readonly<Record<string, string>>;

/** Shorter than any key, so that a mistyped key is never taken for a name. */
export const isName = (text: string): boolean => /^[\w@][\w.-]{0,31}$/.test(text);

export const isCode = (text: string): boolean => /^\s*(ur:|B\$|p\d+of\d+ )/i.test(text);

export function givenKey(given: GivenKeys, name: string): string | undefined {
  return (Object.hasOwn(given, name) && readToken(given[name] ?? '')) || undefined;
}

const ACCOUNT_STEPS = '/<0;1>/*';
const EXTENDED_KEY = /^((?:\[[^\]]*\])?)([a-zA-Z]p(?:ub|rv)\w+)(.*)$/;
/** "SMPL", as a sample key's parent fingerprint. It changes no address, and tells the key when it is pasted back. */
const SAMPLE_MARK = Uint8Array.of(0x53, 0x4d, 0x50, 0x4c);

/** A key with a SLIP 132 prefix, such as Zpub, as the same key's xpub. Anything else stays as it is. */
export function asBip32(text: string): string {
  return text.replace(EXTENDED_KEY, (_, origin: string, key: string, steps: string) => {
    const converted = attempt(() => convertSlip132(key));
    return origin + (converted instanceof TapwrightError ? key : (converted?.key ?? key)) + steps;
  });
}

/** Wallets export an account's xpub without steps, and as that it would stand for one key (BIP 380). */
export const lacksSteps = (text: string): boolean => EXTENDED_KEY.exec(text)?.[3] === '';

/** A key as it goes into a new wallet. `/**` is how BIP 388 and BIP 129 write the usual steps. */
export function completeKey(text: string, addsNoSteps: boolean): string {
  return asBip32(lacksSteps(text) && !addsNoSteps ? text + ACCOUNT_STEPS : text.replace(/\/\*\*$/, ACCOUNT_STEPS));
}

/** Of a key that parses: whether its text has an extended private key or a WIF key. */
export const isPrivate = (text: string): boolean =>
  /\b(?:[a-zA-Z]prv\w{107}|[59KLc][1-9A-HJ-NP-Za-km-z]{50,51})\b/.test(text);

/** What the page says of how it read each key's text. */
export function keyAssumptions(
  keys: readonly (readonly [name: string, text: string])[],
  addsNoSteps: boolean,
): string[] {
  const say = (fits: (text: string) => boolean, sentence: (names: string) => string): string[] => {
    const names = new Set(keys.filter(([, text]) => fits(text)).map(([name]) => name));
    return names.size > 0 ? [sentence([...names].join(', '))] : [];
  };
  return [
    ...say(lacksSteps, (names) =>
      addsNoSteps
        ? `The xpub of ${names} has no steps and is read as one key, so it is the same in every address. To add ${ACCOUNT_STEPS}, which makes another wallet, clear “Read an xpub without steps as one key” in the options.`
        : `${ACCOUNT_STEPS} was added after the xpub of ${names}, so the wallet receives on /0/* and takes change on /1/*. For other steps, type them after the xpub.`,
    ),
    ...say(
      isPrivate,
      (names) =>
        `A private key was given for ${names}. Only its public half is used, kept or shared. Keep keys that guard real coins out of any browser.`,
    ),
  ];
}

/** Stands in for a name that has no key yet. Anyone can work out its private key. */
export function sampleKey(name: string, network: Network): DescriptorKey {
  const master = masterKeyFromSeed(sha256(new TextEncoder().encode(`tapwright sample ${name}`)), network.curve);
  const xpub = formatXpub({ ...master, depth: 1, parentFingerprint: SAMPLE_MARK }, network);
  return parseDescriptorKey(`[${toHex(keyFingerprint(master.publicKey))}]${xpub}${ACCOUNT_STEPS}`, network);
}

export const isSample = (key: DescriptorKey): boolean =>
  key.kind === 'extended' && equalBytes(key.xpub.parentFingerprint, SAMPLE_MARK);

/** What the page calls each sample key in the descriptor, whether it put that in or the user pasted it. */
export function standInsOf({ descriptor, keyName }: Reading): string[] {
  const samples = descriptorKeys(descriptor)
    .flatMap((key) => (key.kind === 'musig' ? key.participants : key))
    .filter(isSample);
  return [...new Set(samples.map(keyName))];
}

/** The library calls keys by their fingerprints. This rewrites its text with the page's names, where one fits. */
export function withNames({ descriptor, keyName }: Reading): (text: string) => string {
  const labelOf = keyNamer(descriptor);
  const names = new Map<string, string>();
  for (const key of descriptorKeys(descriptor).flatMap((each) => (each.kind === 'musig' ? each.participants : each))) {
    const [label, name] = [labelOf(key), keyName(key)];
    names.set(label, (names.get(label) ?? name) === name ? name : label);
  }
  return (text) => text.replace(/(?<![\w[])[0-9a-f]{8}(\.\.\.)?(#\d+)?(?!\w)/g, (label) => names.get(label) ?? label);
}

const membersOf = (text: string): string[] => /^musig\((.*)\)/.exec(text)?.[1]?.split(',') ?? [text];

/** `musig()` (BIP 390) is read only as part of a descriptor. */
export function parseMusig(text: string, network: Network): DescriptorKey {
  if (membersOf(text).some(isName))
    throw new TapwrightError('invalid-key', 'Inside musig(), write the keys themselves and not names.');
  return descriptorKeys(parseDescriptor(`tr(${text})`, network))[0] as DescriptorKey;
}

/** SLIP 44 gives all test networks coin type 1. */
export const isTestNetwork = ({ coinType }: Network): boolean => coinType === 1;

/** The chosen network, else the one that the keys belong to. Names alone are tried out on testnet. */
export async function networkOfKeys(
  texts: readonly string[],
  given: GivenKeys,
  choice: NetworkChoice,
): Promise<Network> {
  const keys = texts
    .flatMap(membersOf)
    .flatMap((text) => (isName(text) ? (givenKey(given, text) ?? []) : text))
    .map(asBip32);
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
