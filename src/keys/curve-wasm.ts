import { secp256k1 } from '@noble/curves/secp256k1.js';
import { secureRandom } from '../bytes/random.ts';
import { bytesToBigInt } from '../bytes/text.ts';
import { type Curve, unlessInvalid } from './curve.ts';
import { nobleCurve } from './curve-noble.ts';
import { keepingFullPoints } from './full-points.ts';
import * as secp from './secp256k1-module.ts';
import { tweakIfWorthwhile } from './tweak-table.ts';

/** tiny-secp256k1 would take 32 bytes for an x-only key, and a script may hold exactly that in place of a key. */
function onPoint<Result>(point: Uint8Array, operation: () => Result | null): Result | undefined {
  return point.length === 32 ? undefined : unlessInvalid(operation);
}

const fullPoint = keepingFullPoints((point) => secp.pointCompress(point, false));

/** The only multiplication on offer takes variable time, so it sees the scalar only as two random factors. */
function multiplyMasked(point: Uint8Array, scalar: Uint8Array): Uint8Array | null {
  const { Fn } = secp256k1.Point;
  const mask = Fn.create(bytesToBigInt(secureRandom(32)));
  const masked = secp.pointMultiply(point, Fn.toBytes(mask), false);
  return masked && secp.pointMultiply(masked, Fn.toBytes(Fn.div(Fn.fromBytes(scalar), mask)), true);
}

/**
 * The curve that functions use when you give none. Under Node it is libsecp256k1 as WebAssembly, and elsewhere it is
 * `nobleCurve`. That curve also makes and verifies Schnorr signatures of messages that are not 32 bytes long.
 */
export const wasmCurve: Curve = {
  name: 'libsecp256k1-wasm',
  isPoint: (point) => !!onPoint(point, () => fullPoint(point)),
  publicKey: (secret, compressed) => secp.pointFromScalar(secret, compressed) as Uint8Array,
  convertPoint: (point, compressed) => onPoint(point, () => secp.pointCompress(point, compressed)),
  addPoints: (a, b) => onPoint(a, () => onPoint(b, () => secp.pointAdd(a, b, true))),
  tweakPoint: (point, scalar) => onPoint(point, () => secp.pointAddScalar(point, scalar, true)),
  tweakPublicPoints: tweakIfWorthwhile,
  multiplyPoint: (point, scalar) => onPoint(point, () => multiplyMasked(point, scalar)),
  tweakSecret: (secret, scalar) => unlessInvalid(() => secp.privateAdd(secret, scalar)),
  negateSecret: (secret) => secp.privateNegate(secret),
  signEcdsa: (digest, secret, entropy) => secp.sign(digest, secret, entropy),
  verifyEcdsa: (digest, point, signature) =>
    !!onPoint(point, () => secp.verify(digest, point.length === 33 ? fullPoint(point) : point, signature, false)),
  signSchnorr: (message, secret, auxiliary) =>
    message.length === 32
      ? secp.signSchnorr(message, secret, auxiliary)
      : nobleCurve.signSchnorr(message, secret, auxiliary),
  verifySchnorr: (message, key, signature) =>
    message.length === 32
      ? !!unlessInvalid(() => secp.verifySchnorr(message, key, signature))
      : nobleCurve.verifySchnorr(message, key, signature),
};
