import { attempt, checkLimit, TapwrightError } from '../../bytes/error.ts';
import { type Reader, readAll } from '../../bytes/reader.ts';
import { utf8Bytes, utf8Text } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { badContent } from '../errors.ts';

// As much of CBOR (RFC 8949) as the UR types use. Deterministic CBOR has no indefinite lengths and no repeated keys.

export interface Tagged {
  readonly tag: number;
  readonly value: Cbor;
}

/** An entry that is undefined is not written. */
export type CborMap = ReadonlyMap<number, Cbor | undefined>;
export type Cbor = number | boolean | null | string | Uint8Array | readonly Cbor[] | CborMap | Tagged;

const [UNSIGNED, NEGATIVE, BYTES, TEXT, ARRAY, MAP, TAG, SIMPLE] = [0, 1, 2, 3, 4, 5, 6, 7] as const;
const [FALSE, TRUE, NULL] = [20, 21, 22] as const;
const MAX_DEPTH = 32;
const MAX_ITEMS = 100_000;

export const isList = (value: Cbor | undefined): value is readonly Cbor[] => Array.isArray(value);
export const isMap = (value: Cbor | undefined): value is CborMap => value instanceof Map;
export const isBytes = (value: Cbor | undefined): value is Uint8Array => ArrayBuffer.isView(value);
export const isTagged = (value: Cbor | undefined): value is Tagged =>
  typeof value === 'object' && value !== null && 'tag' in value;

const malformed = (): TapwrightError => badContent('The UR does not hold well-formed, deterministic CBOR.');

/** Some devices write a number longer than it need be, which changes no meaning. */
function readArgument(reader: Reader, short: number): number {
  if (short < 24) return short;
  if (short > 27) throw malformed();
  return reader.bytes(1 << (short - 24)).reduce((sum, byte) => sum * 256 + byte, 0);
}

function readItem(reader: Reader, depth: number, read: { items: number }): Cbor {
  checkLimit(depth, MAX_DEPTH, 'levels of nesting in a UR');
  checkLimit(++read.items, MAX_ITEMS, 'items in a UR');
  const first = reader.u8();
  const [major, short] = [first >> 5, first & 31];
  const argument = readArgument(reader, short);
  const next = (): Cbor => readItem(reader, depth + 1, read);
  if (major === UNSIGNED) return argument;
  if (major === NEGATIVE) return -1 - argument;
  if (major === TAG) return { tag: argument, value: next() };
  // A float can only be in a field that is not read here, such as a date.
  if (major === SIMPLE) return short === FALSE || short === TRUE ? short === TRUE : null;
  if (argument > reader.remaining) throw malformed();
  if (major === BYTES) return reader.bytes(argument);
  if (major === ARRAY) return Array.from({ length: argument }, next);
  if (major === TEXT) {
    const text = utf8Text(reader.bytes(argument));
    if (text === undefined) throw malformed();
    return text;
  }
  const map = new Map<number, Cbor>();
  for (let entry = 0; entry < argument; entry++) {
    const key = next();
    if (typeof key !== 'number' || map.has(key)) throw malformed();
    map.set(key, next());
  }
  return map;
}

export function decodeCbor(bytes: Uint8Array): Cbor {
  const value = attempt(() => readAll(bytes, (reader) => readItem(reader, 0, { items: 0 })));
  if (value instanceof TapwrightError) throw value.code === 'limit-exceeded' ? value : malformed();
  return value;
}

function writeHead(writer: Writer, major: number, argument: number): Writer {
  const first = major << 5;
  if (argument < 24) return writer.u8(first | argument);
  if (argument < 0x100) return writer.u8(first | 24).u8(argument);
  if (argument < 0x1_0000)
    return writer
      .u8(first | 25)
      .u8(argument >> 8)
      .u8(argument & 0xff);
  return writer.u8(first | 26).u32be(argument);
}

function writeItem(writer: Writer, value: Cbor): Writer {
  if (typeof value === 'number') return writeHead(writer, UNSIGNED, value);
  if (typeof value === 'boolean') return writeHead(writer, SIMPLE, value ? TRUE : FALSE);
  if (value === null) return writeHead(writer, SIMPLE, NULL);
  if (typeof value === 'string' || isBytes(value)) {
    const bytes = typeof value === 'string' ? utf8Bytes(value) : value;
    return writeHead(writer, bytes === value ? BYTES : TEXT, bytes.length).bytes(bytes);
  }
  if (isList(value)) return value.reduce(writeItem, writeHead(writer, ARRAY, value.length));
  if (isTagged(value)) return writeItem(writeHead(writer, TAG, value.tag), value.value);
  const items = [...value].sort(([a], [b]) => a - b).flatMap(([key, item]) => (item === undefined ? [] : [key, item]));
  return items.reduce(writeItem, writeHead(writer, MAP, items.length / 2));
}

/** Numbers are unsigned, and below 2^32. */
export function encodeCbor(value: Cbor): Uint8Array {
  return writeItem(new Writer(), value).finish();
}
