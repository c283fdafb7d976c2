import { defaultCurve } from '#curve';
import { concatBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { type Curve, unlessInvalid } from './curve.ts';

/** What is used of the `secp256k1` package, version 5. Its functions throw on bad input, and some work in place. */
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

/**
 * Native libsecp256k1, from the `secp256k1` package that you install and pass in. That has no Schnorr signatures,
 * which stay with `schnorr`.
 */
export function nativeCurve(addon: Secp256k1Addon, schnorr: Curve = defaultCurve): Curve {
  // Otherwise every signature would just count as invalid.
  if (typeof addon?.ecdsaVerify !== 'function') {
    throw new TapwrightError('invalid-curve', 'The value is not the `secp256k1` module.', {
      hint: "Pass its default export: import addon from 'secp256k1/bindings.js'.",
    });
  }
  return {
    name: 'libsecp256k1-native',
    isPoint: (point) => !!unlessInvalid(() => addon.publicKeyVerify(point)),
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
    signEcdsa: (digest, secret, entropy) => addon.ecdsaSign(digest, secret, { data: entropy }).signature,
    verifyEcdsa: (digest, point, signature) =>
      !!unlessInvalid(() => addon.ecdsaVerify(addon.signatureNormalize(new Uint8Array(signature)), digest, point)),
    signSchnorr: (message, secret, auxiliary) => schnorr.signSchnorr(message, secret, auxiliary),
    verifySchnorr: (message, key, signature) => schnorr.verifySchnorr(message, key, signature),
  };
}
