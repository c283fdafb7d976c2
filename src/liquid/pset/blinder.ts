import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { updateGlobal, updateInputs, updateOutputs } from '../../psbt/building/edit.ts';
import { sighashTypesIn } from '../../psbt/sighash-types.ts';
import { psbtId, unsignedTransaction } from '../../psbt/transaction.ts';
import { checkUtxos } from '../../psbt/utxo.ts';
import { checkAmounts } from '../confidential/balance.ts';
import { blinderScalar } from '../confidential/points.ts';
import { asLiquidNetwork } from '../network.ts';
import { type BlindingData, type GeneratorOptions, generateBlinding } from './generator.ts';
import { allSpent, type InputKeys, type OwnedInputOptions, unblindInputs } from './owned-inputs.ts';
import { checkStatedAmounts } from './proofs.ts';
import type { Pset } from './pset.ts';
import { outputState } from './status.ts';
import { checkRangeProofs, checkSurjectionProofs } from './transaction-proofs.ts';

/** Names the fault now, while it can be mended, and not at broadcast. */
function checkBalance(pset: Pset): void {
  const fault = checkAmounts(unsignedTransaction(pset), allSpent(pset), asLiquidNetwork(pset.network));
  if (!fault || fault.code === 'proofs-not-loaded') return;
  const { code, message, ...place } = fault;
  const hint =
    "Each asset's outputs, the fee included, must equal its inputs, and each owner of a blinded input must have had a turn.";
  throw new TapwrightError(code, message, { ...place, hint });
}

/** The options of `applyBlinding`. Each turns off a check. */
export interface ApplyBlindingOptions {
  /** Accepts the data without verifying its proofs. After the last party's turn, the transaction must still balance. */
  readonly allowInvalidProofs?: boolean | undefined;
  /** Accepts data that sets fields other than commitments and proofs, or that replaces those of an issuance. */
  readonly allowOtherFields?: boolean | undefined;
}

const ISSUANCE_FIELDS = /^issuance(Value|Tokens)(Commitment|RangeProof|Proof)$/;
const REVEALED_FIELDS = /^explicit(Value|Asset)(Proof)?$/;
const OUTPUT_FIELDS = /^((value|asset)(Commitment|Proof)|rangeProof|surjectionProof|ecdhKey)$/;

/** A PSET's id leaves out blinding keys, sequences, sighash types and more, so it does not show that those stayed. */
function checkOnlyBlinds(pset: Pset, { inputs, outputs }: BlindingData): void {
  const refuse = (field: string | undefined, place: { input: number } | { output: number }): void => {
    if (field === undefined) return;
    const where = 'input' in place ? `input ${place.input}` : `output ${place.output}`;
    throw new TapwrightError(
      'not-blinding-data',
      `The blinding data sets ${field} of ${where}, which blinding must not change.`,
      {
        ...place,
        field,
        hint: 'If you mean that, pass allowOtherFields.',
      },
    );
  };
  for (const { index: input, fields } of inputs) {
    const { issuanceValueCommitment, issuanceTokensCommitment } = itemAt(pset.inputs, input);
    const mayBlind = !issuanceValueCommitment && !issuanceTokensCommitment;
    const isOwn = (name: string): boolean => REVEALED_FIELDS.test(name) || (mayBlind && ISSUANCE_FIELDS.test(name));
    refuse(
      Object.keys(fields).find((name) => !isOwn(name)),
      { input },
    );
  }
  for (const { index: output, fields } of outputs) {
    refuse(
      Object.keys(fields).find((name) => !OUTPUT_FIELDS.test(name)),
      { output },
    );
  }
}

function checkProofs(pset: Pset, data: BlindingData, isLast: boolean): void {
  const outputs = data.outputs.map(({ index }) => index);
  const output = outputs.find((index) => outputState(itemAt(pset.outputs, index)) !== 'blinded');
  if (output !== undefined) {
    throw new TapwrightError('not-blinded', `The blinding data does not blind output ${output} in full.`, { output });
  }
  checkRangeProofs(
    pset,
    data.inputs.map(({ index }) => index),
    outputs,
  );
  // After the last turn, the check of the balance covers them all.
  if (!isLast && outputs.length > 0) checkSurjectionProofs(pset, outputs);
}

/** A signature with SINGLE or NONE, as in an offer, outlasts the blinding of outputs that it does not cover. */
function withBlindedOutputs(pset: Pset, data: BlindingData): Pset {
  const outputs = new Map(data.outputs.map(({ index, fields }) => [index, fields]));
  const atStake = pset.inputs.map((input, at) => {
    const scopes = sighashTypesIn(input).map((type) => sighashScope(type).outputs);
    const isSpared =
      scopes.length > 0 && scopes.every((scope) => scope === 'none' || (scope === 'single' && !outputs.has(at)));
    return isSpared ? { txid: input.txid, vout: input.vout } : input;
  });
  return { ...updateOutputs({ ...pset, inputs: atStake }, (_, index) => outputs.get(index)), inputs: pset.inputs };
}

/**
 * Adds the result of `generateBlinding` to the PSET. It needs no secret and no proof library. It does not trust the
 * data: every proof must verify, and the transaction must balance after the last party's turn. Throws
 * `not-blinding-data` if the data sets anything but commitments and proofs.
 */
export function applyBlinding(pset: Pset, data: BlindingData, options: ApplyBlindingOptions = {}): Pset {
  if (!equalBytes(data.id, psbtId(pset))) {
    throw new TapwrightError('different-psbts', 'The blinding data was made for another PSET.');
  }
  for (const { index } of data.inputs) itemAt(pset.inputs, index, 'input');
  for (const { index: output } of data.outputs) {
    if (outputState(itemAt(pset.outputs, output, 'output')) === 'unblinded') continue;
    throw new TapwrightError('already-blinded', `Output ${output} is not waiting to be blinded.`, { output });
  }
  const inputs = new Map(data.inputs.map(({ index, fields }) => [index, fields]));
  const blinded = withBlindedOutputs(
    updateInputs(pset, (_, index) => inputs.get(index)),
    data,
  );
  if (!equalBytes(data.id, psbtId(blinded))) {
    throw new TapwrightError('different-psbts', 'The blinding data changes what the PSET pays.');
  }
  if (!options.allowOtherFields) checkOnlyBlinds(pset, data);
  checkStatedAmounts(blinded);
  const isLast = blinded.outputs.every((output) => outputState(output) !== 'unblinded');
  if (!options.allowInvalidProofs) checkProofs(blinded, data, isLast);
  if (!isLast) {
    if (data.scalar) blinderScalar(data.scalar);
    return data.scalar ? updateGlobal(blinded, { scalars: [{ scalar: data.scalar }] }) : blinded;
  }
  if (data.outputs.length === 0) return blinded;
  checkBalance(blinded);
  return updateGlobal(blinded, { scalars: undefined });
}

/**
 * Blinds one party's part of a PSET. It unblinds that party's inputs with `keys`, and then blinds their issuances and
 * the outputs whose `blinderIndex` names them. Each party but the last leaves a scalar in the PSET, and the last
 * cancels those scalars. These are the usual errors:
 * - `unbalanced-asset`, `unbalanced-commitments`: the outputs do not equal the inputs.
 * - `no-output-to-blind`: the owner of a blinded input has no output to blind.
 * - `asset-not-in-inputs`: the party that blinds an output does not hold its asset.
 * - `cannot-unblind`, `missing-range-proof`: no key fits an input, or the input has no range proof.
 * - `too-many-inputs`: there are more than 256 inputs and issuances.
 * - `blinding-out-of-turn`: another party must blind its issuance before the last output is blinded.
 */
export async function blindPset(
  pset: Pset,
  keys: InputKeys,
  options: GeneratorOptions & OwnedInputOptions = {},
): Promise<Pset> {
  checkUtxos(pset);
  return applyBlinding(pset, await generateBlinding(pset, await unblindInputs(pset, keys, options), options));
}
