import { checkBytes } from '../bytes/bytes.ts';
import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { fromBase64, fromHex } from '../bytes/text.ts';
import { fileText, withoutEndMark } from './encoding.ts';
import { checkJsonLimits, mapJsonNumbers } from './json-scan.ts';

// Files and pasted text as people have them. Every reader of users' input starts here.

/** Input from a person, as pasted text or as the bytes of a file. */
export type UserData = Uint8Array | string;

/** In bytes of a file or characters of a string. The largest block in hex takes a quarter of it, and half in UTF-16. */
export const MAX_TEXT_SIZE = 32 * 1024 * 1024;
const MAX_LINES = 2_000_000;
/** Data over the limit of text may still be binary, which this much of its start will show. */
const SAMPLE_SIZE = 4096;
const SLICE_LENGTH = 8192;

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

/** How often `character` stands in `text`, counted no further than just past `most`. */
export function countUpTo(most: number, character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && count <= most; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/**
 * Decodes UTF-8 or UTF-16 text, normalizes its line endings and removes any byte-order mark. It returns undefined for
 * binary data. A file in a Windows code page is read only if its non-ASCII characters are all in lines that start with
 * `#`.
 */
export function textIn(data: UserData): string | undefined {
  const isTyped = typeof data === 'string';
  const isLong = (isTyped ? data : checkBytes(data, 'The data')).length > MAX_TEXT_SIZE;
  const text = isTyped ? withoutEndMark(data) : fileText(isLong ? data.subarray(0, SAMPLE_SIZE) : data);
  if (text === undefined) return undefined;
  checkLimit(data.length, MAX_TEXT_SIZE, 'bytes of text');
  for (const lineEnd of '\n\r') checkLimit(countUpTo(MAX_LINES, lineEnd, text), MAX_LINES, 'lines of text');
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

/** Decodes text as `textIn` does, but throws if the data is binary. */
export function readText(data: UserData): string {
  const text = textIn(data);
  if (text !== undefined) return text;
  throw new TapwrightError('not-text', 'The data is not text in UTF-8 or UTF-16.', {
    hint: 'If it is a text file, save it again as UTF-8.',
  });
}

/** For a rewrite of single characters. A replacement holds all its matches at once, which for long text is too many. */
function bySlices(text: string, rewrite: (slice: string) => string): string {
  if (text.length <= SLICE_LENGTH) return rewrite(text);
  const slices: string[] = [];
  for (let at = 0; at < text.length; at += SLICE_LENGTH) slices.push(rewrite(text.slice(at, at + SLICE_LENGTH)));
  return slices.join('');
}

/** Undoes what editors do to typed text: curly quotes, special spaces and invisible marks. */
export function plainText(text: string): string {
  return bySlices(text, plainSlice);
}

function plainSlice(text: string): string {
  return text
    .replace(/[\u2018\u2019\u02bc\u2032]/g, "'")
    .replace(/[\u201c\u201d]/g, '"')
    .replace(/[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g, ' ')
    .split(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/)
    .join('');
}

function unquote(text: string): string {
  const quote = text[0] ?? '';
  return text.length >= 2 && `"'\``.includes(quote) && text.endsWith(quote) ? text.slice(1, -1).trim() : text;
}

/** One value as it was pasted: tidied, trimmed and unquoted. */
export function plainValue(text: string): string {
  return unquote(plainText(text).trim());
}

/** Blanks the fences of a Markdown code block. Chat programs put them on the same line as the text. */
export function withoutFences(text: string): string {
  if (!text.includes('```') && !text.includes('~~~')) return text;
  // A word after the fence is its label, unless the block closes as in a chat: then it is the start of the text.
  const isChat = /[^\s`] ?```[ \t]*$/m.test(text);
  const unlabelled = isChat ? text : text.replace(/^[ \t]*[`~]{3,8} ?[\w+-]*[ \t]*$/gm, '');
  return unlabelled.replace(/^[ \t]*`{3,8}(?:(?:text|json|csv)$)?|`{3,8}[ \t]*$/gm, '');
}

/** The lines that hold something, each with its number: tidied, unquoted, and without `#` comment lines. */
export function readLines(data: UserData): { readonly line: number; readonly text: string }[] {
  return withoutFences(plainText(readText(data)))
    .split('\n')
    .map((text, index) => ({ line: index + 1, text: unquote(text.trim()) }))
    .filter(({ text }) => text !== '' && !text.startsWith('#'));
}

/**
 * Reads one value that has no spaces, such as a descriptor or an address. It ignores line wrapping, surrounding quotes,
 * Markdown code fences and comment lines.
 */
export function readToken(data: UserData): string {
  const lines = withoutFences(plainText(readText(data))).split('\n');
  // A descriptor's checksum that was wrapped onto its own line is not a comment.
  const isComment = (line: string, index: number): boolean =>
    /^\s*#/.test(line) && !(/^\s*#[a-z0-9]{1,8}["'`]?\s*$/.test(line) && lines[index - 1]?.trimEnd().endsWith(')'));
  const kept = lines.filter((line, index) => !isComment(line, index));
  return unquote(bySlices(kept.join(''), (slice) => slice.split(/\s+/).join('')));
}

/** The text from the first line that holds something. JSON has no comments, and people put some above it. */
export function readJsonText(data: UserData): string {
  const text = withoutFences(readText(data));
  return text.slice(Math.max(0, text.search(/^[ \t]*(?!#|\/\/)\S/m)));
}

export function readJson(data: UserData): unknown {
  const text = readJsonText(data);
  checkJsonLimits(text);
  try {
    return JSON.parse(text);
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

/** Parses JSON, but returns each number as a string, so that no amount is rounded to a float. */
export function readExactJson(data: UserData): unknown {
  const text = readJsonText(data);
  readJson(text);
  return JSON.parse(mapJsonNumbers(text, (number) => `"${number}"`));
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

/**
 * Reads bytes that are given as binary, hex or base64. The text may be wrapped, quoted or inside a node's JSON reply.
 */
export function readBinary(data: UserData): Uint8Array {
  const text = textIn(data);
  if (text === undefined) return new Uint8Array(data as Uint8Array);
  const token = readToken(readJsonText(text).trimStart().startsWith('{') ? textInReply(readJson(text)) : text);
  if (/^(0x|=*)$/.test(token)) throw new TapwrightError('empty-input', 'The input is empty.');
  const hex = token.replace(/^0x/, '');
  // A mistyped character in hex should be pointed at, not send the text down the base64 path.
  if (!/[^0-9a-f]/i.test(hex) || /^[0-9a-f]{16}/i.test(hex)) return fromHex(hex);
  const unpadded = token.replace(/={1,2}$/, '');
  return fromBase64(unpadded.padEnd(Math.ceil(unpadded.length / 4) * 4, '='));
}
