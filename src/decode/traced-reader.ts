import { Reader } from '../bytes/reader.ts';
import type { Span } from '../miniscript/expression.ts';

interface ListSpans {
  readonly count: Span;
  readonly items: readonly Span[];
}

/** A reader that remembers where each thing that it returned came from. */
export class TracedReader extends Reader {
  /** By the very array that was returned. A length prefix counts as part of its bytes. */
  readonly byteSpans = new Map<Uint8Array, Span>();
  readonly listSpans = new Map<unknown, ListSpans>();
  /** The fixed-size integers, in order. */
  readonly integerSpans: Span[] = [];

  #since(offset: number): Span {
    return { offset, length: this.offset - offset };
  }

  #integer<Value>(value: Value, length: number): Value {
    this.integerSpans.push({ offset: this.offset - length, length });
    return value;
  }

  override u8(): number {
    return this.#integer(super.u8(), 1);
  }

  override u16(): number {
    return this.#integer(super.u16(), 2);
  }

  override u32(): number {
    return this.#integer(super.u32(), 4);
  }

  override i32(): number {
    return this.#integer(super.i32(), 4);
  }

  override u32be(): number {
    return this.#integer(super.u32be(), 4);
  }

  override u64(): bigint {
    return this.#integer(super.u64(), 8);
  }

  override i64(): bigint {
    return this.#integer(super.i64(), 8);
  }

  override u64be(): bigint {
    return this.#integer(super.u64be(), 8);
  }

  override bytes(length: number): Uint8Array {
    const { offset } = this;
    // Empty results are one shared array, which could not be told apart.
    const bytes = super.bytes(length).subarray();
    this.byteSpans.set(bytes, this.#since(offset));
    return bytes;
  }

  override varBytes(): Uint8Array {
    const { offset } = this;
    const bytes = super.varBytes();
    this.byteSpans.set(bytes, this.#since(offset));
    return bytes;
  }

  override list<Item>(readItem: (reader: Reader, index: number) => Item, leastItemSize?: number): Item[] {
    const start = this.offset;
    const items: Span[] = [];
    const list = super.list((reader, index) => {
      const { offset } = this;
      const item = readItem(reader, index);
      items.push(this.#since(offset));
      return item;
    }, leastItemSize);
    this.listSpans.set(list, { count: { offset: start, length: (items[0]?.offset ?? this.offset) - start }, items });
    return list;
  }
}
