import { EMPTY } from './bytes.ts';
import { TapwrightError } from './error.ts';

/**
 * Reads little-endian wire data from a byte array. It throws `truncated` if the data ends early. The byte arrays that
 * it returns are views of the source, not copies.
 */
export class Reader {
  readonly source: Uint8Array;
  offset = 0;
  readonly #view: DataView;
  readonly #buffer: ArrayBufferLike;
  readonly #start: number;

  constructor(source: Uint8Array) {
    this.source = source;
    this.#buffer = source.buffer;
    this.#start = source.byteOffset;
    this.#view = new DataView(this.#buffer, this.#start, source.length);
  }

  get remaining(): number {
    return this.source.length - this.offset;
  }

  #advance(length: number): number {
    const start = this.offset;
    if (length > this.remaining) {
      const message = `The data ends early: ${length} more bytes are needed at offset ${start}, and ${this.remaining} are left.`;
      throw new TapwrightError('truncated', message, { offset: start, hint: 'Check that it was copied whole.' });
    }
    this.offset = start + length;
    return start;
  }

  /** Returns the next byte without consuming it, or undefined at the end. */
  peek(): number | undefined {
    return this.source[this.offset];
  }

  u8(): number {
    return this.#view.getUint8(this.#advance(1));
  }

  u16(): number {
    return this.#view.getUint16(this.#advance(2), true);
  }

  u32(): number {
    return this.#view.getUint32(this.#advance(4), true);
  }

  i32(): number {
    return this.#view.getInt32(this.#advance(4), true);
  }

  u32be(): number {
    return this.#view.getUint32(this.#advance(4));
  }

  u64(): bigint {
    return this.#view.getBigUint64(this.#advance(8), true);
  }

  i64(): bigint {
    return this.#view.getBigInt64(this.#advance(8), true);
  }

  u64be(): bigint {
    return this.#view.getBigUint64(this.#advance(8));
  }

  bytes(length: number): Uint8Array {
    return length === 0 ? EMPTY : new Uint8Array(this.#buffer, this.#start + this.#advance(length), length);
  }

  rest(): Uint8Array {
    return this.bytes(this.remaining);
  }

  /** Reads a CompactSize. Like Bitcoin Core, it refuses an encoding that is not the shortest. */
  compactSize(): number {
    const offset = this.offset;
    const first = this.u8();
    if (first < 0xfd) return first;
    const value = first === 0xfd ? this.u16() : first === 0xfe ? this.u32() : Number(this.u64());
    if (value < (first === 0xfd ? 0xfd : first === 0xfe ? 0x1_0000 : 0x1_0000_0000)) {
      throw new TapwrightError('non-minimal-size', `The size at offset ${offset} is not in its shortest form.`, {
        offset,
      });
    }
    if (Number.isSafeInteger(value)) return value;
    throw new TapwrightError('size-too-large', `The size at offset ${offset} is too large to be real.`, { offset });
  }

  /** Reads a CompactSize length and then that many bytes. */
  varBytes(): Uint8Array {
    return this.bytes(this.compactSize());
  }

  /** Reads a CompactSize count and then that many items. Each item takes at least `leastItemSize` bytes. */
  list<Item>(readItem: (reader: Reader, index: number) => Item, leastItemSize = 1): Item[] {
    const offset = this.offset;
    const count = this.compactSize();
    if (count * leastItemSize > this.remaining) {
      const message = `The data ends early: offset ${offset} announces ${count} items, and ${this.remaining} bytes are left.`;
      throw new TapwrightError('truncated', message, { offset, hint: 'Check that it was copied whole.' });
    }
    // A list that grows by `push` takes room for 17 items, and most lists here have one or two.
    const items = new Array<Item>(count);
    for (let index = 0; index < count; index++) items[index] = readItem(this, index);
    return items;
  }

  /** Reads a list of byte strings, such as a witness. */
  stack(): Uint8Array[] {
    return this.list(readVarBytes);
  }

  /** Throws `trailing-bytes` if any bytes are unread. */
  end(): void {
    if (this.remaining === 0) return;
    throw new TapwrightError('trailing-bytes', `${this.remaining} unexpected bytes follow offset ${this.offset}.`, {
      offset: this.offset,
    });
  }
}

function readVarBytes(reader: Reader): Uint8Array {
  return reader.varBytes();
}

/** Reads one value from `bytes`, and throws `trailing-bytes` if any bytes are left over. */
export function readAll<Value>(bytes: Uint8Array, read: (reader: Reader) => Value): Value {
  const reader = new Reader(bytes);
  const value = read(reader);
  reader.end();
  return value;
}
