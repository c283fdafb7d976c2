import type { Curve } from '../../keys/curve.ts';
import { signEcdsaEncoded } from '../../keys/ecdsa.ts';
import { signSchnorrEncoded } from '../../keys/schnorr.ts';

/** A signature that has passed every check and is yet to be made, as plain data. */
export interface SignatureTask {
  readonly scheme: 'ecdsa' | 'schnorr';
  readonly digest: Uint8Array;
  /** A copy, which making the signature wipes. */
  readonly secret: Uint8Array;
  readonly sighashType: number;
  readonly lowR?: boolean | undefined;
  readonly auxiliary?: Uint8Array | undefined;
}

/** In the form that scripts carry. */
export function makeSignature(task: SignatureTask, curve: Curve): Uint8Array {
  const { scheme, digest, secret, sighashType, lowR, auxiliary } = task;
  const sign = scheme === 'ecdsa' ? signEcdsaEncoded : signSchnorrEncoded;
  return sign(digest, { reveal: () => secret }, { sighashType, lowR, auxiliary, curve });
}
