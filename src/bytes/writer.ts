import { checkBytes, checkLength, LARGEST_CHEAP_ARRAY, partOf } from './bytes.ts';
import { checkInteger, TapwrightError } from './error.ts';

/** Splits a bigint in two without making more bigints. */
const HALVES = /* @__PURE__ */ new DataView(new ArrayBuffer(8));

function checkBigInt(value: bigint, signed: boolean): bigint {
  if (typeof value !== 'bigint') {
    throw new TapwrightError('not-bigint', `A 64-bit value must be a bigint, not ${typeof value}.`, {
      hint: 'Write amounts in the smallest unit, as 1000n for 1000 satoshis, or read them with parseAmount().',
    });
  }
  if (value === (signed ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value))) return value;
  throw new TapwrightError('out-of-range', `${value} does not fit in 64 ${signed ? 'signed' : 'unsigned'} bits.`);
}

/** Writes little-endian wire data. A value that does not fit its field throws `out-of-range` instead of wrapping. */
export class Writer {
  #buffer: Uint8Array;
  #length = 0;

  constructor(capacity: number = LARGEST_CHEAP_ARRAY) {
    this.#buffer = new Uint8Array(capacity);
  }

  get length(): number {
    return this.#length;
  }

  #reserve(size: number): number {
    const start = this.#length;
    this.#length += size;
    if (this.#length > this.#buffer.length) this.#grow();
    return start;
  }

  #grow(): void {
    const grown = new Uint8Array(Math.max(this.#length, 2 * this.#buffer.length, 512));
    grown.set(this.#buffer);
    this.#buffer = grown;
  }

  #integer(value: number, size: number, bigEndian = false): this {
    const start = this.#reserve(size);
    for (let i = 0; i < size; i++) this.#buffer[start + (bigEndian ? size - 1 - i : i)] = value >>> (8 * i);
    return this;
  }

  #bigint(value: bigint): this {
    HALVES.setBigUint64(0, value);
    return this.#integer(HALVES.getInt32(4), 4).#integer(HALVES.getInt32(0), 4);
  }

  u8(value: number): this {
    checkInteger(value, 0, 0xff, 'A byte');
    const start = this.#reserve(1);
    this.#buffer[start] = value;
    return this;
  }

  u16(value: number): this {
    return this.#integer(checkInteger(value, 0, 0xffff, 'A 16-bit field'), 2);
  }

  u32(value: number): this {
    return this.#integer(checkInteger(value, 0, 0xffff_ffff, 'A 32-bit field'), 4);
  }

  i32(value: number): this {
    return this.#integer(checkInteger(value, -0x8000_0000, 0x7fff_ffff, 'A signed 32-bit field'), 4);
  }

  u32be(value: number): this {
    return this.#integer(checkInteger(value, 0, 0xffff_ffff, 'A 32-bit field'), 4, true);
  }

  u64(value: bigint): this {
    return this.#bigint(checkBigInt(value, false));
  }

  i64(value: bigint): this {
    return this.#bigint(checkBigInt(value, true));
  }

  u64be(value: bigint): this {
    return this.u32be(Number(checkBigInt(value, false) >> 32n)).u32be(Number(value & 0xffff_ffffn));
  }

  bytes(bytes: Uint8Array): this {
    const start = this.#reserve(checkBytes(bytes, 'The data').length);
    this.#buffer.set(bytes, start);
    return this;
  }

  /** Writes a field that must have exactly `length` bytes, such as a hash. `what` names the field in the error. */
  fixed(bytes: Uint8Array, length: number, what: string): this {
    return this.bytes(checkLength(bytes, length, what));
  }

  compactSize(value: number): this {
    if (value < 0xfd) return this.u8(value);
    if (value <= 0xffff) return this.u8(0xfd).u16(value);
    if (value <= 0xffff_ffff) return this.u8(0xfe).u32(value);
    return this.u8(0xff).u64(BigInt(checkInteger(value, 0, Number.MAX_SAFE_INTEGER, 'A size')));
  }

  /** Writes a CompactSize length and then the bytes. */
  varBytes(bytes: Uint8Array): this {
    return this.compactSize(checkBytes(bytes, 'The data').length).bytes(bytes);
  }

  /** Writes a CompactSize count and then each item. */
  list<Item>(items: readonly Item[], writeItem: (writer: Writer, item: Item) => unknown): this {
    this.compactSize(items.length);
    for (const item of items) writeItem(this, item);
    return this;
  }

  /** Writes a list of byte strings, such as a witness. */
  stack(items: readonly Uint8Array[]): this {
    this.compactSize(items.length);
    for (const item of items) this.varBytes(item);
    return this;
  }

  /** Returns a copy of what was written. */
  finish(): Uint8Array {
    return this.#buffer.slice(0, this.#length);
  }

  /** Returns what was written, possibly without copying it. Use the result before you write again. */
  view(): Uint8Array {
    return partOf(this.#buffer, 0, this.#length);
  }

  /** Erases what was written, and keeps the buffer for reuse. */
  clear(): this {
    this.#buffer.fill(0, 0, this.#length);
    this.#length = 0;
    return this;
  }
}

const LARGEST_SPARE = 0x1_0000;
/** Making a buffer costs more than hashing a transaction, so one is lent out again and again. It is wiped each time. */
let spare: Writer | undefined;

/** Lends an empty writer to `use`, which must keep neither it nor a view of it. */
export function withWriter<Result>(use: (writer: Writer) => Result): Result {
  const writer = spare ?? new Writer(1024);
  spare = undefined;
  const result = use(writer);
  if (writer.length <= LARGEST_SPARE) spare = writer.clear();
  return result;
}

/** The bytes that `write` produces. */
export function writeAll(write: (writer: Writer) => unknown): Uint8Array {
  return withWriter((writer) => {
    write(writer);
    return writer.finish();
  });
}

export function compactSizeLength(value: number): number {
  return value < 0xfd ? 1 : value <= 0xffff ? 3 : value <= 0xffff_ffff ? 5 : 9;
}

/** The size of `length` bytes behind their CompactSize. */
export function varBytesLength(length: number): number {
  return compactSizeLength(length) + length;
}

/** The size of a serialized witness, its item count included. */
export function stackLength(items: readonly Uint8Array[]): number {
  return items.reduce((sum, item) => sum + varBytesLength(item.length), compactSizeLength(items.length));
}
