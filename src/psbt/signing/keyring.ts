import { equalBytes } from '../../bytes/bytes.ts';
import { checkLimit, TapwrightError } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { DescriptorSecret } from '../../descriptor/keys/key.ts';
import { deriveChild, derivePath, type ExtendedPrivateKey, keyFingerprint } from '../../keys/bip32.ts';
import type { DerivationPath, KeyOrigin } from '../../keys/path.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { tweakPrivateKey } from '../../taproot/tweak.ts';
import type { KeyByHash, Slot } from './slots.ts';

/** A signer's private keys, found by what a PSBT says about the public ones. */
export interface Keyring {
  /** The keys as given, and the nodes of the extended ones. */
  readonly singles: readonly PrivateKey[];
  /** The master fingerprints of the extended keys, as far as they are known, in hex. */
  readonly fingerprints: readonly string[];
  readonly keyByHash: KeyByHash;
  keyFor(slot: Pick<Slot, 'publicKey' | 'origin'>): PrivateKey | undefined;
  /** The paths that a key from `keyFor` is known to have, whatever an input says of it. */
  pathsOf(key: PrivateKey): readonly DerivationPath[];
  /** For the key path. Kept, since many inputs may share one address. */
  tweak(key: PrivateKey, merkleRoot: Uint8Array | undefined): PrivateKey;
}

interface HdRoot {
  readonly key: ExtendedPrivateKey;
  readonly origins: readonly KeyOrigin[];
  /** Nodes by their path from this one. Keys of one chain share a parent, which is derived once. */
  readonly parents: Map<string, ExtendedPrivateKey>;
}

/** Steps above the last of each path. Honest paths share them, and a PSBT has room for millions that do not. */
const MAX_PARENT_STEPS = 25_000;

const NO_FINGERPRINT = /* @__PURE__ */ new Uint8Array(4);

/** How many steps of `path` may lead to `root`. These are guesses: the derived key is compared afterwards. */
function possibleDepths({ key, origins }: HdRoot, { fingerprint, path }: KeyOrigin): Set<number> {
  const named = origins.filter(
    (origin) => equalBytes(origin.fingerprint, fingerprint) && origin.path.every((step, at) => path[at] === step),
  );
  const depths = new Set(named.map((origin) => origin.path.length));
  // An account key does not know its master, and some wallets write zeros for a master that they do not know.
  if (key.depth > 0 ? path[key.depth - 1] === key.index : equalBytes(fingerprint, NO_FINGERPRINT))
    depths.add(key.depth);
  return depths;
}

function derive(
  { key, parents }: HdRoot,
  steps: DerivationPath,
  { curve }: Network,
  budget: { steps: number },
): PrivateKey | undefined {
  const last = steps.at(-1);
  if (last === undefined || key.depth + steps.length > 255) return undefined;
  const parentPath = steps.slice(0, -1);
  if (!parents.has(parentPath.join())) budget.steps += parentPath.length;
  checkLimit(budget.steps, MAX_PARENT_STEPS, 'derivation steps that key origins ask of a signer');
  const parent = parents.get(parentPath.join()) ?? derivePath(key, parentPath, curve);
  parents.set(parentPath.join(), parent);
  return deriveChild(parent, last, curve).privateKey;
}

function hasPublicKey(key: PrivateKey, publicKey: Uint8Array): boolean {
  return equalBytes(publicKey.length === 32 ? toXOnly(key.publicKey) : key.publicKey, publicKey);
}

function privateKeyOf({ key }: DescriptorSecret): PrivateKey {
  const single = key instanceof PrivateKey ? key : key?.privateKey;
  if (single instanceof PrivateKey) return single;
  throw new TapwrightError(
    'no-private-key',
    'Signing takes private keys, extended private keys and secret descriptors.',
    {
      hint: 'Read text with parseWif(), parseExtendedKey(), parseSecretDescriptor() or readSecrets().',
    },
  );
}

export function keyringOf(secrets: readonly DescriptorSecret[], network: Network): Keyring {
  const singles = secrets.map(privateKeyOf);
  const roots = secrets.flatMap(({ key, origin }): HdRoot[] => {
    if (key instanceof PrivateKey) return [];
    const own = { fingerprint: keyFingerprint(key.publicKey), path: [] };
    return [{ key, origins: origin ? [origin, own] : [own], parents: new Map() }];
  });
  const forms = singles.flatMap((key) => [key.publicKey, toXOnly(key.publicKey)].map((form) => ({ form, key })));
  const known = new Map(forms.map(({ form, key }) => [toHex(form), key]));
  const byHash = once(() => new Map(forms.map(({ form }) => [toHex(network.chain.hash160(form)), form])));
  const tweaked = new Map<string, PrivateKey>();
  const paths = new Map(secrets.map((secret) => [privateKeyOf(secret), secret.origin?.path]));
  const budget = { steps: 0 };

  const search = (publicKey: Uint8Array, origin: KeyOrigin): PrivateKey | undefined => {
    for (const root of roots) {
      for (const depth of possibleDepths(root, origin)) {
        const steps = origin.path.slice(depth);
        const key = derive(root, steps, network, budget);
        if (!key || !hasPublicKey(key, publicKey)) continue;
        paths.set(key, [...(paths.get(root.key.privateKey) ?? origin.path.slice(0, depth)), ...steps]);
        return key;
      }
    }
    return undefined;
  };

  return {
    singles,
    fingerprints: [
      ...new Set(roots.flatMap(({ origins }) => origins.slice(0, 1).map((each) => toHex(each.fingerprint)))),
    ],
    keyByHash: (hash) => byHash().get(toHex(hash)),
    keyFor({ publicKey, origin }) {
      const id = toHex(publicKey);
      const key = known.get(id) ?? (origin && search(publicKey, origin));
      if (key) known.set(id, key);
      return key;
    },
    pathsOf: (key) => [paths.get(key) ?? []],
    tweak(key, merkleRoot) {
      const id = toHex(key.publicKey) + (merkleRoot ? toHex(merkleRoot) : '');
      const result = tweaked.get(id) ?? tweakPrivateKey(key, merkleRoot, network);
      tweaked.set(id, result);
      return result;
    },
  };
}
