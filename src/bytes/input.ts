import { checkBytes } from './bytes.ts';
import { TapwrightError } from './error.ts';
import { fromBase64, fromHex, utf8Text } from './text.ts';

// Files and pasted text as people have them. Every reader of users' input starts here.

/** What a person supplies: pasted text, or a file's bytes. */
export type UserData = Uint8Array | string;

/** Where a node's or a server's JSON reply keeps its PSBT or transaction. */
const REPLY_FIELDS = [
  'result',
  'psbt',
  'pset',
  'hex',
  'tx',
  'raw_proof_file',
  'raw_proof',
  'proof_with_witness',
  'funded_psbt',
  'signed_psbt',
];

function utf16Text(bytes: Uint8Array, littleEndian: boolean): string | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let at = 0; at < bytes.length; at += 2) text += String.fromCharCode(view.getUint16(at, littleEndian));
  return text;
}

function decodeCharacters(bytes: Uint8Array): string | undefined {
  const [first, second, third, fourth] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII characters.
  if ((first === 0xff && second === 0xfe) || (first && !second && third && fourth === 0)) return utf16Text(bytes, true);
  if ((first === 0xfe && second === 0xff) || (!first && second && !third && fourth)) return utf16Text(bytes, false);
  return utf8Text(bytes);
}

/** The text in `data` (UTF-8 or UTF-16) with plain line ends and no byte-order mark; undefined for binary data. */
export function textIn(data: UserData): string | undefined {
  const decoded = typeof data === 'string' ? data : decodeCharacters(checkBytes(data, 'The data'));
  // DOS tools end a file with Ctrl-Z.
  const text = decoded?.endsWith('\x1a') ? decoded.slice(0, -1) : decoded;
  if (text === undefined || (typeof data !== 'string' && /[^\P{Cc}\t\n\r\f]/u.test(text))) return undefined;
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

/** `textIn` for input that must be text. */
export function readText(data: UserData): string {
  const text = textIn(data);
  if (text !== undefined) return text;
  throw new TapwrightError('not-text', 'The data is not text in UTF-8 or UTF-16.', {
    hint: 'If it is a text file, save it again as UTF-8.',
  });
}

/** Undoes what editors do to typed text: curly quotes, special spaces and invisible marks. */
export function plainText(text: string): string {
  return text
    .replace(/[\u2018\u2019\u02bc\u2032]/g, "'")
    .replace(/[\u201c\u201d]/g, '"')
    .replace(/[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g, ' ')
    .replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, '');
}

function unquote(text: string): string {
  const quote = text[0] ?? '';
  return text.length >= 2 && `"'\``.includes(quote) && text.endsWith(quote) ? text.slice(1, -1).trim() : text;
}

/** The lines that hold something, each with its number: tidied, unquoted, and without `#` comment lines. */
export function readLines(data: UserData): { readonly line: number; readonly text: string }[] {
  return plainText(readText(data))
    .split('\n')
    .map((text, index) => ({ line: index + 1, text: unquote(text.trim()) }))
    .filter(({ text }) => text !== '' && !text.startsWith('#'));
}

/** One value that holds no spaces, such as a descriptor or an address, however it was wrapped, quoted or commented. */
export function readToken(data: UserData): string {
  const lines = plainText(readText(data)).split('\n');
  // A descriptor's checksum that was wrapped onto its own line is not a comment.
  const isComment = (line: string, index: number): boolean =>
    /^\s*#/.test(line) && !(/^\s*#[a-z0-9]{1,8}["'`]?\s*$/.test(line) && lines[index - 1]?.trimEnd().endsWith(')'));
  const kept = lines.filter((line, index) => !isComment(line, index));
  return unquote(kept.join('').replace(/\s+/g, ''));
}

export function readJson(data: UserData): unknown {
  try {
    return JSON.parse(readText(data));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    // The engine's own message quotes the text, which may hold a key.
    const position = /position (\d+)/.exec(error.message)?.[1];
    const offset = position === undefined ? undefined : Number(position);
    throw new TapwrightError('invalid-json', `The text is not valid JSON${position ? ` at offset ${position}` : ''}.`, {
      offset,
    });
  }
}

/** `readJson`, with each number as the string that spells it: no amount passes through a float. */
export function readExactJson(data: UserData): unknown {
  const text = readText(data);
  readJson(text);
  const quoted = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.e+-]*)/gi, (token, number) =>
    number ? `"${token}"` : token,
  );
  return JSON.parse(quoted);
}

export function isJsonObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function textInReply(reply: unknown): string {
  let value = reply;
  while (isJsonObject(value)) {
    const object = value;
    value = REPLY_FIELDS.map((field) => object[field]).find(
      (inner) => typeof inner === 'string' || isJsonObject(inner),
    );
  }
  if (typeof value === 'string') return value;
  throw new TapwrightError('unrecognised-data', `The JSON has none of the fields ${REPLY_FIELDS.join(', ')}.`);
}

/** The bytes in binary data, in hex or base64 however wrapped, or in a node's JSON reply. */
export function readBinary(data: UserData): Uint8Array {
  const text = textIn(data);
  if (text === undefined) return new Uint8Array(data as Uint8Array);
  const token = readToken(text.trimStart().startsWith('{') ? textInReply(readJson(text)) : text);
  if (token === '') throw new TapwrightError('empty-input', 'The input is empty.');
  const hex = token.replace(/^0x/, '');
  // A mistyped character in hex should be pointed at, not send the text down the base64 path.
  if (!/[^0-9a-f]/i.test(hex) || /^[0-9a-f]{16}/i.test(hex)) return fromHex(hex);
  const unpadded = token.replace(/={1,2}$/, '');
  return fromBase64(unpadded.padEnd(Math.ceil(unpadded.length / 4) * 4, '='));
}
