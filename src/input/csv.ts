import { checkLimit } from '../bytes/error.ts';

export const MAX_LIST_ROWS = 100_000;
const MAX_COLUMNS = 1000;
/** Empty ones count too. */
const MAX_CELLS = 5_000_000;
/** In characters: room for a relayed transaction in hex. */
const MAX_CELL_LENGTH = 1_000_000;

interface CsvRecord {
  readonly line: number;
  readonly fields: readonly string[];
}

interface Field {
  readonly text: string;
  /** Where the separator or line break after it is, or the end of the text. */
  readonly end: number;
}

const isEnd = (character: string | undefined, separator: string): boolean =>
  character === separator || character === '\n' || character === undefined;

const checkCell = (length: number): void => checkLimit(length, MAX_CELL_LENGTH, 'characters in a cell');

function pastSpaces(text: string, start: number): number {
  let at = start;
  while (text[at] === ' ') at++;
  return at;
}

/** Undefined unless quotes enclose the whole field. */
function quotedField(text: string, start: number, separator: string): Field | undefined {
  const open = pastSpaces(text, start);
  if (text[open] !== '"') return undefined;
  let close = text.indexOf('"', open + 1);
  while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
  const end = pastSpaces(text, close + 1);
  if (close < 0 || !isEnd(text[end], separator)) return undefined;
  checkCell(close - open - 1);
  return {
    text: text
      .slice(open + 1, close)
      .split('""')
      .join('"'),
    end,
  };
}

function bareField(text: string, start: number, separator: string): Field {
  let end = start;
  while (!isEnd(text[end], separator)) end++;
  checkCell(end - start);
  return { text: text.slice(start, end), end };
}

function lineBreaksIn(text: string): number {
  return text.includes('\n') ? text.split('\n').length - 1 : 0;
}

/** RFC 4180 with any separator, less comments and empty rows. A quote inside an unquoted field is text. */
export function csvRecords(text: string, separator: string): CsvRecord[] {
  const records: CsvRecord[] = [];
  for (let at = 0, line = 1, cells = 0; at < text.length; line++) {
    const record = { line, fields: [] as string[] };
    do {
      const field = quotedField(text, at, separator) ?? bareField(text, at, separator);
      checkLimit(record.fields.push(field.text), MAX_COLUMNS, 'columns in a list');
      checkLimit(++cells, MAX_CELLS, 'cells in a list');
      line += lineBreaksIn(field.text);
      at = field.end + 1;
    } while (text[at - 1] === separator);
    const isComment = record.fields[0]?.trimStart().startsWith('# ');
    if (isComment || record.fields.every((each) => each.trim() === '')) continue;
    checkLimit(records.push(record), MAX_LIST_ROWS, 'rows in a list');
  }
  return records;
}
