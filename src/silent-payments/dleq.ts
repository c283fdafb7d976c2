import { checkLength, concatBytes, EMPTY, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { taggedHash } from '../bytes/hash.ts';
import { bytesToBigInt, fromHex } from '../bytes/text.ts';
import { CURVE_ORDER, type Curve } from '../keys/curve.ts';
import { isCompressedPoint } from '../keys/public-key.ts';
import { isScalar, multiply, scalarBytes, sumPoints } from './points.ts';

// BIP 374: a proof that `share` is to `base` what `publicKey` is to the generator. Points are in 33 bytes.

const hashAux = /* @__PURE__ */ taggedHash('BIP0374/aux');
const hashNonce = /* @__PURE__ */ taggedHash('BIP0374/nonce');
const hashChallenge = /* @__PURE__ */ taggedHash('BIP0374/challenge');
const GENERATOR = /* @__PURE__ */ fromHex('0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798');

interface Statement {
  readonly publicKey: Uint8Array;
  readonly base: Uint8Array;
  readonly share: Uint8Array;
}

interface Setting {
  readonly curve: Curve;
  readonly generator?: Uint8Array | undefined;
  /** 32 bytes. */
  readonly message?: Uint8Array | undefined;
}

export function verifyDleq({ publicKey, base, share }: Statement, proof: Uint8Array, setting: Setting): boolean {
  const { curve, generator = GENERATOR, message = EMPTY } = setting;
  const points = [publicKey, base, share, generator];
  if (proof.length !== 64 || !points.every((point) => isCompressedPoint(point, curve))) return false;
  const challenge = proof.subarray(0, 32);
  const [e, s] = [bytesToBigInt(challenge), bytesToBigInt(proof.subarray(32))];
  if (s >= CURVE_ORDER) return false;
  const first = sumPoints([multiply(generator, s, curve), multiply(publicKey, -e, curve)], curve);
  const second = sumPoints([multiply(base, s, curve), multiply(share, -e, curve)], curve);
  return !!first && !!second && equalBytes(challenge, hashChallenge(...points, first, second, message));
}

/** `secret * base` with its proof. `auxiliary` is 32 fresh bytes. */
export function proveDleq(
  secret: Uint8Array,
  base: Uint8Array,
  auxiliary: Uint8Array,
  setting: Setting,
): { share: Uint8Array; proof: Uint8Array } {
  const { curve, generator = GENERATOR, message = EMPTY } = setting;
  const failure = (): TapwrightError =>
    new TapwrightError('invalid-dleq-proof', 'No proof can be made for this secret and this point.');
  const times = (point: Uint8Array, scalar: bigint): Uint8Array => {
    const product = multiply(point, scalar, curve);
    if (!product) throw failure();
    return product;
  };
  if (!isScalar(secret)) throw failure();
  const a = bytesToBigInt(secret);
  const [publicKey, share] = [times(generator, a), times(base, a)];
  const masked = hashAux(checkLength(auxiliary, 32, 'The random bytes')).map(
    (byte, at) => byte ^ (secret[at] as number),
  );
  const k = bytesToBigInt(hashNonce(masked, publicKey, share, message));
  const challenge = hashChallenge(publicKey, base, share, generator, times(generator, k), times(base, k), message);
  const proof = concatBytes(challenge, scalarBytes(k + bytesToBigInt(challenge) * a));
  if (!verifyDleq({ publicKey, base, share }, proof, setting)) throw failure();
  return { share, proof };
}
