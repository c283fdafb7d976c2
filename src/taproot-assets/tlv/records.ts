import { checkLimit, TapwrightError, within } from '../../bytes/error.ts';
import type { Reader } from '../../bytes/reader.ts';
import type { Writer } from '../../bytes/writer.ts';
import { bigSize, bytes, type Codec, decodeWith, encodeWith, notCanonical, sized } from './values.ts';

// Type-length-value streams (BOLT 1). One table describes each kind, for both reading and writing.

/** One type-length-value record of tapd's binary formats. */
export interface TlvRecord {
  readonly type: bigint;
  readonly value: Uint8Array;
}

export interface Extensible {
  /** Records of odd types that this version does not know. They are kept, and written back. */
  readonly unknown?: readonly TlvRecord[];
}

interface Row<Value> {
  readonly type: number;
  readonly codec: Codec<Value>;
  readonly optional?: boolean;
  /** For an optional record: the value that its absence stands for, and which is therefore never written. */
  readonly absent?: Value;
}

type Rows<Shape> = { readonly [Name in Exclude<keyof Shape, 'unknown'>]-?: Row<NonNullable<Shape[Name]>> };
type NamedRow = Row<unknown> & { readonly name: string };

const MAX_UNKNOWN_RECORDS = 1000;
const recordValue = sized(bytes);

function isAbsent({ absent }: NamedRow, value: unknown): boolean {
  return value === absent || (Array.isArray(absent) && Array.isArray(value) && value.length === 0);
}

function missing({ name }: NamedRow): TapwrightError {
  return new TapwrightError('missing-tlv-record', `It has no ${name}.`, { field: name });
}

function checkUnknown(record: TlvRecord): TlvRecord {
  if (record.type % 2n === 1n) return record;
  throw new TapwrightError(
    'unknown-even-type',
    `Record type ${record.type} is unknown. Its number is even, so it cannot be skipped.`,
    {
      hint: 'The data comes from a later version of the protocol.',
    },
  );
}

function checkOrder(type: bigint, previous: bigint): bigint {
  if (type > previous) return type;
  throw notCanonical(`Record type ${type} is repeated or out of order.`);
}

function readRecords(reader: Reader, rows: ReadonlyMap<bigint, NamedRow>): object {
  const fields: Record<string, unknown> = {};
  const unknown: TlvRecord[] = [];
  for (let type = -1n; reader.remaining > 0; ) {
    type = checkOrder(bigSize.read(reader), type);
    const value = recordValue.read(reader);
    const row = rows.get(type);
    if (!row) {
      checkLimit(unknown.push(checkUnknown({ type, value })), MAX_UNKNOWN_RECORDS, 'unknown records in one value');
      continue;
    }
    fields[row.name] = within(row.name, { field: row.name }, () => decodeWith(row.codec, value));
    if (isAbsent(row, fields[row.name])) throw notCanonical(`${row.name} is empty, and should be left out.`);
  }
  for (const row of rows.values()) {
    if (row.name in fields) continue;
    if (!row.optional) throw missing(row);
    if (row.absent !== undefined) fields[row.name] = row.absent;
  }
  return unknown.length > 0 ? { ...fields, unknown } : fields;
}

function writeRecords(writer: Writer, shape: Extensible, rows: ReadonlyMap<bigint, NamedRow>): void {
  const found = (shape.unknown ?? []).map(checkUnknown);
  const taken = found.find(({ type }) => rows.has(type));
  if (taken)
    throw notCanonical(`Record type ${taken.type} is known, so it cannot be listed among the unknown records.`);
  for (const [type, row] of rows) {
    const value = (shape as Record<string, unknown>)[row.name];
    if (value === undefined && !row.optional) throw missing(row);
    if (value === undefined || isAbsent(row, value)) continue;
    found.push({ type, value: within(row.name, { field: row.name }, () => encodeWith(row.codec, value)) });
  }
  let previous = -1n;
  for (const { type, value } of found.sort((a, b) => (a.type < b.type ? -1 : 1))) {
    previous = checkOrder(type, previous);
    bigSize.write(writer, type);
    recordValue.write(writer, value);
  }
}

/** A stream that runs to the end of its data. */
export function records<Shape extends Extensible>(table: Rows<Shape>): Codec<Shape> {
  const named = Object.entries<Row<unknown>>(table as Record<string, Row<unknown>>);
  const rows = new Map(named.map(([name, row]) => [BigInt(row.type), { ...row, name }]));
  return {
    read: (reader) => readRecords(reader, rows) as Shape,
    write: (writer, shape) => writeRecords(writer, shape, rows),
  };
}
