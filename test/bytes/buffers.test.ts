import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partOf } from '../../src/bytes/bytes.ts';
import { hashWritten, sha256 } from '../../src/bytes/hash.ts';
import { Reader } from '../../src/bytes/reader.ts';
import { toHex } from '../../src/bytes/text.ts';
import { withWriter, writeAll } from '../../src/bytes/writer.ts';
import { holds } from '../support/seeded.ts';

const counting = (length) => Uint8Array.from({ length }, (_, at) => at * 7);

test('the lent writer serves nested uses, any size, and a use after a failure', () => {
  for (const data of [0, 1, 1024, 1025, 70_000, 3].map(counting)) {
    const written = writeAll((writer) =>
      writer
        .u8(9)
        .bytes(hashWritten((inner) => inner.bytes(data)))
        .bytes(data),
    );
    expect(written).toEqual(Uint8Array.from([9, ...sha256(data), ...data]));
    expect(() => writeAll((writer) => writer.u8(1).u8(256))).toThrow('A byte');
    expect(writeAll((writer) => writer.u8(2))).toEqual(Uint8Array.of(2));
  }
});

test('the lent writer keeps nothing of what was written', () => {
  const view = withWriter((writer) => writer.bytes(new Uint8Array(100).fill(0xaa)).view());
  expect(view).toEqual(new Uint8Array(100));
});

test('a part is the same whether it is a copy or a view', () => {
  holds(
    fc.property(fc.integer({ min: 60, max: 70 }), fc.nat(80), fc.integer({ min: -80, max: 80 }), (size, start, end) => {
      expect(partOf(counting(size), start, end)).toEqual(counting(size).subarray(start, end));
    }),
  );
});

test('a reader of a view reads the view', () => {
  const reader = new Reader(counting(100).subarray(10, 14));
  expect([reader.u8(), reader.rest()]).toEqual([70, Uint8Array.of(77, 84, 91)]);
});

test.each([0, 1, 2047, 2048, 2049, 300_000])('hex of %i bytes is Node’s', (length) => {
  expect(toHex(counting(length))).toBe(Buffer.from(counting(length)).toString('hex'));
});
