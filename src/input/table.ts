import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { csvRecords, MAX_LIST_ROWS } from './csv.ts';
import { textOfCodes } from './encoding.ts';
import {
  isJsonObject,
  MAX_TEXT_SIZE,
  plainText,
  readExactJson,
  readJsonText,
  readText,
  textIn,
  type UserData,
  withoutFences,
} from './user-data.ts';

// Lists as people keep them: JSON, or CSV as a spreadsheet saves it.

/** One row of a list that was read from CSV or JSON. */
export interface TableRow {
  /** The row's location for error messages, such as `Line 4` or `Entry 2`. */
  readonly place: string;
  /**
   * The non-empty cells, by column name in lower case without punctuation. Nested JSON is flattened, so that
   * `status.confirmed` becomes `statusconfirmed`.
   */
  readonly cells: ReadonlyMap<string, string>;
}

export interface Table {
  readonly rows: readonly TableRow[];
  /** The separator of a CSV file; undefined for JSON. */
  readonly separator: string | undefined;
}

interface TableShape {
  /** For messages, such as `coin list`. */
  readonly what: string;
  /** The header is the first row that has a column of one of these names. */
  readonly keyColumns: readonly string[];
  /** The fields under which JSON may keep the list. */
  readonly listFields: readonly string[];
  /** The field under which JSON may keep several lists by name. Each row gets its list's name as the cell `group`. */
  readonly groupsField?: string;
  /** The columns in which a list, or an object too deep to flatten, must not pass unseen. It becomes the cell `...`. */
  readonly keepsNested?: (column: string) => boolean;
}

const NESTED = '...';
const SEPARATORS = ['\t', ';', ','];

/** A column's name without case, spaces or punctuation: `Amount (BTC)` is `amountbtc`. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

function invalid(message: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-list', message, { hint });
}

function toRow(place: string, named: Iterable<readonly [name: string, text: string]>): TableRow {
  const cells = new Map<string, string>();
  for (const [name, text] of named) {
    const value = plainText(text).trim();
    if (value === '') continue;
    if ((cells.get(name) ?? value) !== value)
      throw invalid(`${place} has two different values in columns of one name.`);
    cells.set(name, value);
  }
  return { place, cells };
}

function* jsonCells(
  entry: Readonly<Record<string, unknown>>,
  keeps: TableShape['keepsNested'],
  prefix = '',
): Generator<[string, string]> {
  for (const [field, value] of Object.entries(entry)) {
    if (typeof value === 'string' || typeof value === 'boolean') yield [prefix + plainName(field), String(value)];
    else if (isJsonObject(value) && prefix === '') yield* jsonCells(value, keeps, plainName(field));
    else if (keeps?.(prefix + plainName(field)) && value && Object.keys(value).length > 0)
      yield [prefix + plainName(field), NESTED];
  }
}

function ungrouped(groups: unknown): unknown {
  if (!isJsonObject(groups)) return groups;
  return Object.entries(groups).flatMap(([group, list]) =>
    [list].flat().map((entry: unknown) => (isJsonObject(entry) ? { ...entry, group } : entry)),
  );
}

function jsonRows(text: string, { what, listFields, groupsField, keepsNested }: TableShape): TableRow[] {
  let value = readExactJson(text);
  for (const field of ['result', ...listFields]) {
    const inner = isJsonObject(value) && value[field];
    // A lone row may have a plain cell of the same name, such as a count of `outputs`.
    if (inner && (field === 'result' || typeof inner === 'object')) value = inner;
  }
  if (groupsField && isJsonObject(value) && groupsField in value) value = ungrouped(value[groupsField] ?? []);
  const entries = Array.isArray(value) ? value : [value];
  checkLimit(entries.length, MAX_LIST_ROWS, 'rows in a list');
  return entries.map((entry: unknown, index) => {
    if (isJsonObject(entry)) return toRow(`Entry ${index + 1}`, jsonCells(entry, keepsNested));
    throw invalid(`Entry ${index + 1} of the ${what} is not a JSON object.`);
  });
}

function csvRows(text: string, separator: string, { keyColumns }: TableShape): TableRow[] | undefined {
  let header: readonly string[] | undefined;
  const rows: TableRow[] = [];
  for (const { line, fields } of csvRecords(text, separator)) {
    const names = fields.map(plainName);
    const isHeader = header
      ? names.length === header.length && names.every((name, column) => name === header?.[column])
      : names.some((name) => keyColumns.includes(name));
    if (isHeader) header = names;
    else if (header) {
      const columns = header;
      if (fields.some((each, column) => each.trim() !== '' && column >= columns.length)) {
        throw invalid(
          `Line ${line} has more cells than the header.`,
          `Put quotes round a cell that holds "${separator}".`,
        );
      }
      const named = fields.map((each, column) => [columns[column] || `column${column}`, each] as const);
      rows.push(toRow(`Line ${line}`, named));
    }
  }
  return header && rows;
}

/** Excel saves CSV in the system's code page. The columns that count are ASCII in every one of them. */
function asLatin1(data: UserData): UserData {
  if (typeof data === 'string' || data.includes(0)) return data;
  checkLimit(data.length, MAX_TEXT_SIZE, 'bytes of text');
  return textOfCodes(data.length, (at) => data[at] as number);
}

/** Reads a JSON list of objects, or CSV under a header row. Titles above the header and empty rows are passed over. */
export function readTable(data: UserData, shape: TableShape): Table {
  const text = withoutFences(textIn(data) ?? readText(asLatin1(data)));
  if (text.trim() === '') throw new TapwrightError('empty-input', `The ${shape.what} is empty.`);
  const content = readJsonText(text);
  if (/^\s*(\{|\[\s*[{\]])/.test(content)) return { rows: jsonRows(content, shape), separator: undefined };
  for (const separator of SEPARATORS) {
    const rows = csvRows(text, separator, shape);
    if (rows) return { rows, separator };
  }
  throw invalid(
    `The ${shape.what} is neither JSON nor CSV with a header row.`,
    `Name the columns in a row of their own, one of them "${shape.keyColumns[0]}".`,
  );
}

/** The cell under the first of `names` that the row has. */
export function cellOf({ cells }: TableRow, ...names: readonly string[]): string | undefined {
  return names.map((name) => cells.get(name)).find((cell) => cell !== undefined);
}
