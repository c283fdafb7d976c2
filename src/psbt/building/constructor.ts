import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { checkInteger, itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { breaksSignature, checkPsbt } from '../check.ts';
import { type FieldTable, fieldsOf } from '../field.ts';
import { MODIFIABLE, type Psbt, type PsbtMap } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { hasSignature, sighashTypesIn } from '../sighash-types.ts';
import { paysSilently, withoutSilentScripts } from '../silent.ts';
import { requireLocktime } from '../transaction.ts';
import { utxoFault } from '../utxo.ts';
import { checkFields, withFields } from './change.ts';

// Adding and removing inputs and outputs (BIP 370). Version 0 has no flags, so there the signatures alone decide.

type Side = 'inputs' | 'outputs';

/** Says where new inputs or outputs are inserted. */
interface Placement {
  /** The index of the first new item. Existing items from that index move up. The default is the end. */
  readonly at?: number | undefined;
}

/** Refuses a map that lacks what a transaction needs, or has what its PSBT version cannot write. */
export function checkMap(map: PsbtMap, table: FieldTable, { version }: Psbt): void {
  const fields = fieldsOf(map);
  const lacking = table.rows.find(({ name, required }) => required && fields[name] === undefined);
  if (lacking) throw new TapwrightError('missing-psbt-field', `It has no ${lacking.name}.`, { field: lacking.name });
  if (version === 0 && (fields.requiredHeightLocktime ?? fields.requiredTimeLocktime) !== undefined) {
    throw new TapwrightError('forbidden-psbt-field', 'Version 0 has no required lock times.', {
      hint: 'Set fallbackLocktime, or use version 2.',
    });
  }
}

function newMap<Map extends PsbtMap>(fields: Map, table: FieldTable, psbt: Psbt): Map {
  checkFields(fields, table, psbt.network);
  checkMap(fields, table, psbt);
  return withFields({} as Map, fields, table);
}

/** The inputs, checked and ready to join those of `psbt` at `start`. */
export function newInputs<P extends Psbt>(psbt: P, inputs: P['inputs'], start = 0): P['inputs'] {
  const table = psbtRules(psbt.network).input;
  const spent = new Set(psbt.inputs.map(formatOutpoint));
  return inputs.map((fields, at) => {
    const index = start + at;
    const checked = within(`Input ${index}`, { input: index }, () => {
      const input = newMap(fields, table, psbt);
      const outpoint = formatOutpoint(input);
      if (spent.has(outpoint)) throw new TapwrightError('duplicate-input', `${outpoint} is spent twice.`);
      spent.add(outpoint);
      return input;
    });
    const fault = utxoFault(checked, index, psbt.network);
    if (fault) throw fault;
    return checked;
  });
}

export function newOutputs<P extends Psbt>(psbt: P, outputs: P['outputs'], start = 0): P['outputs'] {
  const table = psbtRules(psbt.network).output;
  return outputs.map((fields, at) => {
    const index = start + at;
    return within(`Output ${index}`, { output: index }, () => {
      if (fields.amount !== undefined && fields.amount < 0n) {
        throw new TapwrightError('out-of-range', 'An amount cannot be negative.');
      }
      return newMap(fields, table, psbt);
    });
  });
}

/** Not every signer clears the flags, so the signatures that stay are asked too. */
function checkSignaturesHold(before: Psbt, after: Psbt, side: Side): void {
  const locktimeMoved = requireLocktime(after) !== requireLocktime(before);
  for (const [index, input] of after.inputs.entries()) {
    for (const type of sighashTypesIn(input)) {
      const { anyoneCanPay, outputs } = sighashScope(type);
      const stillPaired = before.inputs[index] === input && before.outputs[index] === after.outputs[index];
      const allowed = side === 'inputs' ? anyoneCanPay : outputs !== 'all';
      if (locktimeMoved) throw breaksSignature(index, 'Changing the lock time');
      if (!allowed || (outputs === 'single' && !stillPaired)) throw breaksSignature(index, `Changing the ${side}`);
    }
  }
}

/** An input that asks for SIGHASH_SINGLE is tied to the output at its index even before it is signed. */
function checkPairsHold(before: Psbt, side: Side, at: number): void {
  const input = before.inputs.findIndex(
    ({ sighashType }, index) =>
      index >= at &&
      index < before.outputs.length &&
      sighashType !== undefined &&
      sighashScope(sighashType).outputs === 'single',
  );
  if (input < 0) return;
  const message = `Input ${input} asks for SIGHASH_SINGLE, and inserting ${side} at ${at} would separate it from its output.`;
  throw new TapwrightError('would-break-pairing', message, {
    input,
    hint: 'Insert after the pair, or set its sighashType once every input and output is in place.',
  });
}

/** Silent outputs depend on every input and on each other, so what was worked out of them no longer holds (BIP 375). */
function reopened<P extends Psbt>(psbt: P): P {
  psbt.network.silentPayments?.checkInputs(psbt);
  const signed = psbt.inputs.findIndex(hasSignature);
  if (signed >= 0) throw breaksSignature(signed, 'Working out the silent outputs again');
  return withoutSilentScripts(psbt);
}

function construct<P extends Psbt>(psbt: P, side: Side, maps: readonly PsbtMap[]): P {
  if (psbt.version === 2 && !((psbt.modifiable ?? 0) & (side === 'inputs' ? MODIFIABLE.INPUTS : MODIFIABLE.OUTPUTS))) {
    throw new TapwrightError('not-modifiable', `The PSBT's flags do not let ${side} be added or removed.`, {
      hint: psbt.inputs.some(hasSignature)
        ? 'A signer has cleared those flags. Make the change on a copy from before it was signed. The signed transaction stays valid, so keep one of its inputs, or both transactions could confirm.'
        : 'If the PSBT is yours to change, give createPsbt() or updateGlobal() the field modifiable: MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS.',
    });
  }
  const changed = { ...psbt, [side]: maps };
  checkSignaturesHold(psbt, changed, side);
  if (paysSilently(changed)) return checkPsbt(reopened(changed));
  if (side === 'outputs') return checkPsbt(changed);
  const places = new Map(maps.map((map, index) => [map, index]));
  const moved = psbt.inputs.map((input) => places.get(input));
  return checkPsbt((psbtRules(psbt.network).inputsChanged?.(changed, moved) as P | undefined) ?? changed);
}

function without(maps: readonly PsbtMap[], indexes: readonly number[], what: string): PsbtMap[] {
  for (const index of indexes) itemAt(maps, index, what);
  const gone = new Set(indexes);
  return maps.filter((_, index) => !gone.has(index));
}

function insert<P extends Psbt>(
  psbt: P,
  side: Side,
  { at = psbt[side].length }: Placement,
  make: (at: number) => readonly PsbtMap[],
): P {
  const old: readonly PsbtMap[] = psbt[side];
  const added = make(checkInteger(at, 0, old.length, `The index for new ${side}`));
  const changed = construct(psbt, side, [...old.slice(0, at), ...added, ...old.slice(at)]);
  if (added.length > 0) checkPairsHold(psbt, side, at);
  return changed;
}

/**
 * Adds inputs at the end, or at the index `at`. In a PSET, blinder indexes are updated to follow their inputs.
 *
 * It throws `not-modifiable` if the flags of a version 2 PSBT forbid the change, and `would-break-signature` if a
 * signature would become invalid. It throws `would-break-pairing` if a SIGHASH_SINGLE input would be separated from its
 * output, even if that input is not signed yet.
 */
export function addInputs<P extends Psbt>(psbt: P, inputs: P['inputs'], options: Placement = {}): P {
  return insert(psbt, 'inputs', options, (at) => newInputs(psbt, inputs, at));
}

/** Adds outputs at the end, or at the index `at`. It throws the same errors as `addInputs`. */
export function addOutputs<P extends Psbt>(psbt: P, outputs: P['outputs'], options: Placement = {}): P {
  return insert(psbt, 'outputs', options, (at) => newOutputs(psbt, outputs, at));
}

/** Removes the inputs at these indexes. It throws `not-modifiable` and `would-break-signature` as `addInputs` does. */
export function removeInputs<P extends Psbt>(psbt: P, indexes: readonly number[]): P {
  return construct(psbt, 'inputs', without(psbt.inputs, indexes, 'input'));
}

/** Removes the outputs at these indexes. Their amounts go to the fee unless you add other outputs. */
export function removeOutputs<P extends Psbt>(psbt: P, indexes: readonly number[]): P {
  return construct(psbt, 'outputs', without(psbt.outputs, indexes, 'output'));
}
