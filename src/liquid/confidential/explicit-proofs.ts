import { defaultCurve } from '#curve';
import { sha256 } from '../../bytes/hash.ts';
import type { Curve } from '../../keys/curve.ts';
import type { AssetId } from '../fields.ts';
import { CheckCache } from './check-cache.ts';
import { assetGenerator } from './generator.ts';
import { decodeCommitment, multiply } from './points.ts';
import { proofPreamble, readProofHeader } from './proof-header.ts';
import { verifyRing } from './ring.ts';
import { surjectionVerifier } from './surjection.ts';

// A PSET's proofs that a stated amount or asset is what a commitment hides. Each is a ring of one key, so a signer
// checks them without the proof library.

const provedValues = /* @__PURE__ */ new CheckCache();

/**
 * Checks a proof from `proveValue` that `commitment` hides exactly `amount`. Elements also accepts a proof of a range
 * that starts at `amount`. This function does not, because such a proof does not fix the amount.
 */
export function verifyValueProof(
  proof: Uint8Array,
  amount: bigint,
  commitment: Uint8Array,
  generator: Uint8Array,
  curve: Curve = defaultCurve,
): boolean {
  const header = readProofHeader(proof);
  const [value, asset] = [decodeCommitment(commitment, 'value'), decodeCommitment(generator, 'asset')];
  if (header?.bits !== 0 || header.minValue !== amount || !value || !asset) return false;
  const holds = (): boolean => {
    const message = sha256(proofPreamble({ proof, commitment, generator }, header));
    return verifyRing(proof.subarray(header.size), message, [value.subtract(multiply(asset, amount, curve))], curve);
  };
  return provedValues.answer([proof, amount, commitment, generator], holds, curve);
}

/** Checks a proof from `proveAsset` that `commitment` hides `asset`. */
export function verifyAssetProof(
  proof: Uint8Array,
  asset: AssetId,
  commitment: Uint8Array,
  curve: Curve = defaultCurve,
): boolean {
  const blinded = decodeCommitment(commitment, 'asset');
  return blinded !== undefined && surjectionVerifier([assetGenerator(asset)], curve)(proof, blinded);
}
