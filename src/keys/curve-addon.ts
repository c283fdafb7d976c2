import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { taggedHash } from '../bytes/hash.ts';
import { bigIntToBytes, bytesToBigInt } from '../bytes/text.ts';
import { CURVE_ORDER, type Curve, rememberingLast, unlessInvalid } from './curve.ts';

/**
 * The functions of the `secp256k1` package, version 5, that `nativeCurve` uses. They throw on bad input, and some
 * change their arguments.
 */
export interface Secp256k1Addon {
  publicKeyVerify(point: Uint8Array): boolean;
  publicKeyCreate(secret: Uint8Array, compressed: boolean): Uint8Array;
  publicKeyConvert(point: Uint8Array, compressed: boolean): Uint8Array;
  publicKeyCombine(points: Uint8Array[], compressed: boolean): Uint8Array;
  publicKeyTweakAdd(point: Uint8Array, scalar: Uint8Array, compressed: boolean): Uint8Array;
  privateKeyTweakAdd(secret: Uint8Array, scalar: Uint8Array): Uint8Array;
  privateKeyNegate(secret: Uint8Array): Uint8Array;
  signatureNormalize(signature: Uint8Array): Uint8Array;
  ecdsaSign(digest: Uint8Array, secret: Uint8Array, options: { data?: Uint8Array }): { signature: Uint8Array };
  ecdsaVerify(signature: Uint8Array, digest: Uint8Array, point: Uint8Array): boolean;
  ecdsaRecover?(signature: Uint8Array, recoveryId: number, digest: Uint8Array, compressed: boolean): Uint8Array;
  ecdh(
    point: Uint8Array,
    scalar: Uint8Array,
    options: { hashfn(x: Uint8Array, y: Uint8Array): Uint8Array },
    output: Uint8Array,
  ): Uint8Array;
}

/** In place of a hash, this makes ECDH give the product itself: the addon's only constant-time multiplication. */
function compressed(x: Uint8Array, y: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(2 + ((y[31] as number) & 1)), x);
}

/** RFC 6979 seeds the nonce with the digest modulo the order, and the addon's libsecp256k1 leaves that step out. */
function reducedDigest(digest: Uint8Array): Uint8Array {
  if (digest.length !== 32 || digest[0] !== 0xff) return digest;
  return bigIntToBytes(bytesToBigInt(digest) % CURVE_ORDER, 32);
}

const hashChallenge = /* @__PURE__ */ taggedHash('BIP0340/challenge');

const negatedProduct = (a: bigint, b: bigint): Uint8Array => bigIntToBytes(((CURVE_ORDER - a) * b) % CURVE_ORDER, 32);

/**
 * BIP 340 verification, which sees public data only. ECDSA recovery gives `(s'⋅P - z⋅G) / x` for the even point P at
 * x, so `s' = -e⋅x` and `z = -s⋅x` give BIP 340's `R = s⋅G - e⋅P`. Undefined where recovery cannot tell.
 */
function verifyByRecovery(
  addon: Secp256k1Addon,
  message: Uint8Array,
  key: Uint8Array,
  signature: Uint8Array,
): boolean | undefined {
  if (!addon.ecdsaRecover) return undefined;
  return unlessInvalid(() => {
    if (key.length !== 32 || signature.length !== 64) return false;
    const [r, s, x] = [signature.subarray(0, 32), bytesToBigInt(signature.subarray(32)), bytesToBigInt(key)];
    if (s >= CURVE_ORDER) return false;
    const e = bytesToBigInt(hashChallenge(r, key, message)) % CURVE_ORDER;
    // Recovery takes x and s' as scalars other than zero, and a key's x may lie past the order.
    if (x === 0n || x >= CURVE_ORDER || e === 0n) return undefined;
    const compact = concatBytes(key, negatedProduct(e, x));
    // It fails where no point has that x, and where R is at infinity. An r past the field equals the x of no R.
    const point = unlessInvalid(() => addon.ecdsaRecover?.(compact, 0, negatedProduct(s, x), true));
    return point?.[0] === 2 && equalBytes(point.subarray(1), r);
  });
}

/** The addon makes no Schnorr signatures: `schnorr` does, and judges the few that recovery cannot. */
export function addonCurve(addon: Secp256k1Addon, schnorr: Curve): Curve {
  return {
    name: 'libsecp256k1-native',
    isPoint: rememberingLast((point) => !!unlessInvalid(() => addon.publicKeyVerify(point))),
    publicKey: (secret, isCompressed) => addon.publicKeyCreate(secret, isCompressed),
    convertPoint: (point, isCompressed) => unlessInvalid(() => addon.publicKeyConvert(point, isCompressed)),
    addPoints: (a, b) => unlessInvalid(() => addon.publicKeyCombine([a, b], true)),
    tweakPoint: (point, scalar) => unlessInvalid(() => addon.publicKeyTweakAdd(point, scalar, true)),
    tweakPublicPoints: (tweaks) =>
      tweaks.map(({ point, scalar }) => unlessInvalid(() => addon.publicKeyTweakAdd(point, scalar, false))),
    multiplyPoint: (point, scalar) =>
      unlessInvalid(() => addon.ecdh(point, scalar, { hashfn: compressed }, new Uint8Array(33))),
    tweakSecret: (secret, scalar) => unlessInvalid(() => addon.privateKeyTweakAdd(new Uint8Array(secret), scalar)),
    negateSecret: (secret) => addon.privateKeyNegate(new Uint8Array(secret)),
    signEcdsa: (digest, secret, entropy) => addon.ecdsaSign(reducedDigest(digest), secret, { data: entropy }).signature,
    verifyEcdsa: (digest, point, signature) =>
      signature instanceof Uint8Array &&
      !!unlessInvalid(() => addon.ecdsaVerify(addon.signatureNormalize(new Uint8Array(signature)), digest, point)),
    signSchnorr: (message, secret, auxiliary) => schnorr.signSchnorr(message, secret, auxiliary),
    verifySchnorr: (message, key, signature) =>
      verifyByRecovery(addon, message, key, signature) ?? schnorr.verifySchnorr(message, key, signature),
  };
}
