import { checkLimit, TapwrightError } from '../../bytes/error.ts';
import type { Txid } from '../../bytes/ids.ts';
import { type Reader, readAll } from '../../bytes/reader.ts';
import { utf8Bytes, utf8Text } from '../../bytes/text.ts';
import { type Writer, writeAll } from '../../bytes/writer.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { type PublicKey, parsePublicKey } from '../../keys/public-key.ts';

// The values that records are made of. Unlike Bitcoin's, all numbers are big-endian.

export interface Codec<Value> {
  read(reader: Reader): Value;
  write(writer: Writer, value: Value): unknown;
}

export function decodeWith<Value>(codec: Codec<Value>, data: Uint8Array): Value {
  return readAll(data, codec.read);
}

export function encodeWith<Value>(codec: Codec<Value>, value: Value): Uint8Array {
  return writeAll((writer) => codec.write(writer, value));
}

/** tapd hashes a value as it would write it, so a second spelling could be valid here and invalid there. */
export function notCanonical(message: string): TapwrightError {
  return new TapwrightError('non-canonical-tlv', message);
}

export const u8: Codec<number> = { read: (reader) => reader.u8(), write: (writer, value) => writer.u8(value) };
export const u16: Codec<number> = {
  read: (reader) => (reader.u8() << 8) | reader.u8(),
  write: (writer, value) => writer.bytes(writeAll((little) => little.u16(value)).reverse()),
};
export const u32: Codec<number> = { read: (reader) => reader.u32be(), write: (writer, value) => writer.u32be(value) };
export const u64: Codec<bigint> = { read: (reader) => reader.u64be(), write: (writer, value) => writer.u64be(value) };

export const flag: Codec<boolean> = {
  read(reader) {
    const byte = reader.u8();
    if (byte > 1) throw notCanonical(`A flag is 0 or 1, not ${byte}.`);
    return byte === 1;
  },
  write: (writer, value) => writer.u8(value ? 1 : 0),
};

/** BOLT 1's BigSize. */
export const bigSize: Codec<bigint> = {
  read(reader) {
    const first = reader.u8();
    if (first < 0xfd) return BigInt(first);
    const value = first === 0xff ? reader.u64be() : BigInt(first === 0xfe ? reader.u32be() : u16.read(reader));
    if (value >= (first === 0xff ? 0x1_0000_0000n : first === 0xfe ? 0x1_0000n : 0xfdn)) return value;
    throw notCanonical('A number is not in its shortest form.');
  },
  write(writer, value) {
    if (typeof value !== 'bigint' || value < 0n || value > 0xffff_ffffn) return writer.u8(0xff).u64be(value);
    if (value > 0xffffn) return writer.u8(0xfe).u32be(Number(value));
    return value < 0xfdn ? writer.u8(Number(value)) : u16.write(writer.u8(0xfd), Number(value));
  },
};

/** A length or a count. One past 2^53 is rounded, and still beyond any data. */
export const size: Codec<number> = {
  read: (reader) => Number(bigSize.read(reader)),
  write: (writer, value) => bigSize.write(writer, BigInt(value)),
};

/** All that is left of the record. */
export const bytes: Codec<Uint8Array> = {
  read: (reader) => reader.rest(),
  write: (writer, value) => writer.bytes(value),
};

export const text: Codec<string> = {
  read(reader) {
    const value = utf8Text(reader.rest());
    if (value === undefined) throw new TapwrightError('not-text', 'It is not UTF-8.');
    return value;
  },
  write: (writer, value) => writer.bytes(utf8Bytes(value)),
};

export function fixed<Value extends Uint8Array = Uint8Array>(length: number, what: string): Codec<Value> {
  return {
    read: (reader) => reader.bytes(length) as Value,
    write: (writer, value) => writer.fixed(value, length, what),
  };
}

export const hash: Codec<Uint8Array> = fixed(32, 'A hash');

export const publicKey: Codec<PublicKey> = {
  ...fixed<PublicKey>(33, 'A compressed key'),
  read: (reader) => parsePublicKey(reader.bytes(33)),
};

export const outpoint: Codec<Outpoint> = {
  read: (reader) => ({ txid: reader.bytes(32) as Txid, vout: reader.u32be() }),
  write: (writer, { txid, vout }) => writer.fixed(txid, 32, 'A txid').u32be(vout),
};

/** A value that fills the rest of its record, in at most `limit` bytes. */
export function limited<Value>(codec: Codec<Value>, limit: number): Codec<Value> {
  return {
    read(reader) {
      checkLimit(reader.remaining, limit, 'bytes');
      return codec.read(reader);
    },
    write(writer, value) {
      const start = writer.length;
      codec.write(writer, value);
      checkLimit(writer.length - start, limit, 'bytes');
    },
  };
}

/** A value behind its length. */
export function sized<Value>(codec: Codec<Value>): Codec<Value> {
  return {
    read: (reader) => decodeWith(codec, reader.bytes(size.read(reader))),
    write(writer, value) {
      const encoded = encodeWith(codec, value);
      size.write(writer, encoded.length);
      writer.bytes(encoded);
    },
  };
}

/** Items behind their count. */
export function list<Item>(item: Codec<Item>, limit: number): Codec<readonly Item[]> {
  return {
    read(reader) {
      const items: Item[] = [];
      const count = size.read(reader);
      checkLimit(count, limit, 'items');
      while (items.length < count) items.push(item.read(reader));
      return items;
    },
    write(writer, items) {
      checkLimit(items.length, limit, 'items');
      size.write(writer, items.length);
      for (const each of items) item.write(writer, each);
    },
  };
}

/** Fields that follow one another, in the order of `codecs`. */
export function sequence<Value extends object>(
  codecs: { readonly [Name in keyof Value]: Codec<Value[Name]> },
): Codec<Value> {
  const names = Object.keys(codecs) as (keyof Value)[];
  return {
    read: (reader) => Object.fromEntries(names.map((name) => [name, codecs[name].read(reader)])) as Value,
    write: (writer, value) => names.map((name) => codecs[name].write(writer, value[name])),
  };
}

/** A codec for values that are held in another shape than they are written. */
export function mapped<Wire, Value>(
  codec: Codec<Wire>,
  fromWire: (wire: Wire) => Value,
  toWire: (value: Value) => Wire,
): Codec<Value> {
  return {
    read: (reader) => fromWire(codec.read(reader)),
    write: (writer, value) => codec.write(writer, toWire(value)),
  };
}

/** The most bytes in one record of Lightning's wire format, which tapd keeps to for most values. */
export const MAX_RECORD_SIZE = 0xffff;

export const witnessStack: Codec<readonly Uint8Array[]> = list(sized(limited(bytes, MAX_RECORD_SIZE)), 0xffff);

function checkUrl(value: string): string {
  if (/^([a-z][a-z0-9+.-]*:|\/)\P{Cc}*$/iu.test(value)) return value;
  throw new TapwrightError('invalid-url', 'It is not a URL such as universerpc://host:port.');
}

export const url: Codec<string> = mapped(text, checkUrl, checkUrl);
