import type { AffinePoint } from '@noble/curves/abstract/curve.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToBigInt, fromHex } from '../bytes/text.ts';
import { CURVE_ORDER, type PointTweak } from './curve.ts';

// `point + scalar * G` for many points at once. Each scalar is cut into digits, and a table holds every digit's
// multiple of G, so a tweak is one addition a digit. All additions of a round share one field inversion.
// Time and memory access depend on the scalars: this is for public data only.

type Affine = AffinePoint<bigint>;
/** By digit position, the multiples from 1 to `LARGEST_DIGIT` of that position's power of two times G. */
type Table = readonly (readonly Affine[])[];

const { Point } = secp256k1;
const { Fp } = Point;

/** A wider digit saves additions and doubles the table, which has 24,576 points in 3 MB. */
const DIGIT_BITS = 11;
/** Digits are signed, since negating a point is free. That halves the table and needs a 257th bit. */
const LARGEST_DIGIT = 2 ** (DIGIT_BITS - 1);
const DIGIT_COUNT = Math.ceil(257 / DIGIT_BITS);

/** Below this, the inversions cost more than the batch saves. */
const SMALLEST_BATCH = 16;
/** The table is built once this many tweaks were asked for: about what building it costs. */
const TABLE_COST = 400;

let table: Table | undefined;
let asked = 0;

/**
 * `sums[i] += addends[i]` wherever both are there. Two points with one x are equal or opposite, and the chord
 * formula covers neither: that sum is dropped.
 */
function addInPlace(sums: (Affine | undefined)[], addends: readonly (Affine | undefined)[]): void {
  const runs = sums.map((a, at) => {
    const b = addends[at];
    return a && b && a.x !== b.x ? Fp.subN(b.x, a.x) : Fp.ONE;
  });
  for (const [at, inverse] of Fp.invertBatch(runs).entries()) {
    const a = sums[at];
    const b = addends[at];
    if (a && b) sums[at] = a.x === b.x ? undefined : chordSum(a, b, Fp.mul(Fp.subN(b.y, a.y), inverse));
  }
}

function chordSum(a: Affine, b: Affine, slope: bigint): Affine {
  const x = Fp.sub(Fp.sqrN(slope), Fp.addN(a.x, b.x));
  return { x, y: Fp.sub(Fp.mulN(slope, Fp.subN(a.x, x)), a.y) };
}

function buildTable(): Table {
  let power = Point.BASE;
  return Array.from({ length: DIGIT_COUNT }, () => {
    const multiples = [power.toAffine()];
    // From the multiples 1 to k: k + 1 to 2k - 1 by addition, and 2k by doubling.
    while (multiples.length < LARGEST_DIGIT) {
      const next = multiples.slice(0, -1);
      addInPlace(next, new Array<Affine | undefined>(next.length).fill(multiples.at(-1)));
      power = power.double();
      multiples.push(...next, power.toAffine());
    }
    power = power.double();
    return multiples;
  });
}

/** The least significant first, each from `-LARGEST_DIGIT` to `LARGEST_DIGIT`. */
function signedDigits(scalar: Uint8Array): number[] {
  const digits: number[] = [];
  let [unread, bits, bitCount] = [scalar.length, 0, 0];
  while (digits.length < DIGIT_COUNT) {
    for (; bitCount < DIGIT_BITS && unread > 0; bitCount += 8) bits += (scalar[--unread] as number) << bitCount;
    const low = bits & (2 * LARGEST_DIGIT - 1);
    const digit = low > LARGEST_DIGIT ? low - 2 * LARGEST_DIGIT : low;
    digits.push(digit);
    bits = (bits - digit) >> DIGIT_BITS;
    bitCount -= DIGIT_BITS;
  }
  return digits;
}

function multipleFor(multiples: readonly Affine[], digit: number): Affine | undefined {
  if (digit === 0) return undefined;
  const multiple = multiples[Math.abs(digit) - 1] as Affine;
  return digit > 0 ? multiple : { x: multiple.x, y: Fp.neg(multiple.y) };
}

/** Undefined for all but a point of the curve in its 04 form. */
function readAffine(point: Uint8Array): Affine | undefined {
  if (point.length !== 65 || point[0] !== 4) return undefined;
  const [x, y] = [bytesToBigInt(point.subarray(1, 33)), bytesToBigInt(point.subarray(33))];
  return Fp.isValid(x) && Fp.isValid(y) && Fp.sqr(y) === Fp.add(Fp.mul(Fp.sqr(x), x), 7n) ? { x, y } : undefined;
}

function writeAffine({ x, y }: Affine): Uint8Array {
  return fromHex(`04${x.toString(16).padStart(64, '0')}${y.toString(16).padStart(64, '0')}`);
}

function isScalar(scalar: Uint8Array): boolean {
  return scalar.length === 32 && (scalar[0] !== 0xff || bytesToBigInt(scalar) < CURVE_ORDER);
}

/** Results are in 65 bytes. Bad input, and a sum that meets its own addend or infinity on the way, leave a gap. */
export function tweakWithTable(tweaks: readonly PointTweak[]): (Uint8Array | undefined)[] {
  table ??= buildTable();
  const points = new Map<Uint8Array, Affine | undefined>();
  for (const { point } of tweaks) if (!points.has(point)) points.set(point, readAffine(point));
  const sums = tweaks.map(({ point, scalar }) => (isScalar(scalar) ? points.get(point) : undefined));
  const digits = tweaks.map(({ scalar }) => signedDigits(scalar));
  for (const [position, multiples] of table.entries()) {
    const addends = digits.map((each) => multipleFor(multiples, each[position] as number));
    addInPlace(sums, addends);
  }
  return sums.map((sum) => sum && writeAffine(sum));
}

/** `Curve.tweakPublicPoints` for the built-in curves. */
export function tweakIfWorthwhile(tweaks: readonly PointTweak[]): (Uint8Array | undefined)[] {
  if (tweaks.length < SMALLEST_BATCH) return [];
  asked += tweaks.length;
  return asked < TABLE_COST ? [] : tweakWithTable(tweaks);
}
