import { checkLimit } from '../../bytes/error.ts';
import { crc32 } from '../crc32.ts';
import { mixedParts } from '../errors.ts';
import { mixedFragments } from './mixing.ts';

// Multipart UR (BCR-2024-001).

export interface FountainPart {
  /** From 1. Those past `count` are mixed. */
  readonly number: number;
  readonly count: number;
  readonly messageLength: number;
  readonly checksum: number;
  readonly data: Uint8Array;
}

/** The parts of a message in `count` fragments of equal length, by number. */
export function fountain(message: Uint8Array, count: number): (number: number) => FountainPart {
  const length = Math.ceil(message.length / count);
  const checksum = crc32(message);
  return (number) => {
    const data = new Uint8Array(length);
    for (const index of mixedFragments(number, count, checksum)) {
      const fragment = message.subarray(index * length, (index + 1) * length);
      for (let at = 0; at < fragment.length; at++) data[at] = (data[at] as number) ^ (fragment[at] as number);
    }
    return { number, count, messageLength: message.length, checksum, data };
  };
}

/** In words combined, which is a few seconds. Parts that are not mixed take next to none. */
const MAX_WORK = 2 ** 30;
/** What drawing one fragment costs, in the same unit. */
const DRAW_WORK = 1000;

/**
 * Gaussian elimination over GF(2). It finishes with the first set of parts that determines the message, and its rank
 * says exactly how many more are needed. A row is a bit for each fragment in it, followed by their sum.
 */
export class FountainDecoder {
  readonly #first: FountainPart;
  readonly #maskWords: number;
  /** By the lowest fragment in each. */
  readonly #rows = new Map<number, Int32Array>();
  #work = 0;

  constructor(first: FountainPart) {
    this.#first = first;
    this.#maskWords = Math.ceil(first.count / 32);
  }

  get received(): number {
    return this.#rows.size;
  }

  #spend(work: number): void {
    this.#work += work;
    checkLimit(this.#work, MAX_WORK, 'steps in joining fountain parts');
  }

  #subtract(row: Int32Array, other: Int32Array, start: number): void {
    this.#spend(row.length - start);
    for (let at = start; at < row.length; at++) row[at] = (row[at] as number) ^ (other[at] as number);
  }

  /** The caller has checked that its header is the first part's. */
  add({ number, count, checksum, data }: FountainPart): void {
    const row = new Int32Array(this.#maskWords + Math.ceil(data.length / 4));
    const indexes = mixedFragments(number, count, checksum);
    if (number > count) this.#spend(10 * count + DRAW_WORK * indexes.length);
    for (const index of indexes) row[index >> 5] = (row[index >> 5] as number) | (1 << (index & 31));
    new Uint8Array(row.buffer).set(data, 4 * this.#maskWords);
    for (let word = 0; word < this.#maskWords; word++) {
      for (let bits = row[word] as number; bits !== 0; bits = row[word] as number) {
        const lowest = 32 * word + 31 - Math.clz32(bits & -bits);
        const known = this.#rows.get(lowest);
        if (!known) return void this.#rows.set(lowest, row);
        this.#subtract(row, known, word);
      }
    }
    if (row.some((word) => word !== 0)) throw mixedParts('one contradicts the others');
  }

  /** Once as many parts are received as there are fragments. */
  message(): Uint8Array {
    const { count, messageLength, checksum, data } = this.#first;
    const padded = new Uint8Array(count * data.length);
    for (let index = count - 1; index >= 0; index--) {
      const row = this.#rows.get(index) as Int32Array;
      for (let word = this.#maskWords - 1; word >= index >> 5; word--) {
        for (let highest = 31 - Math.clz32(row[word] as number); highest >= 0 && 32 * word + highest > index; ) {
          this.#subtract(row, this.#rows.get(32 * word + highest) as Int32Array, word);
          highest = 31 - Math.clz32(row[word] as number);
        }
      }
      padded.set(new Uint8Array(row.buffer, 4 * this.#maskWords, data.length), index * data.length);
    }
    const message = padded.slice(0, messageLength);
    if (crc32(message) !== checksum) throw mixedParts('together they do not match their checksum');
    return message;
  }
}
