import { hash256 } from '../../bytes/hash.ts';
import type { Curve } from '../../keys/curve.ts';
import type { PrivateKey } from '../../keys/private-key.ts';

/** The secret that an output's sender and receiver share (ECDH). Undefined when `publicKey` is not on the curve. */
export function sharedNonce(key: PrivateKey, publicKey: Uint8Array, curve: Curve): Uint8Array | undefined {
  const point = curve.multiplyPoint(publicKey, key.reveal());
  return point && hash256(point);
}
