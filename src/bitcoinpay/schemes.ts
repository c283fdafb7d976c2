import { ed25519 } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToNumberBE, bytesToNumberLE, numberToBytesBE } from '@noble/curves/utils.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { concatBytes, equalBytes } from '../bytes/index.ts';
import { PrivateKey } from '../keys/index.ts';
import { blake2b256 } from './hash.ts';

// The two signature schemes of OP_CHECKSIGALT. Signatures have 64 bytes.

interface Scheme {
  readonly keySize: number;
  publicKey(key: PrivateKey): Uint8Array;
  sign(digest: Uint8Array, key: PrivateKey): Uint8Array;
  verify(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean;
}

function pointOrNone<Point>(read: () => Point): Point | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const edwards: Scheme = {
  keySize: 32,
  // The secret is the seed of RFC 8032.
  publicKey: (key) => ed25519.getPublicKey(key.reveal()),
  sign: (digest, key) => ed25519.sign(digest, key.reveal()),
  // The library's own check multiplies by the cofactor, and so takes signatures that nodes refuse.
  verify(signature, digest, publicKey) {
    const { BASE, Fn } = ed25519.Point;
    const [r, s] = [signature.subarray(0, 32), bytesToNumberLE(signature.subarray(32))];
    // Nodes take a y beyond the field and hash the key in its reduced form, but refuse an x of negative zero.
    const point = pointOrNone(() => ed25519.Point.fromBytes(publicKey, true));
    if (!point || !Fn.isValidNot0(s) || (point.x === 0n && (publicKey[31] ?? 0) >= 0x80)) return false;
    const challenge = Fn.create(bytesToNumberLE(sha512(concatBytes(r, point.toBytes(), digest))));
    return equalBytes(BASE.multiplyUnsafe(s).subtract(point.multiplyUnsafe(challenge)).toBytes(), r);
  },
};

const NONCE_TAG = /* @__PURE__ */ utf8ToBytes('Bitcoinpay Schnorr nonce');

const challengeOf = (r: Uint8Array, digest: Uint8Array): bigint => bytesToNumberBE(blake2b256(concatBytes(r, digest)));

/** Older than BIP 340: s = k - hd, where h hashes R's x and the digest but not the key, and R has an even y. */
const schnorr: Scheme = {
  keySize: 33,
  publicKey: (key) => new PrivateKey(key.reveal()).publicKey,
  sign(digest, key) {
    const { BASE, Fn } = secp256k1.Point;
    const secret = key.reveal();
    for (let round = 0; ; round++) {
      // Upstream uses ECDSA's nonce, which gives the key away if both schemes ever sign one digest.
      const nonce = Fn.create(
        bytesToNumberBE(hmac(sha512, secret, concatBytes(NONCE_TAG, digest, Uint8Array.of(round)))),
      );
      if (nonce === 0n) continue;
      const point = BASE.multiply(nonce).toBytes(true);
      const r = point.subarray(1);
      const challenge = challengeOf(r, digest);
      if (!Fn.isValidNot0(challenge)) continue;
      const s = Fn.sub(point[0] === 2 ? nonce : Fn.neg(nonce), Fn.mul(challenge, bytesToNumberBE(secret)));
      return concatBytes(r, numberToBytesBE(s, 32));
    }
  },
  verify(signature, digest, publicKey) {
    const { BASE, Fn } = secp256k1.Point;
    const [r, s] = [signature.subarray(0, 32), bytesToNumberBE(signature.subarray(32))];
    const challenge = challengeOf(r, digest);
    const point = pointOrNone(() => secp256k1.Point.fromBytes(publicKey));
    if (!point || !Fn.isValidNot0(challenge) || !Fn.isValid(s)) return false;
    const sum = BASE.multiplyUnsafe(s).add(point.multiplyUnsafe(challenge));
    return !sum.is0() && equalBytes(sum.toBytes(true), concatBytes(Uint8Array.of(2), r));
  },
};

export const SIGNATURE_SCHEMES = { ed25519: edwards, schnorr } as const;
