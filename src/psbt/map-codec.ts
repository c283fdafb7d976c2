import { EMPTY, startsWithBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { Reader } from '../bytes/reader.ts';
import { toHex } from '../bytes/text.ts';
import type { Writer } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import {
  decodeItem,
  type FieldRow,
  type Fields,
  type FieldTable,
  fieldsOf,
  itemsOf,
  PROPRIETARY_TYPE,
  UNKNOWN,
} from './field.ts';
import type { PsbtMap, PsbtVersion } from './psbt.ts';

// One key-value map of BIP 174, read and written by its table.

export const UNKNOWN_ROW: FieldRow = { ...UNKNOWN, name: 'unknown', rank: Number.POSITIVE_INFINITY, prefix: EMPTY };

/** `version` is undefined while it is not known, as in the global map. */
export function rowOf(key: Uint8Array, table: FieldTable, version: PsbtVersion | undefined): FieldRow {
  const first = key[0] ?? PROPRIETARY_TYPE;
  if (first < PROPRIETARY_TYPE) {
    const row = table.byType.get(first);
    // Version 2's types were free before BIP 370, and with key data they are none of its fields.
    return !row || (version === 0 && row.version === 2 && key.length > 1) ? UNKNOWN_ROW : row;
  }
  return within('A key is malformed', {}, () => {
    const reader = new Reader(key);
    const type = reader.compactSize();
    if (type !== PROPRIETARY_TYPE) return table.byType.get(type) ?? UNKNOWN_ROW;
    // The identifier and the subtype must be there, whoever defined them.
    reader.varBytes();
    reader.compactSize();
    return table.proprietary.find(({ prefix }) => startsWithBytes(key, prefix)) ?? UNKNOWN_ROW;
  });
}

function duplicate(name: string, offset: number): TapwrightError {
  return new TapwrightError('duplicate-psbt-key', `${name} has the same key twice.`, { field: name, offset });
}

export function readMap(
  reader: Reader,
  table: FieldTable,
  network: Network,
  version?: PsbtVersion,
): Record<string, unknown> {
  const map: Record<string, unknown> = {};
  const order: string[] = [];
  const listKeys = new Set<string>();
  let usualOrder = true;
  let rank = 0;
  for (let key = reader.varBytes(); key.length > 0; key = reader.varBytes()) {
    const offset = reader.offset - key.length;
    const row = rowOf(key, table, version);
    const { name } = row;
    const value = reader.varBytes();
    const item = within(name, { field: name, offset }, () =>
      decodeItem(row, key.subarray(row.prefix.length), value, network),
    );
    if (row.codec.keyData) {
      const known = listKeys.size;
      if (listKeys.add(toHex(key)).size === known) throw duplicate(name, offset);
      map[name] ??= [];
      (map[name] as unknown[]).push(item);
    } else if (map[name] === undefined) map[name] = item;
    else throw duplicate(name, offset);
    order.push(name);
    usualOrder &&= row.rank >= rank;
    rank = row.rank;
  }
  if (!usualOrder) map.fieldOrder = order;
  return map;
}

/** Refuses a decoded map that has a field which its PSBT version forbids, or lacks one that it requires. */
export function checkVersionFields(map: Fields, table: FieldTable, version: PsbtVersion): void {
  for (const { name, version: only, required } of table.rows) {
    if (only === undefined) continue;
    if (only !== version && map[name] !== undefined) {
      throw new TapwrightError('forbidden-psbt-field', `Version ${version} cannot have ${name}.`, { field: name });
    }
    if (only === version && required && map[name] === undefined) {
      throw new TapwrightError('missing-psbt-field', `Version ${version} must have ${name}.`, { field: name });
    }
  }
}

interface Entry {
  readonly row: FieldRow;
  readonly item: unknown;
}

/** The entries in the order in which they were decoded, unless some have come or gone since. */
function inDecodedOrder(entries: readonly Entry[], order: readonly string[]): readonly Entry[] {
  if (order.length !== entries.length) return entries;
  const waiting = new Map<string, Entry[]>(order.map((name) => [name, []]));
  for (const entry of entries.toReversed()) waiting.get(entry.row.name)?.push(entry);
  const ordered = order.map((name) => waiting.get(name)?.pop());
  return ordered.every((entry) => entry !== undefined) ? ordered : entries;
}

export function writeMap(
  writer: Writer,
  map: PsbtMap,
  table: FieldTable,
  version: PsbtVersion,
  network: Network,
): void {
  const entries: Entry[] = [];
  for (const row of table.rows) {
    const value = fieldsOf(map)[row.name];
    if (value === undefined || (row.version ?? version) !== version) continue;
    for (const item of itemsOf(row, value)) entries.push({ row, item });
  }
  for (const item of map.unknown ?? []) entries.push({ row: UNKNOWN_ROW, item });
  for (const { row, item } of map.fieldOrder ? inDecodedOrder(entries, map.fieldOrder) : entries) {
    const keyData = row.codec.keyData?.(item) ?? EMPTY;
    writer
      .compactSize(row.prefix.length + keyData.length)
      .bytes(row.prefix)
      .bytes(keyData);
    writer.varBytes(row.codec.encode(item, network));
  }
  writer.u8(0);
}
