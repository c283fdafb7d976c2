import { secp256k1 } from '@noble/curves/secp256k1.js';
import { keepLast } from '../bytes/memo.ts';
import { bytesToBigInt } from '../bytes/text.ts';
import { CURVE_ORDER, type PointTweak } from './curve.ts';

// `point + scalar * G` for many points at once. Each scalar is cut into digits, and a table holds every digit's
// multiple of G, so a tweak is one addition a digit. All additions of a round share one field inversion.
// Time and memory access depend on the scalars: this is for public data only.

type Affine = { readonly x: bigint; readonly y: bigint };

/**
 * Points by their coordinates. An object for each would cost more than its allocation: V8 sees those of a table live
 * long, and from then on makes all of them in the old generation. A y may not be reduced yet, which saves one division
 * in five.
 */
interface Points {
  /** Undefined where there is no point. */
  readonly xs: (bigint | undefined)[];
  readonly ys: bigint[];
}

/** One digit position's power of two times G, times each digit from 1 up: x and y in turn. */
type Multiples = readonly bigint[];

/**
 * A wider digit saves additions and doubles the table. Each table is built once enough tweaks were asked for to
 * suggest that it will pay: 7,000 points in 1 MB, and later 78,000 in 10 MB.
 */
export const TIERS = [
  { after: 150, digitBits: 9 },
  { after: 4000, digitBits: 13 },
];

/** Below this, the inversions cost more than the batch saves. */
const SMALLEST_BATCH = 16;

/** What a longer batch holds would outlive the young generation. */
const BUILDING_BATCH = 512;

const tables = new Map<number, readonly Multiples[]>();
let asked = 0;

/**
 * Adds to each sum the multiple that its digit names, or subtracts it for a digit below zero. Two points with one x are
 * equal or opposite, and the chord formula covers neither: that sum is dropped.
 */
function addMultiples({ xs, ys }: Points, multiples: Multiples, digits: Int16Array): void {
  const { Fp } = secp256k1.Point;
  // Montgomery's trick: each run's inverse comes from that of their product and from the product before it.
  const runs = new Array<bigint | undefined>(xs.length);
  const products = new Array<bigint>(xs.length);
  let product = Fp.ONE;
  for (let at = 0; at < xs.length; at++) {
    const x = xs[at];
    const digit = digits[at] as number;
    if (x === undefined || digit === 0) continue;
    const run = Fp.subN(multiples[2 * Math.abs(digit) - 2] as bigint, x);
    if (Fp.is0(run)) xs[at] = undefined;
    else {
      runs[at] = run;
      products[at] = product;
      product = Fp.mul(product, run);
    }
  }
  let inverse = Fp.inv(product);
  for (let at = xs.length - 1; at >= 0; at--) {
    const run = runs[at];
    if (run === undefined) continue;
    const digit = digits[at] as number;
    const addedX = multiples[2 * Math.abs(digit) - 2] as bigint;
    const tableY = multiples[2 * Math.abs(digit) - 1] as bigint;
    const addedY = digit < 0 ? -tableY : tableY;
    const slope = Fp.mul(Fp.mulN(inverse, products[at] as bigint), Fp.subN(addedY, ys[at] as bigint));
    const x = Fp.sub(Fp.sqrN(slope), Fp.addN(xs[at] as bigint, addedX));
    xs[at] = x;
    ys[at] = Fp.subN(Fp.mulN(slope, Fp.subN(addedX, x)), addedY);
    inverse = Fp.mul(inverse, run);
  }
}

/** Digits are signed, since negating a point is free. That halves the table, and the carry needs a 257th bit. */
function buildTable(digitBits: number): Multiples[] {
  const { BASE, Fp } = secp256k1.Point;
  const table: Multiples[] = [];
  for (let shift = 0, power = BASE; shift <= 256; shift += digitBits, power = power.double()) {
    let last = power.toAffine();
    const multiples = [last.x, last.y];
    // From the multiples 1 to k: k + 1 to 2k - 1 by addition, and 2k by doubling.
    for (let known = 1; known < 2 ** Math.min(digitBits - 1, 256 - shift); known *= 2) {
      for (let first = 1; first < known; first += BUILDING_BATCH) {
        const digits = new Int16Array(Math.min(BUILDING_BATCH, known - first)).map((_, at) => first + at);
        const sums = { xs: Array.from(digits, () => last.x), ys: Array.from(digits, () => last.y) };
        addMultiples(sums, multiples, digits);
        for (const [at, x] of sums.xs.entries()) multiples.push(x, Fp.create(sums.ys[at] as bigint));
      }
      power = power.double();
      last = power.toAffine();
      multiples.push(last.x, last.y);
    }
    table.push(multiples);
  }
  return table;
}

/** The least significant first and `stride` apart, none further from zero than half the base. */
function writeDigits(digits: Int16Array, start: number, stride: number, scalar: Uint8Array, digitBits: number): void {
  const base = 1 << digitBits;
  for (let at = start, unread = scalar.length, bits = 0, bitCount = 0; at < digits.length; at += stride) {
    for (; bitCount < digitBits && unread > 0; bitCount += 8) bits += (scalar[--unread] as number) << bitCount;
    const low = bits & (base - 1);
    const digit = 2 * low > base ? low - base : low;
    digits[at] = digit;
    bits = (bits - digit) >> digitBits;
    bitCount -= digitBits;
  }
}

function readCoordinate(view: DataView, start: number): bigint {
  let value = view.getBigUint64(start);
  for (let at = start + 8; at < start + 32; at += 8) value = (value << 64n) | view.getBigUint64(at);
  return value;
}

function writeCoordinate(view: DataView, start: number, value: bigint): void {
  for (let at = start + 24, rest = value; at >= start; at -= 8, rest >>= 64n) view.setBigUint64(at, rest);
}

/** Undefined for all but a point of the curve in its 04 form. */
function readAffine(point: Uint8Array): Affine | undefined {
  if (point.length !== 65 || point[0] !== 4) return undefined;
  const { Fp } = secp256k1.Point;
  const view = new DataView(point.buffer, point.byteOffset);
  const [x, y] = [readCoordinate(view, 1), readCoordinate(view, 33)];
  const isOnCurve = Fp.is0(Fp.sub(Fp.addN(Fp.mulN(Fp.sqrN(x), x), 7n), Fp.sqrN(y)));
  return Fp.isValid(x) && Fp.isValid(y) && isOnCurve ? { x, y } : undefined;
}

/** The results share one buffer: each of their own would be allocated outside the heap, which is slow. */
function writePoints({ xs, ys }: Points): (Uint8Array | undefined)[] {
  const { Fp } = secp256k1.Point;
  const view = new DataView(new ArrayBuffer(65 * xs.length));
  return xs.map((x, at) => {
    if (x === undefined) return undefined;
    view.setUint8(65 * at, 4);
    writeCoordinate(view, 65 * at + 1, x);
    writeCoordinate(view, 65 * at + 33, Fp.create(ys[at] as bigint));
    return new Uint8Array(view.buffer, 65 * at, 65);
  });
}

function isScalar(scalar: Uint8Array): boolean {
  return scalar.length === 32 && (scalar[0] !== 0xff || bytesToBigInt(scalar) < CURVE_ORDER);
}

/** Results are in 65 bytes. Bad input, and a sum that meets its own addend or infinity on the way, leave a gap. */
export function tweakWithTable(tweaks: readonly PointTweak[], digitBits: number): (Uint8Array | undefined)[] {
  const table = tables.get(digitBits) ?? buildTable(digitBits);
  tables.set(digitBits, table);
  const count = tweaks.length;
  const sums: Points = { xs: [], ys: [] };
  const digits = new Int16Array(count * table.length);
  // The children of one key follow each other.
  const affineOf = keepLast(readAffine);
  for (const [at, { point, scalar }] of tweaks.entries()) {
    const start = isScalar(scalar) ? affineOf(point) : undefined;
    sums.xs.push(start?.x);
    sums.ys.push(start?.y ?? 0n);
    if (start) writeDigits(digits, at, count, scalar, digitBits);
  }
  for (const [position, multiples] of table.entries()) addMultiples(sums, multiples, digits.subarray(position * count));
  return writePoints(sums);
}

/** `Curve.tweakPublicPoints` for the built-in curves. */
export function tweakIfWorthwhile(tweaks: readonly PointTweak[]): (Uint8Array | undefined)[] {
  if (tweaks.length < SMALLEST_BATCH) return [];
  asked += tweaks.length;
  const tier = TIERS.findLast(({ after }) => asked >= after);
  return tier ? tweakWithTable(tweaks, tier.digitBits) : [];
}
