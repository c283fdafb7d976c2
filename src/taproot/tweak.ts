import type { Brand } from '../bytes/brand.ts';
import { checkLength, EMPTY } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { fromHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { testedCurve } from '../keys/curve-test.ts';
import { PrivateKey } from '../keys/private-key.ts';
import {
  compressKey,
  evenPoint,
  fullEvenPoint,
  type PublicKey,
  toXOnly,
  tweakPublicPoints,
  type XOnlyKey,
} from '../keys/public-key.ts';
import { witnessProgramScript } from '../script/templates.ts';
import { taprootRules } from './tree.ts';

/** The key in a taproot scriptPubKey, which is the internal key after tweaking. */
export type OutputKey = Brand<Uint8Array, 'OutputKey'>;

/** An output key with its parity. */
export interface TweakedKey {
  readonly outputKey: OutputKey;
  /** Whether the output point's y is odd. Control blocks carry it. */
  readonly parity: 0 | 1;
}

/** BIP 341's point H, whose private key nobody knows. Use it as the internal key to disable the key path. */
export const UNSPENDABLE_KEY = /* @__PURE__ */ fromHex(
  '50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0',
) as XOnlyKey;

/** The scalar that commits an internal key to a tree, or to having none. */
export function tapTweak(internalKey: XOnlyKey, merkleRoot: Uint8Array | undefined, network: Network): Uint8Array {
  const root = merkleRoot ? checkLength(merkleRoot, 32, 'A merkle root') : EMPTY;
  return taprootRules(network).hashTweak(checkLength(internalKey, 32, 'An internal key'), root);
}

function tweakedKeyAt(point: Uint8Array | undefined): TweakedKey {
  if (!point) throw new TapwrightError('invalid-public-key', 'The internal key is not a point on the curve.');
  const compressed = compressKey(point as PublicKey);
  return { outputKey: compressed.slice(1) as OutputKey, parity: compressed[0] === 3 ? 1 : 0 };
}

/** Computes the output key from an internal key and a Merkle root. Pass undefined as the root if there is no tree. */
export function tweakPublicKey(
  internalKey: XOnlyKey,
  merkleRoot: Uint8Array | undefined,
  network: Network,
): TweakedKey {
  return tweakedKeyAt(
    testedCurve(network.curve).tweakPoint(evenPoint(internalKey), tapTweak(internalKey, merkleRoot, network)),
  );
}

/** `tweakPublicKey` for many at once. It is quickest for keys in 65 bytes. */
export function tweakPublicKeys(
  items: readonly { readonly key: PublicKey; readonly merkleRoot: Uint8Array | undefined }[],
  network: Network,
): TweakedKey[] {
  const points = new Map<PublicKey, PublicKey>();
  const tweaks = items.map(({ key, merkleRoot }) => {
    const point = points.get(key) ?? fullEvenPoint(key, network.curve);
    points.set(key, point);
    return { point, scalar: tapTweak(toXOnly(key), merkleRoot, network) };
  });
  return tweakPublicPoints(tweaks, network.curve).map(tweakedKeyAt);
}

/** Computes the private key that signs on the key path, from the internal private key and the Merkle root. */
export function tweakPrivateKey(key: PrivateKey, merkleRoot: Uint8Array | undefined, network: Network): PrivateKey {
  const curve = testedCurve(network.curve);
  const even = compressKey(key.publicKey)[0] === 2 ? key.reveal() : curve.negateSecret(key.reveal());
  const secret = curve.tweakSecret(even, tapTweak(toXOnly(key.publicKey), merkleRoot, network));
  if (!secret) throw new TapwrightError('invalid-private-key', 'This key and tree give no valid output key.');
  return new PrivateKey(secret, { curve });
}

/** Builds the P2TR scriptPubKey for an output key, which must already be tweaked. */
export function p2trScript(outputKey: OutputKey): Uint8Array {
  return witnessProgramScript(1, checkLength(outputKey, 32, 'An output key'));
}

/**
 * Makes an internal key that disables the key path without revealing that on chain. The key is H + `blind` * G (BIP
 * 341), so anyone who is given the 32 random bytes of `blind` can verify that it is unspendable.
 */
export function unspendableKey(blind: Uint8Array, network: Network): XOnlyKey {
  const point = testedCurve(network.curve).tweakPoint(
    evenPoint(UNSPENDABLE_KEY),
    checkLength(blind, 32, 'The blinding scalar'),
  );
  if (!point) throw new TapwrightError('out-of-range', 'The blinding scalar must be below the curve order.');
  return point.slice(1) as XOnlyKey;
}
