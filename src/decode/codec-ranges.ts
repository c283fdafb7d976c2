import type { Reader } from '../bytes/reader.ts';
import { type Writer, writeAll } from '../bytes/writer.ts';
import type { Span } from '../miniscript/expression.ts';
import { TracedReader } from './traced-reader.ts';

// Finds each field's bytes by watching a chain's own codec, so that no format is described twice. Byte strings and
// lists are known by what the reader returned. A number is known by which bytes change when it is changed.

/** The position of one field in serialized data, in bytes. */
export interface FieldRange extends Span {
  /** The field's name, such as `inputs.0.sequence`. A list's length is named `count`, and framing bytes `marker`. */
  readonly path: string;
  /** In decimal, where the field is a number. */
  readonly value?: string | undefined;
}

interface Codec<Value> {
  read(reader: Reader): Value;
  write(writer: Writer, value: Value): unknown;
  /** A top-level list whose items each stay one range. */
  readonly whole?: string;
}

type Path = readonly (string | number)[];

const isNumeric = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';
const isRecord = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' && value !== null && !(value instanceof Uint8Array);
/** The same for a field in every item of a list. */
const patternOf = (path: Path): string => path.map((step) => (typeof step === 'number' ? '*' : step)).join('.');

/** Every part of a value, each before its own parts. */
function* partsOf(value: unknown, path: Path, whole: string | undefined): Generator<[Path, unknown]> {
  yield [path, value];
  if (!isRecord(value) || (path.length === 2 && path[0] === whole)) return;
  const entries = Array.isArray(value) ? value.entries() : Object.entries(value);
  for (const [step, part] of entries) yield* partsOf(part, [...path, step], whole);
}

/** A copy in which every number at the pattern is another. Zero and one fit every field. */
function altered(value: unknown, [step, ...rest]: readonly string[]): unknown {
  if (step === undefined) return typeof value === 'bigint' ? BigInt(!value) : isNumeric(value) ? Number(!value) : value;
  if (Array.isArray(value)) return value.map((item) => altered(item, rest));
  return isRecord(value) && step in value ? { ...value, [step]: altered(value[step], rest) } : value;
}

/** Gives the spans of the numbers at a pattern, one a call, in the order of the data. */
function numberFinder<Value>(
  value: Value,
  { source, integerSpans }: TracedReader,
  codec: Codec<Value>,
): (pattern: string) => Span | undefined {
  const waiting = new Map<string, Span[]>();
  const find = (pattern: string): Span[] => {
    const other = writeAll((writer) => codec.write(writer, altered(value, pattern.split('.')) as Value));
    if (other.length !== source.length) return [];
    const differs = ({ offset, length }: Span): boolean =>
      source.subarray(offset, offset + length).some((byte, at) => byte !== other[offset + at]);
    return integerSpans.filter(differs).reverse();
  };
  return (pattern) => {
    const spans = waiting.get(pattern) ?? find(pattern);
    waiting.set(pattern, spans);
    return spans.pop();
  };
}

/** A union such as Liquid's null, explicit or confidential value, which one byte may announce. */
function isTagged(value: unknown): boolean {
  return isRecord(value) && 'kind' in value && !Object.values(value).some((part) => isRecord(part) && 'kind' in part);
}

/** The ranges in order, with each gap given to the union that starts there, or else called a marker. */
function withGapsNamed(ranges: FieldRange[], tags: ReadonlyMap<number, string>, size: number): FieldRange[] {
  const all: FieldRange[] = [];
  let offset = 0;
  const fillTo = (end: number): void => {
    for (; offset < end && tags.has(offset); offset++)
      all.push({ path: `${tags.get(offset)}.kind`, offset, length: 1 });
    if (offset < end) all.push({ path: 'marker', offset, length: end - offset });
  };
  for (const range of ranges.sort((a, b) => a.offset - b.offset)) {
    fillTo(range.offset);
    all.push(range);
    offset = range.offset + range.length;
  }
  fillTo(size);
  return all;
}

/** The fields of what `codec` reads from `bytes`, in order, covering each byte once. */
export function codecRanges<Value>(bytes: Uint8Array, codec: Codec<Value>): FieldRange[] {
  const reader = new TracedReader(bytes);
  const decoded = codec.read(reader);
  reader.end();
  const findNumber = numberFinder(decoded, reader, codec);
  const ranges: FieldRange[] = [];
  const tags = new Map<number, string>();
  const itemSpans = new Map<unknown, Span | undefined>();
  let next = 0;
  const add = (path: Path, span: Span | undefined, value?: number | bigint): void => {
    if (!span?.length) return;
    ranges.push({ path: path.join('.'), ...span, ...(value !== undefined && { value: String(value) }) });
    next = span.offset + span.length;
  };
  for (const [path, part] of partsOf(decoded, [], codec.whole)) {
    next = itemSpans.get(part)?.offset ?? next;
    if (path.length === 2 && path[0] === codec.whole) add(path, itemSpans.get(part));
    else if (part instanceof Uint8Array) add(path, reader.byteSpans.get(part));
    else if (isNumeric(part)) add(path, findNumber(patternOf(path)), part);
    else if (isTagged(part)) tags.set(next++, path.join('.'));
    else if (Array.isArray(part)) {
      const spans = reader.listSpans.get(part);
      add([...path, 'count'], spans?.count, part.length);
      for (const [index, item] of part.entries()) itemSpans.set(item, spans?.items[index]);
    }
  }
  return withGapsNamed(ranges, tags, bytes.length);
}
