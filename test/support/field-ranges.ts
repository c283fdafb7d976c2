import { expect } from 'vitest';
import { Reader } from '../../src/bytes/reader.ts';
import { toHex } from '../../src/bytes/text.ts';
import { compactSizeLength } from '../../src/bytes/writer.ts';

export function expectTiling(ranges, size) {
  const ends = ranges.map(({ offset, length }) => offset + length);
  expect([0, ...ends]).toEqual([...ranges.map(({ offset }) => offset), size]);
}

const valueAt = (root, path) =>
  path.split('.').reduce((part, step) => (step === 'count' ? part.length : part[step]), root);

/** Whether a range's bytes spell the decoded field: as they are, behind a length, or as a number in either order. */
function spells(bytes, value, path) {
  if (path.endsWith('.count')) return new Reader(bytes).compactSize() === value;
  if (path.endsWith('.kind')) return bytes.length === 1 && (bytes[0] === 0) === (value === 'null');
  if (value instanceof Uint8Array)
    return [0, compactSizeLength(value.length)].some((skip) => toHex(bytes.subarray(skip)) === toHex(value));
  // Liquid keeps flags in the top bits of these two.
  const bits = /vout$|header\.version$/.test(path) ? 30 : 8 * bytes.length;
  return [bytes, bytes.toReversed()].some(
    (each) => BigInt.asUintN(bits, BigInt(`0x${toHex(each)}`) - BigInt(value)) === 0n,
  );
}

/** The ranges cover `bytes`, each spells its field of `decoded`, and only a few bytes of framing have no name. */
export function expectFields(ranges, bytes, decoded) {
  expectTiling(ranges, bytes.length);
  const named = ranges.filter(({ path }) => path !== 'marker' && !/^transactions\.\d+$/.test(path));
  const wrong = named.filter(
    ({ path, offset, length }) => !spells(bytes.subarray(offset, offset + length), valueAt(decoded, path), path),
  );
  expect(wrong).toEqual([]);
  expect(new Set(named.map(({ path }) => path)).size).toBe(named.length);
  expect(ranges.reduce((sum, { path, length }) => sum + (path === 'marker' ? length : 0), 0)).toBeLessThanOrEqual(3);
}
