import { checkBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';

// This is written here because @scure/base has neither Liquid's longer checksum nor errors that say
// where the fault is.

/** One of the BCH checksums over base 32: Bech32 (BIP 173), Bech32m (BIP 350), or another chain's relative. */
export interface Bech32Checksum {
  readonly name: string;
  /** In characters, from 6 to 12. */
  readonly length: number;
  readonly generators: readonly bigint[];
  readonly constant: bigint;
}

interface Bech32Text {
  readonly prefix: string;
  /** Five bits each. */
  readonly words: readonly number[];
  readonly checksum: Bech32Checksum;
}

const ALPHABET = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const GENERATORS = [0x3b6a57b2n, 0x26508e6dn, 0x1ea119fan, 0x3d4233ddn, 0x2a1462b3n];

export const BECH32: Bech32Checksum = { name: 'Bech32', length: 6, generators: GENERATORS, constant: 1n };
export const BECH32M: Bech32Checksum = { name: 'Bech32m', length: 6, generators: GENERATORS, constant: 0x2bc830a3n };

/** By the five bits that leave the state: the generators that they select, summed, in the state's two parts. */
const feedbacks = new WeakMap<Bech32Checksum, readonly [tops: number[], rests: number[]]>();

function feedbackOf(checksum: Bech32Checksum, restBits: number): readonly [tops: number[], rests: number[]] {
  const known = feedbacks.get(checksum);
  if (known) return known;
  const sums = [0n];
  for (const generator of checksum.generators) sums.push(...sums.map((sum) => sum ^ generator));
  const tops = sums.map((sum) => Number(sum >> BigInt(restBits)));
  const rests = sums.map((sum) => Number(BigInt.asUintN(restBits, sum)));
  feedbacks.set(checksum, [tops, rests]);
  return [tops, rests];
}

/**
 * BIP 173's polymod over `words` and `padding` zeros, less the checksum's constant: zero for a valid text.
 * The state is held in two numbers, its top 30 bits and the rest, since bigints would take ten times as long.
 */
function residue(prefix: string, words: readonly number[], checksum: Bech32Checksum, padding = 0): bigint {
  const restBits = 5 * checksum.length - 30;
  const restMask = (1 << restBits) - 1;
  const [tops, rests] = feedbackOf(checksum, restBits);
  let top = restBits === 0 ? 1 : 0;
  let rest = 1 - top;
  const feed = (word: number): void => {
    const leaving = top >> 25;
    top = (((top & 0x1ff_ffff) << 5) | (restBits === 0 ? word : rest >> (restBits - 5))) ^ (tops[leaving] as number);
    rest = (((rest << 5) | word) & restMask) ^ (rests[leaving] as number);
  };
  for (let at = 0; at < prefix.length; at++) feed(prefix.charCodeAt(at) >> 5);
  feed(0);
  for (let at = 0; at < prefix.length; at++) feed(prefix.charCodeAt(at) & 31);
  for (const word of words) feed(word);
  for (let left = padding; left > 0; left--) feed(0);
  return ((BigInt(top) << BigInt(restBits)) | BigInt(rest)) ^ checksum.constant;
}

export function encodeBech32({ prefix, words, checksum }: Bech32Text): string {
  const sum = residue(prefix, words, checksum, checksum.length);
  const all = [...words];
  for (let place = checksum.length - 1; place >= 0; place--) all.push(Number((sum >> BigInt(5 * place)) & 31n));
  return `${prefix}1${all.map((word) => ALPHABET[word]).join('')}`;
}

function malformed(message: string, offset?: number): TapwrightError {
  return new TapwrightError('invalid-bech32', message, { offset });
}

/** Reads text, in either case, that carries one of `checksums`. */
export function decodeBech32(text: string, checksums: readonly Bech32Checksum[], maxLength = 90): Bech32Text {
  if (text.length > maxLength) throw malformed(`The text is longer than ${maxLength} characters.`);
  const unprintable = text.search(/[^\x21-\x7e]/);
  if (unprintable >= 0) throw malformed(`The character at offset ${unprintable} is not allowed.`, unprintable);
  const lower = text.toLowerCase();
  if (text !== lower && text !== text.toUpperCase()) {
    throw new TapwrightError('mixed-case', 'Bech32 text is all lower case or all upper case, never mixed.');
  }
  const start = lower.lastIndexOf('1') + 1;
  if (start < 2) throw malformed('The text has no prefix followed by a 1.');
  const prefix = lower.slice(0, start - 1);
  const words = Array.from(lower.slice(start), (character) => ALPHABET.indexOf(character));
  const foreign = start + words.indexOf(-1);
  if (foreign >= start) throw malformed(`The character at offset ${foreign} is not in the Bech32 alphabet.`, foreign);
  const checksum = checksums.find((each) => words.length >= each.length && residue(prefix, words, each) === 0n);
  if (checksum) return { prefix, words: words.slice(0, -checksum.length), checksum };
  throw new TapwrightError('bad-checksum', 'The checksum does not match.', {
    hint: 'A character is mistyped or missing: copy the text again from its source.',
  });
}

/** The same bits in groups of another size. A last group that is not full is padded with zeros. */
function regroup(values: ArrayLike<number>, fromBits: number, toBits: number): number[] {
  const groups: number[] = [];
  let [bits, count] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    bits = (bits << fromBits) | (values[at] as number);
    for (count += fromBits; count >= toBits; bits &= (1 << count) - 1) {
      count -= toBits;
      groups.push(bits >> count);
    }
  }
  if (count > 0) groups.push(bits << (toBits - count));
  return groups;
}

export function bytesToWords(bytes: Uint8Array): number[] {
  return regroup(checkBytes(bytes, 'The data'), 8, 5);
}

/** BIP 173 allows at most four bits of padding, all zero. */
export function wordsToBytes(words: readonly number[]): Uint8Array {
  const padding = (5 * words.length) % 8;
  const bytes = regroup(words, 5, 8);
  const isPadded = padding === 0 || (padding < 5 && bytes.pop() === 0);
  if (isPadded && words.every((word) => word === (word & 31))) return Uint8Array.from(bytes);
  throw malformed('The data does not end on a whole byte padded with zeros.');
}
