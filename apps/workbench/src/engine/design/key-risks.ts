import { toHex } from 'tapwright/bytes';
import { descriptorKeys, formatDescriptorKey, normalizeDescriptor, type PlainKey } from 'tapwright/descriptor';
import { isUnspendableKey } from 'tapwright/policy';
import type { Reading } from './read.ts';

// Keys that make a wallet other than its conditions say, although the descriptor is sound.

const HARDENED = 0x8000_0000;
/** What wallets write for a fingerprint that they do not know. */
const UNKNOWN_FINGERPRINT = '00000000';

interface Held {
  readonly name: string;
  /** The user gave it this name. */
  readonly isNamed: boolean;
  readonly key: PlainKey;
  readonly point: string;
  readonly fingerprint: string | undefined;
}

function heldKeys({ descriptor, names, keyName }: Reading): Held[] {
  return descriptorKeys(descriptor)
    .flatMap((key) => (key.kind === 'musig' ? key.participants : key))
    .flatMap((key) => {
      const text = formatDescriptorKey(key, descriptor.network);
      const given = names.filter((each) => each.key === text).map(({ name }) => name);
      const point = toHex((key.kind === 'single' ? key.publicKey : key.xpub.publicKey).subarray(1, 33));
      const stated = key.origin && toHex(key.origin.fingerprint);
      const fingerprint = stated === UNKNOWN_FINGERPRINT ? undefined : stated;
      const isNamed = given.length > 0;
      return (isNamed ? given : [keyName(key)]).map((name) => ({ name, isNamed, key, point, fingerprint }));
    });
}

/** One signer may have several keys (BIP 388). It misleads only under two names or two fingerprints. */
function sharedSigners(keys: readonly Held[]): string[] {
  const seen = new Map<string, Held>();
  return keys.flatMap((held) =>
    [held.point, held.fingerprint ?? held.point].flatMap((mark) => {
      const first = seen.get(mark) ?? held;
      seen.set(mark, first);
      const passForTwo = (first.isNamed && held.isNamed) || first.fingerprint !== held.fingerprint;
      return passForTwo && first.name !== held.name
        ? `The keys of ${first.name} and ${held.name} come from one seed, so one signer can sign for both.`
        : [];
    }),
  );
}

/** BIP 32: an xpub states its depth and its last step. Some programs blank both, and some origins start midway. */
function contradictsOrigin(key: PlainKey): boolean {
  if (key.kind !== 'extended' || !key.origin?.path.length || key.xpub.depth === 0) return false;
  return key.origin.path.length > key.xpub.depth || key.origin.path.at(-1) !== key.xpub.index;
}

function needsPrivateKeys({ descriptor, secrets }: Reading): boolean {
  return descriptorKeys(secrets.length > 0 ? normalizeDescriptor(descriptor) : descriptor).some(
    (key) => key.kind === 'extended' && (key.wildcard === 'hardened' || key.steps.flat().some((at) => at >= HARDENED)),
  );
}

/** The names of the keys that nobody holds and that a script asks for. A taproot internal key may well be one. */
export function deadSigners({ descriptor, keyName }: Reading): string[] {
  const keys = descriptorKeys(descriptor).slice(descriptor.root.kind === 'tr' ? 1 : 0);
  return [...new Set(keys.filter(isUnspendableKey).map(keyName))];
}

export function keyRisks(reading: Reading): string[] {
  const keys = heldKeys(reading);
  const risks = [
    ...sharedSigners(keys.filter(({ key }) => !isUnspendableKey(key))),
    ...deadSigners(reading).map((name) => `Nobody can sign for ${name}: its key is the point H of BIP 341.`),
    ...keys
      .filter(({ key }) => contradictsOrigin(key))
      .map(({ name }) => `The xpub of ${name} is not from the path in its origin, so its device may not find the key.`),
  ];
  if (needsPrivateKeys(reading))
    risks.push('A hardened step follows an xpub, so this descriptor gives no address without the private key.');
  return [...new Set(risks)];
}
