import { joinBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import type { Curve } from '../../keys/curve.ts';
import { Point } from '../confidential/points.ts';
import { verifyRing } from '../confidential/ring.ts';

// Peg-out authorization (PAK), by libsecp256k1-zkp's whitelist module. Each entry of the list is an offline key, then an
// online key. The proof is a ring signature over `online + H(offline + key) * (offline + key)` of every entry.

function ringKey(entry: Uint8Array, key: Uint8Array, curve: Curve): Point | undefined {
  const sum = entry.length === 66 ? curve.addPoints(entry.subarray(0, 33), key) : undefined;
  const tweaked = sum && curve.multiplyPoint(sum, sha256(sum));
  const member = tweaked && curve.addPoints(tweaked, entry.subarray(33));
  return member && Point.fromBytes(member);
}

/** Whether `proof`, a count and then the signature, shows that someone on the list holds `key`. */
export function verifyPakProof(key: Uint8Array, proof: Uint8Array, list: readonly Uint8Array[], curve: Curve): boolean {
  if (proof[0] !== list.length) return false;
  const ring = list.flatMap((entry) => ringKey(entry, key, curve) ?? []);
  return ring.length === list.length && verifyRing(proof.subarray(1), sha256(joinBytes([key, ...list])), ring, curve);
}
