import { secp256k1 } from '@noble/curves/secp256k1.js';
import { EMPTY } from '../bytes/bytes.ts';
import { bytesToBigInt, fromHex } from '../bytes/text.ts';
import { CURVE_ORDER, type PointTweak } from './curve.ts';

// `point + scalar * G` for many points at once. Each scalar is cut into digits, and a table holds every digit's
// multiple of G, so a tweak is one addition a digit. All additions of a round share one field inversion.
// Time and memory access depend on the scalars: this is for public data only.

/** A point whose y may not be reduced yet, which saves one division in five. */
interface Affine {
  readonly x: bigint;
  readonly y: bigint;
}

interface Addend extends Affine {
  readonly negated?: boolean;
}

/** By digit position, that position's power of two times G, times each digit from 1 up: x and y in turn. */
type Table = readonly (readonly bigint[])[];

const { Point } = secp256k1;
const { Fp } = Point;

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

const tables = new Map<number, Table>();
let asked = 0;

/**
 * `sums[i] += addends[i]` wherever both are there. Two points with one x are equal or opposite, and the chord
 * formula covers neither: that sum is dropped.
 */
function addInPlace(sums: (Affine | undefined)[], addends: readonly (Addend | undefined)[]): void {
  // Montgomery's trick: each run's inverse comes from that of their product and from the product before it.
  const chords: { at: number; a: Affine; b: Addend; run: bigint; before: bigint }[] = [];
  let product = Fp.ONE;
  for (let at = 0; at < sums.length; at++) {
    const a = sums[at];
    const b = addends[at];
    if (!a || !b) continue;
    const run = Fp.subN(b.x, a.x);
    sums[at] = undefined;
    if (Fp.is0(run)) continue;
    chords.push({ at, a, b, run, before: product });
    product = Fp.mul(product, run);
  }
  let inverse = Fp.inv(product);
  for (const { at, a, b, run, before } of chords.reverse()) {
    const y = b.negated ? -b.y : b.y;
    const slope = Fp.mul(Fp.mulN(inverse, before), Fp.subN(y, a.y));
    const x = Fp.sub(Fp.sqrN(slope), Fp.addN(a.x, b.x));
    sums[at] = { x, y: Fp.subN(Fp.mulN(slope, Fp.subN(b.x, x)), y) };
    inverse = Fp.mul(inverse, run);
  }
}

/** Digits are signed, since negating a point is free. That halves the table, and the carry needs a 257th bit. */
function buildTable(digitBits: number): Table {
  const table: bigint[][] = [];
  for (let shift = 0, power = Point.BASE; shift <= 256; shift += digitBits, power = power.double()) {
    const multiples: Affine[] = [power.toAffine()];
    // From the multiples 1 to k: k + 1 to 2k - 1 by addition, and 2k by doubling.
    while (multiples.length < 2 ** Math.min(digitBits - 1, 256 - shift)) {
      const next = multiples.slice(0, -1);
      addInPlace(next, new Array<Affine | undefined>(next.length).fill(multiples.at(-1)));
      power = power.double();
      multiples.push(...next.map(({ x, y }) => ({ x, y: Fp.create(y) })), power.toAffine());
    }
    table.push(multiples.flatMap(({ x, y }) => [x, y]));
  }
  return table;
}

/** The least significant first, none further from zero than half the base. */
function signedDigits(scalar: Uint8Array, digitBits: number, count: number): number[] {
  const base = 1 << digitBits;
  const digits: number[] = [];
  for (let unread = scalar.length, bits = 0, bitCount = 0; digits.length < count; bitCount -= digitBits) {
    for (; bitCount < digitBits && unread > 0; bitCount += 8) bits += (scalar[--unread] as number) << bitCount;
    const low = bits & (base - 1);
    const digit = 2 * low > base ? low - base : low;
    digits.push(digit);
    bits = (bits - digit) >> digitBits;
  }
  return digits;
}

function multipleFor(multiples: readonly bigint[], digit: number): Addend | undefined {
  if (digit === 0) return undefined;
  const place = 2 * Math.abs(digit) - 2;
  return { x: multiples[place] as bigint, y: multiples[place + 1] as bigint, negated: digit < 0 };
}

/** Undefined for all but a point of the curve in its 04 form. */
function readAffine(point: Uint8Array): Affine | undefined {
  if (point.length !== 65 || point[0] !== 4) return undefined;
  const [x, y] = [bytesToBigInt(point.subarray(1, 33)), bytesToBigInt(point.subarray(33))];
  return Fp.isValid(x) && Fp.isValid(y) && Fp.sqr(y) === Fp.add(Fp.mul(Fp.sqr(x), x), 7n) ? { x, y } : undefined;
}

function writeAffine({ x, y }: Affine): Uint8Array {
  return fromHex(`04${x.toString(16).padStart(64, '0')}${Fp.create(y).toString(16).padStart(64, '0')}`);
}

function isScalar(scalar: Uint8Array): boolean {
  return scalar.length === 32 && (scalar[0] !== 0xff || bytesToBigInt(scalar) < CURVE_ORDER);
}

/** Results are in 65 bytes. Bad input, and a sum that meets its own addend or infinity on the way, leave a gap. */
export function tweakWithTable(tweaks: readonly PointTweak[], digitBits: number): (Uint8Array | undefined)[] {
  const table = tables.get(digitBits) ?? buildTable(digitBits);
  tables.set(digitBits, table);
  const points = new Map<Uint8Array, Affine | undefined>();
  for (const { point } of tweaks) if (!points.has(point)) points.set(point, readAffine(point));
  const sums = tweaks.map(({ point, scalar }) => (isScalar(scalar) ? points.get(point) : undefined));
  const digits = tweaks.map(({ scalar }, at) => signedDigits(sums[at] ? scalar : EMPTY, digitBits, table.length));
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
  const tier = TIERS.findLast(({ after }) => asked >= after);
  return tier ? tweakWithTable(tweaks, tier.digitBits) : [];
}
