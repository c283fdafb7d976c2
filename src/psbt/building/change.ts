import { EMPTY } from '../../bytes/bytes.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { decodeItem, type FieldRow, type FieldTable, fieldsOf, itemsOf, joinItems } from '../field.ts';
import { rowOf, UNKNOWN_ROW } from '../map-codec.ts';
import type { PsbtEntry, PsbtMap } from '../psbt.ts';
import { invalidField } from '../values.ts';

// Putting a caller's fields into a map.

/** Holds a value to the decoder's rules, so that no role gives out a PSBT that cannot be read back. */
function checkItem(row: FieldRow, item: unknown, table: FieldTable, network: Network): void {
  if (row === UNKNOWN_ROW) {
    const { name } = rowOf((item as PsbtEntry).key, table, undefined);
    if (name !== row.name) throw invalidField(`The key is that of ${name}.`);
  }
  // A previous transaction may be large and shared by many inputs. Its txid is checked, which encodes it once.
  if (row.name === 'nonWitnessUtxo') {
    if (!Array.isArray(fieldsOf(Object(item)).outputs)) throw invalidField('It takes a decoded transaction.');
  } else decodeItem(row, row.codec.keyData?.(item) ?? EMPTY, row.codec.encode(item, network), network);
}

/** Refuses a misspelt field and a value that its row would not read. */
export function checkFields(fields: object, table: FieldTable, network: Network): void {
  for (const [name, value] of Object.entries(fields)) {
    if (table.held.includes(name)) continue;
    const row = name === UNKNOWN_ROW.name ? UNKNOWN_ROW : table.byName.get(name);
    if (!row) throw new TapwrightError('unknown-psbt-field', `There is no field ${name}.`, { field: name });
    within(name, { field: name }, () => {
      for (const item of itemsOf(row, value)) checkItem(row, item, table, network);
    });
  }
}

/** `map` with `fields` set. A list is joined to the one there, and an undefined value removes its field. */
export function withFields<Map extends PsbtMap>(map: Map, fields: Partial<Map>, table: FieldTable): Map {
  const changed = { ...fieldsOf(map) };
  for (const [name, value] of Object.entries(fields)) {
    const row = name === UNKNOWN_ROW.name ? UNKNOWN_ROW : table.byName.get(name);
    if (value === undefined) delete changed[name];
    else if (!row?.codec.keyData) changed[name] = value;
    else if (itemsOf(row, value).length > 0) {
      changed[name] = joinItems(row, itemsOf(row, changed[name]), itemsOf(row, value));
    }
  }
  return changed as PsbtMap as Map;
}
