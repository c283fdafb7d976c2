import type { Curve } from '../../../keys/curve.ts';
import type { SignatureClaim } from '../../../psbt/signing/signature-cache.ts';
import { makeSignature, type SignatureTask } from '../../../psbt/signing/signature-task.ts';
import { type CurveName, namedCurve } from '../portable.ts';

export function prepareSignatures(name: CurveName): (tasks: readonly SignatureTask[]) => Uint8Array[] {
  const curve = namedCurve(name);
  return (tasks) => tasks.map((task) => makeSignature(task, curve));
}

export function checkClaims(claims: readonly SignatureClaim[], curve: Curve): boolean[] {
  return claims.map(({ check, digest, key, signature }) => curve[check](digest, key, signature));
}

export function prepareSignatureChecks(name: CurveName): (claims: readonly SignatureClaim[]) => boolean[] {
  const curve = namedCurve(name);
  return (claims) => checkClaims(claims, curve);
}
