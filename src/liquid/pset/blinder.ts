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

/** The checks that `applyBlinding` may leave out. */
export interface ApplyBlindingOptions {
  /** Takes a turn without checking its own proofs. The last turn must still balance. */
  readonly allowInvalidProofs?: boolean | undefined;
  /** Takes data that sets other fields than commitments and proofs, or replaces an issuance's. */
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
      `The blinding data sets ${field} of ${where}, which no blinder does.`,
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
 * Puts one party's turn into the PSET and keeps the scalars right. It needs no secret and no proof library, and it
 * trusts nothing: every proof of the turn must verify, and after the last turn the transaction must balance.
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

/** One party's whole turn: opens its inputs with `keys`, then blinds its issuances and the outputs assigned to it. */
export async function blindPset(
  pset: Pset,
  keys: InputKeys,
  options: GeneratorOptions & OwnedInputOptions = {},
): Promise<Pset> {
  checkUtxos(pset);
  return applyBlinding(pset, await generateBlinding(pset, await unblindInputs(pset, keys, options), options));
}
