import type { Pset, PsetInput, PsetOutput } from './pset.ts';

/**
 * The state of one output of a PSET. An `explicit` output will not be blinded, an `unblinded` output is waiting to be,
 * and a `partly-blinded` output lacks some of its commitments or proofs.
 */
export type BlindingState = 'explicit' | 'unblinded' | 'partly-blinded' | 'blinded';

/** The result of `blindingStatus`. */
export interface BlindingStatus {
  /** Whether nothing is left to blind, so that signing may start. */
  readonly complete: boolean;
  readonly outputs: readonly BlindingState[];
  /** The inputs whose issuance is marked for blinding and still in the clear. */
  readonly unblindedIssuances: readonly number[];
}

export function outputState(output: PsetOutput): BlindingState {
  const { blindingKey, valueCommitment, assetCommitment, rangeProof, surjectionProof, ecdhKey } = output;
  if (!valueCommitment && !assetCommitment) return blindingKey ? 'unblinded' : 'explicit';
  const proved = (!valueCommitment || rangeProof?.length) && (!assetCommitment || surjectionProof?.length);
  // Without a blinding key, nobody has asked for more than consensus does.
  return proved && (!blindingKey || (valueCommitment && assetCommitment && ecdhKey)) ? 'blinded' : 'partly-blinded';
}

function hasClearIssuance(input: PsetInput): boolean {
  const clearValue = !!input.issuanceValue && !input.issuanceValueCommitment;
  return clearValue || (!!input.issuanceTokens && !input.issuanceTokensCommitment);
}

/** Reports which outputs and issuances of a PSET still need blinding. It does not verify any proof. */
export function blindingStatus(pset: Pset): BlindingStatus {
  const outputs = pset.outputs.map(outputState);
  const unblindedIssuances = pset.inputs.flatMap((input, index) =>
    input.blindedIssuance && hasClearIssuance(input) && !input.issuanceValueCommitment ? [index] : [],
  );
  const done = outputs.every((state) => state === 'explicit' || state === 'blinded');
  return { complete: done && unblindedIssuances.length === 0 && !pset.scalars?.length, outputs, unblindedIssuances };
}
