import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { checkPsbt, checkSameIfSigned } from '../check.ts';
import { type FieldRow, type FieldTable, fieldsOf, itemsOf, joinItems, sameItem } from '../field.ts';
import { withoutFinal } from '../finalizing/final-scripts.ts';
import { sighashNote } from '../finalizing/lacks.ts';
import { noteFrom } from '../input-scripts.ts';
import { UNKNOWN_ROW } from '../map-codec.ts';
import { type InputNote, MODIFIABLE, type Psbt, type PsbtMap, type PsbtOutput } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { type Spend, spendsOf } from '../signing/spending.ts';
import { awaitsScript } from '../silent.ts';
import { psbtId } from '../transaction.ts';
import { spentOutput, utxoFault } from '../utxo.ts';
import { convertPsbt } from './converter.ts';
import { withSoundFinals, withSoundSignatures } from './rivals.ts';

/** These options override the checks of `combinePsbts`. */
export interface CombineOptions {
  /** Merges although one copy adds a UTXO, script or sighash type that contradicts another copy's input. */
  readonly allowInconsistent?: boolean;
  /** Merges PSETs although one copy blinds an output that another leaves explicit. */
  readonly allowBlindingChange?: boolean;
  /**
   * Takes the earliest copy's value when copies disagree, as Core does. Put the copy that you trust first. It still
   * refuses to invalidate a signature, or to mix two different blindings of a PSET.
   */
  readonly preferFirst?: boolean;
}

type Settle = (row: FieldRow, ours: unknown, theirs: unknown) => unknown;

function settler(network: Network, { preferFirst }: CombineOptions): Settle {
  return (row, ours, theirs) => {
    if (row.merge) return row.merge(ours, theirs);
    if (preferFirst || sameItem(row, ours, theirs, network)) return ours;
    throw new TapwrightError('psbt-conflict', `The copies disagree on ${row.name}.`, {
      field: row.name,
      hint: 'To let the earliest copy win, pass preferFirst or --prefer-first.',
    });
  };
}

function mergeMaps<Map extends PsbtMap>(ours: Map, theirs: Map, table: FieldTable, settle: Settle): Map {
  const merged = { ...fieldsOf(ours) };
  for (const row of [...table.rows, UNKNOWN_ROW]) {
    const [mine, other] = [merged[row.name], fieldsOf(theirs)[row.name]];
    if (other === undefined) continue;
    if (mine === undefined) merged[row.name] = other;
    else if (!row.codec.keyData) merged[row.name] = settle(row, mine, other);
    else merged[row.name] = joinItems(row, itemsOf(row, mine), itemsOf(row, other), (a, b) => settle(row, a, b));
  }
  return merged as PsbtMap as Map;
}

/** A silent output takes its script from the copy that has one. */
function mergeOutputs(ours: PsbtOutput, theirs: PsbtOutput, table: FieldTable, settle: Settle): PsbtOutput {
  const filled = (output: PsbtOutput, { script }: PsbtOutput): PsbtOutput =>
    awaitsScript(output) ? { ...output, script } : output;
  return mergeMaps(filled(ours, theirs), filled(theirs, ours), table, settle);
}

/** A side stays open only if no copy has closed it. */
function mergeFlags(ours = 0, theirs = 0): number {
  const permissions = MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS;
  return (ours & theirs & permissions) | ((ours | theirs) & ~permissions);
}

function mergePsbts(ours: Psbt, theirs: Psbt, settle: Settle): Psbt {
  const rules = psbtRules(ours.network);
  const global = within('Global map', {}, () => mergeMaps(ours, theirs, rules.global, settle));
  return {
    ...global,
    ...(global.modifiable !== undefined && { modifiable: mergeFlags(ours.modifiable, theirs.modifiable) }),
    inputs: ours.inputs.map((map, input) =>
      within(`Input ${input}`, { input }, () =>
        mergeMaps(map, withoutFinal(itemAt(theirs.inputs, input)), rules.input, settle),
      ),
    ),
    outputs: ours.outputs.map((map, output) =>
      within(`Output ${output}`, { output }, () =>
        mergeOutputs(map, itemAt(theirs.outputs, output), rules.output, settle),
      ),
    ),
  };
}

/** Fields of one input that contradict each other, so that it cannot be finalized. */
function contradiction(spend: Spend): InputNote | undefined {
  const { index, input, scripts, network } = spend;
  const fault = utxoFault(input, index, network) ?? scripts.fault;
  return fault ? noteFrom(fault, index) : sighashNote(spend);
}

/** A field that only one copy has meets no conflict, and can still spoil an input that is sound in another. */
function checkConsistent(merged: Psbt, copies: readonly Psbt[]): void {
  const [spendAt, inCopies] = [spendsOf(merged), copies.map(spendsOf)];
  const isSound = (spend: Spend): boolean => !!spentOutput(spend.input, spend.network) && !contradiction(spend);
  for (const input of merged.inputs.keys()) {
    const note = contradiction(spendAt(input));
    const index = note ? inCopies.findIndex((inCopy) => isSound(inCopy(input))) : -1;
    if (!note || index < 0) continue;
    const message = `Input ${input} is valid in PSBT ${index}, but another copy contradicts it. ${note.message}`;
    throw new TapwrightError('inconsistent-copies', message, {
      input,
      hint: 'Leave that copy out. To merge it anyway, pass allowInconsistent or --allow-inconsistent.',
    });
  }
}

/** A blinding key is no part of the id, and an output that is blinded to a stranger's key cannot be spent. */
function checkSameBlinding(merged: Psbt, copies: readonly Psbt[]): void {
  const statesOf = (psbt: Psbt): readonly string[] => psbtRules(psbt.network).blinding?.(psbt).outputs ?? [];
  const states = statesOf(merged);
  for (const [index, copy] of copies.entries()) {
    const output = statesOf(copy).findIndex((state, at) => state === 'explicit' && states[at] !== 'explicit');
    if (output < 0) continue;
    const message = `Output ${output} is explicit in PSBT ${index}, and another copy has it blinded or gives it a blinding key.`;
    throw new TapwrightError('blinding-changed', message, {
      output,
      hint: "If that key is the receiver's, pass allowBlindingChange or --allow-blinding-change.",
    });
  }
}

/**
 * Merges copies of one PSBT, and returns the result in the highest of their versions. If copies have different
 * signatures or final witnesses for the same key or input, it keeps the first that verifies. An invalid final witness
 * never displaces a signature.
 *
 * It throws these errors:
 *
 * - `different-psbts`: the copies are for different transactions. To join inputs that were signed separately with
 *   ANYONECANPAY, use `addInputs`.
 * - `psbt-conflict`: they disagree on a script, a witness UTXO, a sighash type or a sequence. See `preferFirst`.
 * - `inconsistent-copies`: one copy adds a field that contradicts another copy's input. See `allowInconsistent`.
 * - `blinding-changed`: one copy blinds an output that another leaves explicit. See `allowBlindingChange`.
 */
export function combinePsbts<P extends Psbt>(psbts: readonly P[], options: CombineOptions = {}): P {
  const first = itemAt(psbts, 0, 'PSBT');
  const version = psbts.some((psbt) => psbt.version === 2) ? 2 : 0;
  const id = psbtId(convertPsbt(first, version));
  const copies = psbts.map((psbt, index) => {
    if (psbt.network.chain.name !== first.network.chain.name) {
      throw new TapwrightError('wrong-network', `PSBT ${index} is for another chain than the first.`, { index });
    }
    const copy = convertPsbt(psbt, version);
    if (equalBytes(psbtId(copy), id)) return copy;
    const message = `PSBT ${index} is for another transaction: its id is ${formatId(psbtId(copy))}, not ${formatId(id)}.`;
    const spent = new Set(first.inputs.map(formatOutpoint));
    if (copy.inputs.some((input) => spent.has(formatOutpoint(input)))) {
      throw new TapwrightError('different-psbts', message, { index });
    }
    const hint = 'The PSBTs share no input. To join inputs signed with ANYONECANPAY, call addInputs in a program.';
    throw new TapwrightError('different-psbts', message, { index, hint });
  });
  const settle = settler(first.network, options);
  const merged = copies.slice(1).reduce<Psbt>((ours, theirs) => mergePsbts(ours, theirs, settle), itemAt(copies, 0));
  const combined = psbtRules(first.network).combined?.(merged, copies) ?? merged;
  for (const copy of copies) checkSameIfSigned(copy, combined, 'Combining');
  const settled = checkPsbt(withSoundFinals(withSoundSignatures(combined, copies), copies));
  if (!options.allowInconsistent) checkConsistent(settled, copies);
  if (!options.allowBlindingChange) checkSameBlinding(settled, copies);
  return settled as P;
}
