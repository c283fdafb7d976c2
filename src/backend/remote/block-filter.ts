import type { BlockHash } from '../../bytes/ids.ts';
import { Reader } from '../../bytes/reader.ts';
import { invalid } from '../errors.ts';

// BIP 158's basic filter.

const P = 19;
const M = 784_931n;

/** SipHash's four 64-bit words, each as two halves with the low one first. */
const v = /* @__PURE__ */ new Uint32Array(8);
/** "somepseudorandomlygeneratedbytes" */
const START = [0x7073_6575, 0x736f_6d65, 0x6e64_6f6d, 0x646f_7261, 0x6e65_7261, 0x6c79_6765, 0x7974_6573, 0x7465_6462];

const half = (at: number): number => v[at] as number;
const byteAt = (bytes: Uint8Array, at: number): number => (at < bytes.length ? (bytes[at] as number) : 0);
const halfOf = (bytes: Uint8Array, at: number): number =>
  byteAt(bytes, at) | (byteAt(bytes, at + 1) << 8) | (byteAt(bytes, at + 2) << 16) | (byteAt(bytes, at + 3) << 24);

function xor(to: number, low: number, high: number): void {
  v[to] = half(to) ^ low;
  v[to + 1] = half(to + 1) ^ high;
}

/** a += b, then b = (b rotated left) ^ a. */
function mix(a: number, b: number, bits: number): void {
  const low = half(b);
  const high = half(b + 1);
  v[a] = half(a) + low;
  v[a + 1] = half(a + 1) + high + (half(a) < low ? 1 : 0);
  v[b] = ((low << bits) | (high >>> (32 - bits))) ^ half(a);
  v[b + 1] = ((high << bits) | (low >>> (32 - bits))) ^ half(a + 1);
}

function swapHalves(at: number): void {
  const low = half(at);
  v[at] = half(at + 1);
  v[at + 1] = low;
}

function rounds(count: number): void {
  for (let round = 0; round < count; round++) {
    mix(0, 2, 13);
    swapHalves(0);
    mix(4, 6, 16);
    mix(0, 6, 21);
    mix(4, 2, 17);
    swapHalves(4);
  }
}

const folded = (at: number): bigint => BigInt((half(at) ^ half(at + 2) ^ half(at + 4) ^ half(at + 6)) >>> 0);

/** SipHash-2-4 under the first 16 bytes of `key`. */
export function sipHash(key: Uint8Array, data: Uint8Array): bigint {
  for (let at = 0; at < 8; at++) v[at] = (START[at] as number) ^ halfOf(key, 4 * (at % 4));
  for (let at = 0; at <= data.length; at += 8) {
    const low = halfOf(data, at);
    const high = halfOf(data, at + 4) | (at + 8 > data.length ? data.length << 24 : 0);
    xor(6, low, high);
    rounds(2);
    xor(0, low, high);
  }
  xor(4, 0xff, 0);
  rounds(4);
  return (folded(1) << 32n) | folded(0);
}

/** The members of a Golomb-coded set: each is the one before plus a quotient in unary and `P` bits. */
function membersOf(bits: Uint8Array, count: number): Set<number> {
  let position = 0;
  const bit = (): number => {
    const byte = bits[position >> 3];
    if (byte === undefined) throw invalid('sent a block filter that is cut short');
    return (byte >> (7 - (position++ & 7))) & 1;
  };
  const members = new Set<number>();
  for (let index = 0, value = 0; index < count; index++) {
    let step = 0;
    while (bit() === 1) step++;
    for (let place = 0; place < P; place++) step = 2 * step + bit();
    value += step;
    members.add(value);
  }
  return members;
}

/** Whether the block may pay or spend from one of the scripts. It errs towards yes, for one script in 784,931. */
export function matchesFilter(filter: Uint8Array, block: BlockHash, scripts: readonly Uint8Array[]): boolean {
  const reader = new Reader(filter);
  const count = reader.compactSize();
  if (count === 0) return false;
  const members = membersOf(reader.rest(), count);
  const range = BigInt(count) * M;
  return scripts.some((script) => members.has(Number((sipHash(block, script) * range) >> 64n)));
}
