import { cellOf, readTable } from '../../input/table.ts';
import { isJsonObject, readJson, readJsonText, readLines, type UserData } from '../../input/user-data.ts';

// Finds the text of each secret in a file: one a line, or as Core, Elements and Electrum export them.

export interface SecretText {
  readonly text: string;
  /** Undefined in JSON. */
  readonly line?: number;
}

/** A WIF key, with Electrum's script type or without, or an extended private key. The lengths allow for a slip. */
const PRIVATE_KEY = /^(p2[a-z0-9-]+:\w+|[59KLc]\w{49,52}|[a-zA-Z]prv\w{100,115})$/;
/** A line of `dumpwallet` is a key or a script, then a time, or 0 for a script that has none. */
const DUMPED = /^(\w+) (?:\d{4}-\d\d-\d\dT\S+|0) (script=1)?/;
/** Electrum's CSV has the columns `address` and `private_key`. */
const CSV_HEADER = /(^|[,;\t])[ "]{0,9}private[ _-]?key[ "]{0,9}([,;\t]|$)/i;
const CSV_SHAPE = { what: 'list of keys', keyColumns: ['privatekey'], listFields: [] };
/** A line of a mnemonic's card: one word, or a row of numbered ones. */
const CARD_LINE = /^(?:[\p{L}\p{M}]{1,16}|(?:\d{1,2}[.):]?\s*[\p{L}\p{M}]{1,16}[\s,]*){1,6})$/u;
const CARD_WORD = /(?:(?<!\S)(\d{1,2})[.):]?\s*)?(\S+)/g;

/** A mnemonic's words without their numbers, and in the order of those: a card is often read down its columns. */
export function wordsInOrder(text: string): string[] {
  const words = [...text.replaceAll(',', ' ').matchAll(CARD_WORD)];
  const numbers = new Set(words.map(([, number]) => Number(number)));
  if (!numbers.has(Number.NaN) && numbers.size === words.length) words.sort((a, b) => Number(a[1]) - Number(b[1]));
  return words.map(([, , word = '']) => word);
}

/** A checksum follows its descriptor without a space, so this is a comment. */
const withoutComment = (line: string): string => line.replace(/\s#(?![a-z0-9]{8}$).*/s, '').trimEnd();

/** Descriptors wherever Core puts them, and private keys under any name. */
function* inJson(value: unknown, field?: string): Generator<string> {
  if (typeof value === 'string' && (field === 'desc' || PRIVATE_KEY.test(value.trim()))) yield value.trim();
  else if (Array.isArray(value)) for (const item of value) yield* inJson(item);
  else if (isJsonObject(value)) for (const [name, item] of Object.entries(value)) yield* inJson(item, name);
}

/** A key origin starts with a bracket too. */
export function isJsonExport(data: UserData): boolean {
  return /^\s*(\{|\[\s*["{[\]])/.test(readJsonText(data));
}

export function secretTexts(data: UserData): SecretText[] {
  if (isJsonExport(data)) return [...new Set(inJson(readJson(data)))].map((text) => ({ text }));
  const lines = readLines(data);
  const isCard = lines.length <= 24 && lines.every(({ text }) => CARD_LINE.test(text));
  const words = isCard ? wordsInOrder(lines.map(({ text }) => text).join(' ')) : [];
  if (words.length >= 12) return [{ line: lines[0]?.line, text: words.join(' ') }];
  if (lines.some(({ text }) => CSV_HEADER.test(withoutComment(text)))) {
    const { rows } = readTable(data, CSV_SHAPE);
    return rows.map((row) => ({ line: Number(/\d+/.exec(row.place)), text: cellOf(row, 'privatekey') ?? '' }));
  }
  return lines.flatMap(({ line, text }) => {
    const [, dumped, isScript] = DUMPED.exec(text) ?? [];
    return isScript ? [] : [{ line, text: dumped ?? withoutComment(text) }];
  });
}
