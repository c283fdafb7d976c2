import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { checkLength, equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { bigIntToBytes, bytesToBigInt, fromHex } from '../../bytes/text.ts';
import { derivePath } from '../../keys/bip32.ts';
import { CURVE_ORDER } from '../../keys/curve.ts';
import type { KeyOrigin } from '../../keys/path.ts';
import { evenPoint, type PublicKey, toXOnly, type XOnlyKey } from '../../keys/public-key.ts';
import { OP } from '../../script/opcodes.ts';
import { type TapLeaf, type TapTree, tapLeaf, taprootRules, treeHash } from '../../taproot/tree.ts';
import { tweakPublicKey } from '../../taproot/tweak.ts';
import { type Asset, type PrevId, prevIdPreimage, rootAssetOf, type TapAssetId, TOMBSTONE_KEY } from './asset.ts';

/**
 * A taproot internal key with its optional scripts. It stands behind an asset's script key or an anchor output. For an
 * anchor output, `tree` is the tapscript sibling of the asset commitment.
 */
export interface AssetKey {
  readonly publicKey: PublicKey;
  /** Lets an extended key or a hardware wallet find the private key. */
  readonly origin?: KeyOrigin | undefined;
  readonly tree?: TapTree | undefined;
}

export function withEvenY(key: PublicKey): PublicKey {
  return evenPoint(toXOnly(key));
}

/** BIP 341's output key as a whole point, with its parity. */
export function outputPoint(key: PublicKey, merkleRoot: Uint8Array | undefined, network: BitcoinNetwork): PublicKey {
  const { outputKey, parity } = tweakPublicKey(toXOnly(key), merkleRoot, network);
  return Uint8Array.of(2 + parity, ...outputKey) as PublicKey;
}

/** Returns the script key that `key` and its scripts can spend. A key without scripts is tweaked as in BIP 86. */
export function scriptKeyOf(key: AssetKey, network: BitcoinNetwork): PublicKey {
  const { publicKey, tree } = key;
  return withEvenY(outputPoint(publicKey, tree && treeHash(tree, network), network));
}

/** The 32 bytes as a scalar: tapd reduces one that is past the order. */
export function reducedScalar(bytes: Uint8Array): Uint8Array {
  return bigIntToBytes(bytesToBigInt(checkLength(bytes, 32, 'A tweak')) % CURVE_ORDER, 32);
}

/** `point + scalar * G`. */
export function shiftPoint(point: PublicKey, scalar: Uint8Array, { curve }: BitcoinNetwork): PublicKey {
  const sum = curve.tweakPoint(point, reducedScalar(scalar));
  if (sum) return sum as PublicKey;
  throw new TapwrightError('invalid-public-key', 'The key and its tweak give no point on the curve.');
}

/**
 * Returns the script key that burns assets in a transfer whose first input is `firstInput`. Pay it with
 * `packetForInteractiveSend`.
 */
export function burnKey(firstInput: PrevId, network: BitcoinNetwork): PublicKey {
  const tweak = taprootRules(network).hashTweak(toXOnly(TOMBSTONE_KEY), prevIdPreimage(firstInput));
  return withEvenY(shiftPoint(TOMBSTONE_KEY, tweak, network));
}

/** Says whether the asset was sent to the burn key of its transfer. */
export function isBurned(asset: Asset, network: BitcoinNetwork): boolean {
  const firstInput = rootAssetOf(asset).witnesses[0]?.prevId;
  return firstInput !== undefined && equalBytes(asset.scriptKey, burnKey(firstInput, network));
}

/** lnd's point with no known private key. */
const PEDERSEN_BASE = /* @__PURE__ */ fromHex(
  '02dca094751109d0bd055d03565874e8276dd53e926b44e3bd1bb6bf4bc130a279',
) as PublicKey;

/**
 * A leaf that commits to 32 bytes and that nobody can spend. It is `pk(xpub/0/0)` for an extended key whose private
 * key is unknown, so that a hardware wallet can show it as Miniscript.
 */
export function pedersenLeaf(data: Uint8Array, network: BitcoinNetwork): TapLeaf {
  const publicKey = shiftPoint(PEDERSEN_BASE, data, network);
  const xpub = { depth: 3, parentFingerprint: new Uint8Array(4), index: 0, chainCode: toXOnly(publicKey), publicKey };
  const key: XOnlyKey = toXOnly(derivePath(xpub, [0, 0], network.curve).publicKey);
  return tapLeaf(Uint8Array.of(key.length, ...key, OP.CHECKSIG), network);
}

/**
 * Returns the key that receives a payment to a version 2 address. It differs for each asset id, so that the assets of a
 * group can share an anchor output.
 */
export function uniqueAssetKey(key: Omit<AssetKey, 'tree'>, assetId: TapAssetId, network: BitcoinNetwork): AssetKey {
  return { ...key, tree: pedersenLeaf(assetId, network) };
}
