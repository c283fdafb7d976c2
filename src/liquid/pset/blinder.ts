import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { updateGlobal, updateInputs, updateOutputs } from '../../psbt/building/edit.ts';
import { psbtId, unsignedTransaction } from '../../psbt/transaction.ts';
import { checkUtxos } from '../../psbt/utxo.ts';
import { checkAmounts } from '../confidential/balance.ts';
import { asLiquidNetwork } from '../network.ts';
import { type BlindingData, type GeneratorOptions, generateBlinding } from './generator.ts';
import { allSpent, type InputKeys, type OwnedInputOptions, unblindInputs } from './owned-inputs.ts';
import { checkStatedAmounts } from './proofs.ts';
import type { Pset } from './pset.ts';
import { outputState } from './status.ts';

/** Names the fault now, while it can be mended, and not at broadcast. */
function checkBalance(pset: Pset): void {
  const fault = checkAmounts(unsignedTransaction(pset), allSpent(pset), asLiquidNetwork(pset.network));
  if (!fault || fault.code === 'proofs-not-loaded') return;
  const { code, message, ...place } = fault;
  const hint =
    "Each asset's outputs, the fee included, must equal its inputs, and each owner of a blinded input must have had a turn.";
  throw new TapwrightError(code, message, { ...place, hint });
}

/**
 * Puts one party's turn into the PSET and keeps the scalars right. It needs no secret and no proof library, and it
 * trusts nothing: the stated amounts must be proved, and after the last turn the transaction must balance.
 */
export function applyBlinding(pset: Pset, data: BlindingData): Pset {
  if (!equalBytes(data.id, psbtId(pset))) {
    throw new TapwrightError('different-psbts', 'The blinding data was made for another PSET.');
  }
  for (const { index } of data.inputs) itemAt(pset.inputs, index, 'input');
  for (const { index: output } of data.outputs) {
    if (outputState(itemAt(pset.outputs, output, 'output')) === 'unblinded') continue;
    throw new TapwrightError('already-blinded', `Output ${output} is not waiting to be blinded.`, { output });
  }
  const inputs = new Map(data.inputs.map(({ index, fields }) => [index, fields]));
  const outputs = new Map(data.outputs.map(({ index, fields }) => [index, fields]));
  const blinded = updateOutputs(
    updateInputs(pset, (_, index) => inputs.get(index)),
    (_, index) => outputs.get(index),
  );
  if (!equalBytes(data.id, psbtId(blinded))) {
    throw new TapwrightError('different-psbts', 'The blinding data changes what the PSET pays.');
  }
  checkStatedAmounts(blinded);
  if (blinded.outputs.some((output) => outputState(output) === 'unblinded')) {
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
