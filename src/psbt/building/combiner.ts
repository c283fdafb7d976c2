import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { checkPsbt, checkSameIfSigned } from '../check.ts';
import { type FieldRow, type FieldTable, fieldsOf, itemsOf, joinItems, sameItem } from '../field.ts';
import { UNKNOWN_ROW } from '../map-codec.ts';
import { isFinal, MODIFIABLE, type Psbt, type PsbtInput, type PsbtMap } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { psbtId } from '../transaction.ts';
import { convertPsbt } from './converter.ts';

function settle(row: FieldRow, ours: unknown, theirs: unknown, network: Network): unknown {
  if (row.merge) return row.merge(ours, theirs);
  if (sameItem(row, ours, theirs, network)) return ours;
  throw new TapwrightError('psbt-conflict', `The copies disagree on ${row.name}.`, { field: row.name });
}

function mergeMaps<Map extends PsbtMap>(ours: Map, theirs: Map, table: FieldTable, network: Network): Map {
  const merged = { ...fieldsOf(ours) };
  for (const row of [...table.rows, UNKNOWN_ROW]) {
    const [mine, other] = [merged[row.name], fieldsOf(theirs)[row.name]];
    if (other === undefined) continue;
    if (mine === undefined) merged[row.name] = other;
    else if (!row.codec.keyData) merged[row.name] = settle(row, mine, other, network);
    else
      merged[row.name] = joinItems(row, itemsOf(row, mine), itemsOf(row, other), (a, b) => settle(row, a, b, network));
  }
  return merged as PsbtMap as Map;
}

/** A scriptSig and its witness belong together, so the first copy that is final gives both. */
function besideFinal(ours: PsbtInput, theirs: PsbtInput): PsbtInput {
  return isFinal(ours) ? { ...theirs, finalScriptSig: undefined, finalWitness: undefined } : theirs;
}

/** A side stays open only if no copy has closed it. */
function mergeFlags(ours = 0, theirs = 0): number {
  const permissions = MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS;
  return (ours & theirs & permissions) | ((ours | theirs) & ~permissions);
}

function mergePsbts(ours: Psbt, theirs: Psbt): Psbt {
  const { network } = ours;
  const rules = psbtRules(network);
  const global = within('Global map', {}, () => mergeMaps(ours, theirs, rules.global, network));
  return {
    ...global,
    ...(global.modifiable !== undefined && { modifiable: mergeFlags(ours.modifiable, theirs.modifiable) }),
    inputs: ours.inputs.map((map, input) =>
      within(`Input ${input}`, { input }, () =>
        mergeMaps(map, besideFinal(map, itemAt(theirs.inputs, input)), rules.input, network),
      ),
    ),
    outputs: ours.outputs.map((map, output) =>
      within(`Output ${output}`, { output }, () =>
        mergeMaps(map, itemAt(theirs.outputs, output), rules.output, network),
      ),
    ),
  };
}

/**
 * Merges copies of one PSBT, in the highest of their versions. Where two values can both be right, as with
 * signatures, the earlier copy's stays; where they cannot, as with scripts or amounts, it refuses.
 */
export function combinePsbts<P extends Psbt>(psbts: readonly P[]): P {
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
    throw new TapwrightError('different-psbts', message, { index });
  });
  const merged = copies.slice(1).reduce<Psbt>(mergePsbts, itemAt(copies, 0));
  const combined = psbtRules(first.network).combined?.(merged, copies) ?? merged;
  for (const copy of copies) checkSameIfSigned(copy, combined, 'Combining');
  return checkPsbt(combined as P);
}
