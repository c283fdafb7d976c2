import { itemAt, within } from '../../bytes/error.ts';
import { checkPsbt, checkSameIfSigned } from '../check.ts';
import type { FieldTable } from '../field.ts';
import type { Psbt, PsbtMap } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { utxoFault } from '../utxo.ts';
import { checkFields, withFields } from './change.ts';
import { checkMap } from './constructor.ts';
import { checkGlobalFields, type GlobalChange } from './creator.ts';

// Setting fields. In every change, a list is joined to the one there, and an undefined value removes its field.

type InputIn<P extends Psbt> = P['inputs'][number];
type OutputIn<P extends Psbt> = P['outputs'][number];

function changed<Map extends PsbtMap>(map: Map, fields: Partial<Map> | undefined, table: FieldTable, psbt: Psbt): Map {
  if (!fields) return map;
  checkFields(fields, table, psbt.network);
  const result = withFields(map, fields, table);
  checkMap(result, table, psbt);
  return result;
}

function checked<P extends Psbt>(before: P, after: P): P {
  checkSameIfSigned(before, after, 'The change');
  return checkPsbt(after);
}

/**
 * Sets the fields that `change` returns for each input. A list is merged with the existing list, and an undefined value
 * removes its field. It throws `would-break-signature` if the change alters a signed transaction.
 */
export function updateInputs<P extends Psbt>(
  psbt: P,
  change: (input: InputIn<P>, index: number) => Partial<InputIn<P>> | undefined,
): P {
  const table = psbtRules(psbt.network).input;
  const inputs = psbt.inputs.map((input: InputIn<P>, index) => {
    const fields = change(input, index);
    const result = within(`Input ${index}`, { input: index }, () => changed(input, fields, table, psbt));
    const touchesUtxo =
      fields && (fields.nonWitnessUtxo ?? fields.witnessUtxo ?? fields.txid ?? fields.vout) !== undefined;
    const fault = touchesUtxo ? utxoFault(result, index, psbt.network) : undefined;
    if (fault) throw fault;
    return result;
  });
  return checked(psbt, { ...psbt, inputs });
}

/** Sets the fields that `change` returns for each output, by the same rules as `updateInputs`. */
export function updateOutputs<P extends Psbt>(
  psbt: P,
  change: (output: OutputIn<P>, index: number) => Partial<OutputIn<P>> | undefined,
): P {
  const table = psbtRules(psbt.network).output;
  const outputs = psbt.outputs.map((output: OutputIn<P>, index) =>
    within(`Output ${index}`, { output: index }, () => changed(output, change(output, index), table, psbt)),
  );
  return checked(psbt, { ...psbt, outputs });
}

/** Sets fields of one input. Each call visits every input, so use `updateInputs` to change many. */
export function updateInput<P extends Psbt>(psbt: P, index: number, fields: Partial<InputIn<P>>): P {
  itemAt(psbt.inputs, index, 'input');
  return updateInputs(psbt, (_, at) => (at === index ? fields : undefined));
}

/** Sets fields of one output. Each call visits every output, so use `updateOutputs` to change many. */
export function updateOutput<P extends Psbt>(psbt: P, index: number, fields: Partial<OutputIn<P>>): P {
  itemAt(psbt.outputs, index, 'output');
  return updateOutputs(psbt, (_, at) => (at === index ? fields : undefined));
}

/** Sets global fields, such as the lock time or the modifiable flags, by the same rules as `updateInputs`. */
export function updateGlobal<P extends Psbt>(psbt: P, fields: GlobalChange<P>): P {
  checkGlobalFields(fields, psbt.version, psbt.network);
  const result = withFields(psbt, fields as Partial<P>, psbtRules(psbt.network).global);
  return checked(psbt, { ...result, txVersion: result.txVersion ?? psbt.txVersion });
}
