import { base32nopad } from '@scure/base';
import { deflateRaw } from 'pako';
import { fromHex, toHex, utf8Text } from '../bytes/text.ts';
import { badContent, badPart, unsupported } from './errors.ts';
import { inflate } from './inflate.ts';
import { checkMessageSize, checkPartCount } from './limits.ts';
import { isPsbt, messageOf, messageOfBytes, type QrMessage } from './message.ts';
import { type NumberedPart, numberedSeries } from './numbered.ts';
import type { Opening, QrParts } from './series.ts';

// BBQr (github.com/coinkite/BBQr): `B$`, the encoding, the file type, then the count and the index in base 36.

export const BBQR_TYPES = ['P', 'T', 'J', 'C', 'U', 'B', 'X'] as const;
export const BBQR_ENCODINGS = { hex: 'H', base32: '2', zlib: 'Z' } as const;

const HEADER = /^B\$([0-9A-Z])([0-9A-Z])([0-9A-Z]{2})[0-9A-Z]{2}/;
const HEADER_LENGTH = 8;
const MAX_COUNT = 36 * 36 - 1;
/** Devices keep a window of 2^10 bytes, and cannot follow a reference that reaches further back. */
const WINDOW_BITS = 10;

const base36 = (value: number): string => value.toString(36).toUpperCase().padStart(2, '0');
/** The characters in a whole number of bytes. */
const groupOf = (letter: string): number => (letter === 'H' ? 2 : 8);

export function bbqrParts(
  data: Uint8Array,
  type: string,
  encoding: keyof typeof BBQR_ENCODINGS | undefined,
  maxLength: number,
): QrParts {
  const packed = (encoding ?? 'zlib') === 'zlib' ? deflateRaw(data, { level: 9, windowBits: WINDOW_BITS }) : data;
  const letter = BBQR_ENCODINGS[encoding ?? (packed.length < data.length ? 'zlib' : 'base32')];
  const text = letter === 'H' ? toHex(data).toUpperCase() : base32nopad.encode(letter === 'Z' ? packed : data);
  const group = groupOf(letter);
  const room = maxLength - HEADER_LENGTH;
  const count = text.length <= room ? 1 : Math.ceil(text.length / (room - (room % group)));
  checkPartCount(count, MAX_COUNT);
  const length = group * Math.ceil(text.length / count / group);
  return {
    count,
    part(frame) {
      const index = frame % count;
      return `B$${letter}${type}${base36(count)}${base36(index)}${text.slice(index * length, (index + 1) * length)}`;
    },
  };
}

function bytesOf(letter: string, text: string): Uint8Array {
  try {
    return letter === 'H' ? fromHex(text) : base32nopad.decode(text);
  } catch {
    throw badPart(`The BBQr part is not whole bytes in ${letter === 'H' ? 'hex' : 'base32'}.`);
  }
}

function contentOf(letter: string, type: string, bodies: readonly string[]): QrMessage {
  const joined = bytesOf(letter, bodies.join(''));
  const data = letter === 'Z' ? inflate(joined, 'raw', checkMessageSize) : joined;
  const doubt = bodies.length > 1 ? ', so its parts are damaged or of different messages' : '';
  if (!data) throw badContent(`The BBQr cannot be decompressed${doubt}.`);
  checkMessageSize(data.length);
  if (type === 'T') return messageOf({ format: 'bbqr', type, kind: 'transaction', data });
  if (type === 'P' && !isPsbt(data)) throw badContent(`The BBQr is marked as a PSBT but does not hold one${doubt}.`);
  if ('JU'.includes(type) && utf8Text(data) === undefined) {
    throw badContent(`The BBQr is marked as text but is not UTF-8${doubt}.`);
  }
  return messageOfBytes('bbqr', type, data);
}

export function openBbqr(first: string): Opening | undefined {
  const [, letter = '', type = '', count] = HEADER.exec(first.trim().toUpperCase()) ?? [];
  if (count === undefined) return undefined;
  if (!'H2Z'.includes(letter)) throw unsupported(`BBQr has no encoding ${letter}.`);
  if (!BBQR_TYPES.some((known) => known === type)) {
    throw unsupported(
      `A BBQr of file type ${type} is not read.`,
      `The types that are read are ${BBQR_TYPES.join(', ')}.`,
    );
  }
  const total = Number.parseInt(count, 36);
  const read = (text: string): NumberedPart => {
    const part = text.trim().toUpperCase();
    const [index, body] = [Number.parseInt(part.slice(6, HEADER_LENGTH), 36), part.slice(HEADER_LENGTH)];
    if (body === '' || (index < total - 1 && body.length % groupOf(letter) !== 0)) {
      throw badPart('The BBQr part is cut short.');
    }
    bytesOf(letter, body);
    return { index, body };
  };
  const message = (bodies: readonly string[]): QrMessage => contentOf(letter, type, bodies);
  return { header: `B$${letter}${type}${count}`, start: () => numberedSeries({ total, read, even: true, message }) };
}
