import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bigIntToBytes } from '../../src/bytes/text.ts';
import { CURVE_ORDER } from '../../src/keys/curve.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { compressKey, tweakPublicPoints } from '../../src/keys/public-key.ts';
import { TIERS, tweakWithTable } from '../../src/keys/tweak-table.ts';
import { holds } from '../support/seeded.ts';

const scalar = (value) => bigIntToBytes(value, 32);
const pointOf = (value) => wasmCurve.publicKey(scalar(value), false);
const tweak = (secret, value) => ({ point: pointOf(secret), scalar: scalar(value) });
const compressed = (points) => points.map((point) => point && compressKey(point));
const plainly = (tweaks) => tweaks.map((each) => wasmCurve.tweakPoint(each.point, each.scalar));

/** Far from any multiple of G in the table. */
const SECRET = 0x1234_5678_9abc_def0_0fed_cba9_8765_4321_1357_9bdf_2468_ace0_1122_3344_5566_7788n;

describe.each(TIERS)('with digits of $digitBits bits', ({ digitBits }) => {
  const DIGIT = 2n ** BigInt(digitBits);
  const fullDigits = BigInt(Math.floor(256 / digitBits));
  const alwaysTable = { ...wasmCurve, tweakPublicPoints: (tweaks) => tweakWithTable(tweaks, digitBits) };

  describe('the table gives what libsecp256k1 gives', () => {
    test('for generated keys and tweaks', () => {
      const tweaks = fc.array(fc.bigInt(0n, CURVE_ORDER - 1n), { maxLength: 40 });
      holds(
        fc.property(fc.bigInt(1n, CURVE_ORDER - 1n), tweaks, (secret, values) => {
          const batch = values.map((value, at) => tweak(at % 2 === 0 ? secret : SECRET + BigInt(at), value));
          expect(compressed(tweakPublicPoints(batch, alwaysTable))).toEqual(plainly(batch));
        }),
        40,
      );
    });

    test('for every entry, added and subtracted, without leaving a gap', () => {
      const repeated = (digit) => (digit * (DIGIT ** fullDigits - 1n)) / (DIGIT - 1n);
      const values = Array.from({ length: Number(DIGIT) }, (_, digit) => repeated(BigInt(digit)));
      const topDigits = Array.from(
        { length: 2 ** (256 % digitBits) },
        (_, digit) => BigInt(digit) * DIGIT ** fullDigits,
      );
      const point = pointOf(SECRET);
      const batch = [...values, ...topDigits, CURVE_ORDER - 1n].map((value) => ({ point, scalar: scalar(value) }));
      const points = tweakWithTable(batch, digitBits);
      expect(compressed(points)).toEqual(plainly(batch));
      expect(points.filter((each) => wasmCurve.isPoint(each))).toHaveLength(batch.length);
    });
  });

  describe('what the chord formula does not cover is left to the plain path, and spoils no other sum', () => {
    test.each([
      ['equal points in the first round', 5n, 5n, true],
      ['equal points in a later round', 3n * DIGIT - 5n, 3n * DIGIT + 5n, true],
      ['infinity on the way', CURVE_ORDER - 5n, 3n * DIGIT + 5n, true],
      ['infinity at the end', SECRET, CURVE_ORDER - SECRET, false],
    ])('%s', (_, secret, value, hasSum) => {
      const batch = [tweak(SECRET, 7n), tweak(secret, value), tweak(SECRET, 9n)];
      const expected = plainly(batch);
      expect(expected[1] !== undefined).toBe(hasSum);
      expect(compressed(tweakWithTable(batch, digitBits))).toEqual(expected.with(1, undefined));
      expect(compressed(tweakPublicPoints(batch, alwaysTable))).toEqual(expected);
    });

    test('bad points and scalars have no sum, and other forms of a point have theirs', () => {
      const point = pointOf(SECRET);
      const bad = [
        { point, scalar: scalar(CURVE_ORDER) },
        { point, scalar: scalar(2n ** 256n - 1n) },
        { point, scalar: new Uint8Array(31) },
        { point: point.with(64, point[64] ^ 2), scalar: scalar(1n) },
        { point: new Uint8Array(65).with(0, 4), scalar: scalar(1n) },
        { point: point.with(0, 5), scalar: scalar(1n) },
      ];
      expect(tweakPublicPoints(bad, alwaysTable)).toEqual(bad.map(() => undefined));
      const forms = [compressKey(point), point.with(0, 6 + (point[64] & 1))];
      const good = forms.map((form) => ({ point: form, scalar: scalar(1n) }));
      expect(tweakPublicPoints(good, alwaysTable)).toEqual(forms.map(() => compressKey(pointOf(SECRET + 1n))));
    });
  });
});
