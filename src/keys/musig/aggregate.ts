import { defaultCurve } from '#curve';
import { checkBytes, checkLength, compareBytes, equalBytes, joinBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { sha256, taggedHash } from '../../bytes/hash.ts';
import { bytesToBigInt, toHex, utf8Bytes } from '../../bytes/text.ts';
import { childTweak, deriveChild, type ExtendedKey } from '../bip32.ts';
import type { Curve } from '../curve.ts';
import { type DerivationPath, parsePath } from '../path.ts';
import type { PublicKey } from '../public-key.ts';
import { isCompressedPoint } from '../public-key.ts';
import { hasOddY, invalidContribution, multiply, negate, scalarOf, scalars, sum } from './points.ts';

// Key aggregation (BIP 327) and derivation from its result (BIP 328). Nothing here signs or holds a secret.

/** An aggregate key that all of its participants sign for together. BIP 327 calls it the KeyAgg context. */
export interface MusigKey {
  /** The aggregate key with all tweaks applied. Signatures verify under its x-only form. */
  readonly publicKey: PublicKey;
  /** The participants' keys in the order of aggregation. */
  readonly participants: readonly PublicKey[];
  /** @internal By participant, in hex. */
  readonly coefficients: ReadonlyMap<string, bigint>;
  /** @internal `publicKey` is the untweaked key, negated or not, plus `tweakSum` times the generator. */
  readonly negated: boolean;
  /** @internal */
  readonly tweakSum: bigint;
  /** @internal */
  readonly curve: Curve;
}

/** The options of `aggregateKeys`. */
export interface MusigKeyOptions {
  /** Sorts the keys first, as descriptors and Ark do, so that their order does not matter. Default false. */
  readonly sort?: boolean;
  readonly curve?: Curve;
}

export const MAX_MUSIG_PARTICIPANTS = 1000;

const hashKeyList = /* @__PURE__ */ taggedHash('KeyAgg list');
const hashCoefficient = /* @__PURE__ */ taggedHash('KeyAgg coefficient');

/**
 * Aggregates 1 to 1000 compressed public keys into one key. Their order matters unless you set `sort`. Keys may repeat.
 */
export function aggregateKeys(keys: readonly Uint8Array[], options: MusigKeyOptions = {}): MusigKey {
  const { sort = false, curve = defaultCurve } = options;
  if (keys.length === 0 || keys.length > MAX_MUSIG_PARTICIPANTS) {
    const message = `MuSig2 takes 1 to ${MAX_MUSIG_PARTICIPANTS} participants, not ${keys.length}.`;
    throw new TapwrightError(keys.length === 0 ? 'missing-key' : 'limit-exceeded', message);
  }
  const participants = keys.map((key, signer) => {
    if (isCompressedPoint(checkBytes(key, 'A public key'), curve))
      return new Uint8Array(key) as Uint8Array as PublicKey;
    throw invalidContribution('public key', signer);
  });
  if (sort) participants.sort(compareBytes);
  const listHash = hashKeyList(joinBytes(participants));
  const second = participants.find((key) => !equalBytes(key, participants[0] as PublicKey));
  const weighted = participants.map((key) => ({
    key,
    coefficient: second && equalBytes(key, second) ? 1n : scalarOf(hashCoefficient(listHash, key)),
  }));
  const terms = weighted.map(({ key, coefficient }) => multiply(key, coefficient, curve));
  const publicKey = sum(terms, curve) as PublicKey | undefined;
  if (!publicKey) throw new TapwrightError('invalid-public-key', 'The keys add up to the point at infinity.');
  const coefficients = new Map(weighted.map(({ key, coefficient }) => [toHex(key), coefficient]));
  return { publicKey, participants, coefficients, negated: false, tweakSum: 0n, curve };
}

/** Tweaks an aggregate key. Use the mode `x-only` for a taproot tweak, and `plain` for a BIP 32 step. */
export function tweakMusigKey(key: MusigKey, tweak: Uint8Array, mode: 'plain' | 'x-only'): MusigKey {
  if (mode !== 'plain' && mode !== 'x-only') {
    throw new TapwrightError('invalid-tweak', "A tweak's mode is 'plain' or 'x-only'.");
  }
  const scalar = bytesToBigInt(checkLength(tweak, 32, 'A tweak'));
  if (!scalars().isValid(scalar)) throw new TapwrightError('invalid-tweak', 'A tweak must be below the curve order.');
  const flips = mode === 'x-only' && hasOddY(key.publicKey);
  const publicKey = key.curve.tweakPoint(flips ? negate(key.publicKey) : key.publicKey, tweak) as PublicKey | undefined;
  if (!publicKey) throw new TapwrightError('invalid-tweak', 'The tweak leads to the point at infinity.');
  const tweakSum = scalars().add(scalar, flips ? scalars().neg(key.tweakSum) : key.tweakSum);
  return { ...key, publicKey, negated: key.negated !== flips, tweakSum };
}

/** Returns the BIP 328 extended public key of an aggregate key. It can derive only unhardened children. */
export function musigXpub(key: Pick<MusigKey, 'publicKey'>): ExtendedKey {
  const { publicKey } = key;
  const chainCode = sha256(utf8Bytes('MuSig2MuSig2MuSig2'));
  return { depth: 0, parentFingerprint: new Uint8Array(4), index: 0, chainCode, publicKey };
}

/**
 * Derives the child at `path` below `musigXpub(key)`, in a form that the participants can sign for. `chainCode`
 * replaces the chain code of BIP 328.
 */
export function deriveMusigKey(key: MusigKey, path: DerivationPath | string, chainCode?: Uint8Array): MusigKey {
  let node = { ...musigXpub(key), ...(chainCode && { chainCode }) };
  let derived = key;
  for (const index of typeof path === 'string' ? parsePath(path) : path) {
    derived = tweakMusigKey(derived, childTweak(node, index).tweak, 'plain');
    node = deriveChild(node, index, key.curve);
  }
  return derived;
}
