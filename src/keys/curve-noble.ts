import type { WeierstrassPoint } from '@noble/curves/abstract/weierstrass.js';
import { schnorr, secp256k1 } from '@noble/curves/secp256k1.js';
import { concatBytes } from '../bytes/bytes.ts';
import { type Curve, rememberingLast, unlessInvalid } from './curve.ts';
import { tweakIfWorthwhile } from './tweak-table.ts';

function readScalar(scalar: Uint8Array): bigint {
  return secp256k1.Point.Fn.fromBytes(scalar);
}

/** noble refuses hybrid keys, which consensus accepts when the prefix agrees with the parity of y. */
function withoutHybridPrefix(point: Uint8Array): Uint8Array {
  const isHybrid = point.length === 65 && point[0] === 6 + ((point[64] as number) & 1);
  return isHybrid ? concatBytes(Uint8Array.of(4), point.subarray(1)) : point;
}

function readPoint(point: Uint8Array): WeierstrassPoint<bigint> {
  return secp256k1.Point.fromBytes(withoutHybridPrefix(point));
}

function writePoint(point: WeierstrassPoint<bigint>, compressed = true): Uint8Array | null {
  return point.is0() ? null : point.toBytes(compressed);
}

/** The curve from `@noble/curves`, in pure JavaScript. It is the default outside Node. */
export const nobleCurve: Curve = {
  name: 'noble',
  isPoint: /* @__PURE__ */ rememberingLast((point) => unlessInvalid(() => writePoint(readPoint(point))) !== undefined),
  publicKey: (secret, compressed) => secp256k1.getPublicKey(secret, compressed),
  convertPoint: (point, compressed) => unlessInvalid(() => writePoint(readPoint(point), compressed)),
  addPoints: (a, b) => unlessInvalid(() => writePoint(readPoint(a).add(readPoint(b)))),
  tweakPoint: (point, scalar) =>
    unlessInvalid(() => writePoint(readPoint(point).add(secp256k1.Point.BASE.multiplyUnsafe(readScalar(scalar))))),
  tweakPublicPoints: tweakIfWorthwhile,
  multiplyPoint: (point, scalar) => unlessInvalid(() => writePoint(readPoint(point).multiply(readScalar(scalar)))),
  tweakSecret: (secret, scalar) =>
    unlessInvalid(() => {
      const { Fn } = secp256k1.Point;
      const sum = Fn.add(readScalar(secret), readScalar(scalar));
      return Fn.is0(sum) ? null : Fn.toBytes(sum);
    }),
  negateSecret: (secret) => {
    const { Fn } = secp256k1.Point;
    return Fn.toBytes(Fn.neg(readScalar(secret)));
  },
  signEcdsa: (digest, secret, entropy) =>
    secp256k1.sign(digest, secret, { prehash: false, extraEntropy: entropy ?? false }),
  verifyEcdsa: (digest, point, signature) =>
    digest.length === 32 &&
    !!unlessInvalid(() =>
      secp256k1.verify(signature, digest, withoutHybridPrefix(point), { prehash: false, lowS: false }),
    ),
  signSchnorr: (message, secret, auxiliary) => schnorr.sign(message, secret, auxiliary),
  verifySchnorr: (message, key, signature) => !!unlessInvalid(() => schnorr.verify(signature, message, key)),
};
