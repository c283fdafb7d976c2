import { sha256 } from '../../bytes/hash.ts';
import { keepLast } from '../../bytes/memo.ts';
import { Reader } from '../../bytes/reader.ts';
import { Writer } from '../../bytes/writer.ts';

// Which fragments a fountain part mixes (BCR-2024-001). Both ends must agree to the last bit of each float.

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, by: bigint): bigint => wrap(value << by) | (value >> (64n - by));

/** Xoshiro256**, as numbers from 0 to 1. */
export function randomNumbers(seed: Uint8Array): () => number {
  const state = new Reader(sha256(seed));
  let [a, b, c, d] = [state.u64be(), state.u64be(), state.u64be(), state.u64be()];
  return () => {
    const result = wrap(rotate(wrap(b * 5n), 7n) * 9n);
    [a, b, c, d] = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ wrap(b << 17n), rotate(b ^ d, 45n)];
    return Number(result) / 2 ** 64;
  };
}

interface Column {
  readonly degree: number;
  share: number;
  alias?: number;
}

/** Vose's alias table, in which degree n has the weight 1/n. The columns are stacked in reverse, as the guide has it. */
const degreeTable = /* @__PURE__ */ keepLast((count: number): readonly Column[] => {
  const weights = Array.from({ length: count }, (_, index) => 1 / (index + 1));
  const sum = weights.reduce((total, weight) => total + weight, 0);
  const columns = weights.map((weight, index): Column => ({ degree: index + 1, share: (weight * count) / sum }));
  const small = columns.filter(({ share }) => share < 1).reverse();
  const large = columns.filter(({ share }) => share >= 1).reverse();
  while (small.length > 0 && large.length > 0) {
    const [short, tall] = [small.pop() as Column, large.pop() as Column];
    short.alias = tall.degree;
    tall.share += short.share - 1;
    (tall.share < 1 ? small : large).push(tall);
  }
  return columns;
});

/** The indexes of the fragments in part `number`, which counts from 1. The first `count` parts hold one each. */
export function mixedFragments(number: number, count: number, checksum: number): number[] {
  if (number <= count) return [number - 1];
  const random = randomNumbers(new Writer().u32be(number).u32be(checksum).finish());
  const below = (limit: number): number => Math.min(limit - 1, Math.floor(random() * limit));
  const { degree, share, alias = degree } = degreeTable(count)[below(count)] as Column;
  const length = random() < share ? degree : alias;
  const left = Array.from({ length: count }, (_, index) => index);
  return Array.from({ length }, () => left.splice(below(left.length), 1)[0] as number);
}
