import { base64 } from '@scure/base';
import { checkBytes } from './bytes.ts';
import { TapwrightError } from './error.ts';

const HEX_DIGITS = '0123456789abcdef';
/** Bytes a call of `fromCharCode`, whose arguments must fit the stack. */
const HEX_CHUNK = 2048;

// Text made in one piece is quicker to look up and to keep than text joined from pairs of digits.
function hexOf(bytes: Uint8Array, start: number, end: number): string {
  const codes = new Array<number>(2 * (end - start));
  for (let at = start, place = 0; at < end; at++) {
    codes[place++] = HEX_DIGITS.charCodeAt((bytes[at] as number) >> 4);
    codes[place++] = HEX_DIGITS.charCodeAt((bytes[at] as number) & 15);
  }
  return String.fromCharCode(...codes);
}

/** Encodes bytes as lower-case hex. Use `formatId` for a txid, a block hash or an asset id. */
export function toHex(bytes: Uint8Array): string {
  const { length } = checkBytes(bytes, 'The value');
  let text = '';
  for (let start = 0; start < length; start += HEX_CHUNK)
    text += hexOf(bytes, start, Math.min(start + HEX_CHUNK, length));
  return text;
}

function hexDigit(text: string, offset: number): number {
  const code = text.charCodeAt(offset);
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  if (lower >= 0x61 && lower <= 0x66) return lower - 0x57;
  throw new TapwrightError('invalid-hex', `The character at offset ${offset} is not a hex digit.`, { offset });
}

/** Decodes hex in either case. Its errors never quote the text, which may be a key. Use `parseTxid` for a txid. */
export function fromHex(text: string): Uint8Array {
  if (typeof text !== 'string') throw new TapwrightError('invalid-hex', `Hex must be a string, not ${typeof text}.`);
  const bytes = new Uint8Array(text.length >>> 1);
  for (let i = 0; i < bytes.length; i++) bytes[i] = (hexDigit(text, 2 * i) << 4) | hexDigit(text, 2 * i + 1);
  if (text.length % 2 === 0) return bytes;
  throw new TapwrightError('invalid-hex', `Hex needs an even number of digits, not ${text.length}.`, {
    offset: text.length - 1,
  });
}

export function isHex(text: string): boolean {
  return text.length % 2 === 0 && !/[^0-9a-f]/i.test(text);
}

/** Copies bytes, or decodes hex. A decoder can then return views of the result that its caller cannot change. */
export function ownBytes(data: Uint8Array | string): Uint8Array {
  return typeof data === 'string' ? fromHex(data) : new Uint8Array(checkBytes(data, 'The data'));
}

/** Encodes bytes as padded base64. */
export function toBase64(bytes: Uint8Array): string {
  return base64.encode(checkBytes(bytes, 'The value'));
}

/** Decodes padded base64, and throws `invalid-base64` for anything else. */
export function fromBase64(text: string): Uint8Array {
  try {
    return base64.decode(text);
  } catch {
    const offset = String(text).search(/[^A-Za-z0-9+/=]/);
    throw offset < 0
      ? new TapwrightError('invalid-base64', 'The base64 text is cut short or wrongly padded.')
      : new TapwrightError('invalid-base64', `The character at offset ${offset} is not base64.`, { offset });
  }
}

export function utf8Bytes(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** The text that the bytes spell, or undefined when they are not UTF-8. */
export function utf8Text(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The unsigned big-endian number in the bytes. */
export function bytesToBigInt(bytes: Uint8Array): bigint {
  return BigInt(`0x0${toHex(bytes)}`);
}

/** An unsigned number as exactly `length` big-endian bytes. */
export function bigIntToBytes(value: bigint, length: number): Uint8Array {
  if (value < 0n || value >> BigInt(8 * length) !== 0n) {
    throw new TapwrightError('out-of-range', `The number does not fit in ${length} unsigned bytes.`);
  }
  return fromHex(value.toString(16).padStart(2 * length, '0'));
}
