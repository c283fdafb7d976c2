import { utf8Text } from '../bytes/text.ts';

// Which characters a file's bytes spell, if any.

const CODES_IN_CALL = 8192;
const CONTROL_CHARACTER = /[^\P{Cc}\t\n\r\f]/u;

/** Text from UTF-16 code units. Made in pieces, since a call takes only so many arguments. */
export function textOfCodes(length: number, codeAt: (index: number) => number): string {
  const parts: string[] = [];
  for (let at = 0; at < length; ) {
    const codes: number[] = [];
    while (at < length && codes.length < CODES_IN_CALL) codes.push(codeAt(at++));
    parts.push(String.fromCharCode(...codes));
  }
  return parts.join('');
}

function utf16Text(bytes: Uint8Array, littleEndian: boolean): string | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return textOfCodes(bytes.length / 2, (at) => view.getUint16(2 * at, littleEndian));
}

function decodeCharacters(bytes: Uint8Array): string | undefined {
  const [first, second, third, fourth] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII characters.
  if ((first === 0xff && second === 0xfe) || (first && !second && third && fourth === 0)) return utf16Text(bytes, true);
  if ((first === 0xfe && second === 0xff) || (!first && second && !third && fourth)) return utf16Text(bytes, false);
  return utf8Text(bytes) ?? withForeignComments(bytes);
}

/** Whether data that is not UTF-8 is lines of text all the same, as in a Windows code page. */
export function isForeignText(bytes: Uint8Array): boolean {
  return bytes.includes(0x0a) && !bytes.some((byte) => byte < 0x09 || (byte > 0x0d && byte < 0x20));
}

/**
 * Which code page a file is in cannot be known, and does not matter where only its comment lines go beyond ASCII.
 * A # further along a line may be data, as in the label `Invoice #3`.
 */
function withForeignComments(bytes: Uint8Array): string | undefined {
  if (!isForeignText(bytes)) return undefined;
  const text = textOfCodes(bytes.length, (at) => ((bytes[at] as number) < 0x80 ? (bytes[at] as number) : 0xfffd));
  const content = text.replace(/^#.*/gm, '');
  return content.includes('\ufffd') || content.trim() === '' ? undefined : text;
}

/** The text of a file, or undefined for binary data. */
export function fileText(bytes: Uint8Array): string | undefined {
  const decoded = decodeCharacters(bytes);
  const text = decoded && withoutEndMark(decoded);
  return text === undefined || CONTROL_CHARACTER.test(text) ? undefined : text;
}

/** DOS tools end a file with Ctrl-Z. */
export function withoutEndMark(text: string): string {
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}
