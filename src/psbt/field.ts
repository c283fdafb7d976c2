import { compareBytes, EMPTY, equalBytes, startsWithBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { Json } from '../bytes/json.ts';
import { toHex, utf8Bytes } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import type { PsbtEntry, PsbtMap, PsbtVersion } from './psbt.ts';

/** Reads, writes and displays one entry. Encoding a decoded value must give the same bytes. */
export interface ValueCodec<Item> {
  decode(value: Uint8Array, network: Network, keyData: Uint8Array): Item;
  encode(item: Item, network: Network): Uint8Array;
  /** Given for a field that has key data. Such a field may repeat, and a map holds a list of its items. */
  keyData?(item: Item): Uint8Array;
  show(item: Item, network: Network): Json;
}

/**
 * Describes a PSBT field. To define a proprietary field, give an `identifier`, a `type` and a `codec`. Write it with
 * `fieldEntry`, and read it with `readField`.
 */
export interface Field<Item = unknown> {
  /** The key type, or under an `identifier` the proprietary subtype. */
  readonly type: number;
  readonly identifier?: string;
  readonly codec: ValueCodec<Item>;
  /** The only PSBT version that may have it. */
  readonly version?: PsbtVersion;
  /** Whether that version must have it. */
  readonly required?: boolean;
  /** The finalizer clears it (BIP 174). */
  readonly untilFinal?: boolean;
  /** Merges two different values of the field. Without it, PSBTs that differ here cannot be combined. */
  merge?(ours: Item, theirs: Item): Item;
  /** What a list is sorted by when it grows, if not by key data. */
  sortKey?(item: Item): Uint8Array;
}

type ItemOf<Value> = Value extends readonly (infer Item)[] ? Item : never;

/** A row for each of `Map`'s fields, in the order in which they are written. */
export type FieldRows<Map> = {
  readonly [Name in keyof Map]-?: Field<NonNullable<Map[Name]>> | Field<ItemOf<Map[Name]>>;
};

export interface FieldRow extends Field {
  readonly name: string;
  /** @internal */
  readonly rank: number;
  /** @internal The key, up to its key data. */
  readonly prefix: Uint8Array;
}

/** Lists the fields that a PSBT's global map, inputs or outputs may have. */
export interface FieldTable {
  readonly rows: readonly FieldRow[];
  /** @internal */
  readonly byName: ReadonlyMap<string, FieldRow>;
  /** @internal */
  readonly byType: ReadonlyMap<number, FieldRow>;
  /** @internal */
  readonly proprietary: readonly FieldRow[];
  /** @internal Properties that are no entries, and only remember how the map was written. */
  readonly held: readonly string[];
}

export const PROPRIETARY_TYPE = 0xfc;

/** A map as the table sees it. */
export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(map: object): Fields {
  return map as Fields;
}

function keyPrefix({ type, identifier }: Field): Uint8Array {
  const writer = new Writer();
  if (identifier !== undefined) writer.u8(PROPRIETARY_TYPE).varBytes(utf8Bytes(identifier));
  return writer.compactSize(type).finish();
}

export function fieldTable(fields: Readonly<Record<string, Field>>, held: readonly string[] = []): FieldTable {
  const rows = Object.entries(fields).map(([name, field], rank) => ({
    ...field,
    name,
    rank,
    prefix: keyPrefix(field),
  }));
  return {
    rows,
    byName: new Map(rows.map((row) => [row.name, row])),
    byType: new Map(rows.filter((row) => row.identifier === undefined).map((row) => [row.type, row])),
    proprietary: rows.filter((row) => row.identifier !== undefined),
    held: ['fieldOrder', ...held],
  };
}

/** Returns a table with further fields. A new field replaces an existing field of the same name. */
export function addFields(table: FieldTable, fields: Readonly<Record<string, Field>>): FieldTable {
  const old = Object.fromEntries(table.rows.map((row) => [row.name, row]));
  return { ...fieldTable({ ...old, ...fields }), held: table.held };
}

/** Entries without a row, seen as one more list, so that roles treat them like any other. */
export const UNKNOWN: Field<PsbtEntry> = {
  type: PROPRIETARY_TYPE,
  codec: {
    decode: (value, _, key) => ({ key, value }),
    encode: ({ value }) => value,
    keyData: ({ key }) => key,
    show: ({ key, value }) => ({ key: toHex(key), value: toHex(value) }),
  },
  merge: (ours) => ours,
};

/** A field's value as a list: its items, or its one value. */
export function itemsOf(field: Field, value: unknown): readonly unknown[] {
  if (value === undefined) return [];
  if (!field.codec.keyData) return [value];
  if (Array.isArray(value)) return value;
  throw new TapwrightError('invalid-psbt-field', 'The field may repeat, so it takes a list.');
}

export function decodeItem<Item>(field: Field<Item>, keyData: Uint8Array, value: Uint8Array, network: Network): Item {
  if (keyData.length > 0 && !field.codec.keyData) {
    throw new TapwrightError(
      'invalid-psbt-field',
      `Its key must be the type alone, and has ${keyData.length} bytes more.`,
    );
  }
  return field.codec.decode(value, network, keyData);
}

export function sameItem<Item>({ codec }: Field<Item>, a: Item, b: Item, network: Network): boolean {
  return a === b || equalBytes(codec.encode(a, network), codec.encode(b, network));
}

/** Both lists as one, with `settle` for items that share a key. A list that grew is sorted as Core sorts it. */
export function joinItems<Item>(
  field: Field<Item>,
  ours: readonly Item[],
  theirs: readonly Item[],
  settle: (ours: Item, theirs: Item) => Item = (_, later) => later,
): readonly Item[] {
  if (ours.length === 0 && theirs.length <= 1) return theirs;
  const keyOf = (item: Item): Uint8Array => field.codec.keyData?.(item) ?? EMPTY;
  const byKey = new Map(ours.map((item) => [toHex(keyOf(item)), item]));
  for (const item of theirs) {
    const key = toHex(keyOf(item));
    const earlier = byKey.get(key);
    byKey.set(key, earlier === undefined ? item : settle(earlier, item));
  }
  if (byKey.size === ours.length) return [...byKey.values()];
  return [...byKey.values()]
    .map((item) => ({ item, key: field.sortKey?.(item) ?? keyOf(item) }))
    .sort((a, b) => compareBytes(a.key, b.key))
    .map(({ item }) => item);
}

/** Decodes the values of a custom field from `map.unknown`. */
export function readField<Item>(map: PsbtMap, field: Field<Item>, network: Network): Item[] {
  const prefix = keyPrefix(field);
  return (map.unknown ?? [])
    .filter(({ key }) => startsWithBytes(key, prefix))
    .map(({ key, value }) =>
      within(`Field ${toHex(key)}`, {}, () => decodeItem(field, key.subarray(prefix.length), value, network)),
    );
}

/** Encodes a value of a custom field. Add it with `updateInput(psbt, 0, { unknown: [entry] })`, for example. */
export function fieldEntry<Item>(field: Field<Item>, item: Item, network: Network): PsbtEntry {
  const key = new Writer().bytes(keyPrefix(field)).bytes(field.codec.keyData?.(item) ?? EMPTY);
  return { key: key.finish(), value: field.codec.encode(item, network) };
}
