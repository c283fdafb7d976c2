// Output for people is built from these pieces. Strings are always data: `render` strips control characters from
// them, so that a label in a file cannot drive the terminal.

/** Controls of both ranges, marks that reorder text, and Unicode's own line breaks. */
const UNSAFE_CHARACTER = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const TONES = { good: 32, bad: 31, warn: 33, dim: 2, strong: 1 } as const;

interface Toned {
  readonly tone: keyof typeof TONES;
  readonly text: string;
}

export type Cell = string | Toned;

interface Table {
  readonly header?: readonly string[] | undefined;
  readonly rows: readonly (readonly Cell[])[];
  /** Columns of numbers. */
  readonly alignRight?: readonly number[] | undefined;
  readonly indent?: number | undefined;
}

/** Lines and tables, top to bottom. An array is one line in several tones; false and undefined are left out. */
export type Text = readonly (Cell | readonly Cell[] | Table | false | undefined)[];

export const good = (text: string): Toned => ({ tone: 'good', text });
export const bad = (text: string): Toned => ({ tone: 'bad', text });
export const warn = (text: string): Toned => ({ tone: 'warn', text });
export const dim = (text: string): Toned => ({ tone: 'dim', text });
export const strong = (text: string): Toned => ({ tone: 'strong', text });

/** Labels and values in two columns. A field without a value is left out. */
export function fields(values: Readonly<Record<string, Cell | number | undefined>>, indent?: number): Table {
  const rows = Object.entries(values).flatMap(([label, value]) =>
    value === undefined ? [] : [[dim(label), typeof value === 'number' ? String(value) : value]],
  );
  return { rows, indent };
}

const textOf = (cell: Cell): string => (typeof cell === 'string' ? cell : cell.text);

function paint(cell: Cell, colour: boolean): string {
  const text = textOf(cell).replace(UNSAFE_CHARACTER, '\ufffd');
  return colour && typeof cell !== 'string' ? `\x1b[${TONES[cell.tone]}m${text}\x1b[0m` : text;
}

function renderTable({ header, rows, alignRight = [], indent = 0 }: Table, colour: boolean): string[] {
  const all = header ? [header.map(dim), ...rows] : rows;
  const widths: number[] = [];
  for (const row of all) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, textOf(cell).length);
  }
  return all.map((row) => {
    const cells = row.map((cell, column) => {
      const isLast = column === row.length - 1;
      const padding = (): string => ' '.repeat((widths[column] ?? 0) - textOf(cell).length);
      if (alignRight.includes(column)) return padding() + paint(cell, colour);
      return isLast ? paint(cell, colour) : paint(cell, colour) + padding();
    });
    return (' '.repeat(indent) + cells.join('  ')).trimEnd();
  });
}

export function render(text: Text, colour: boolean): string {
  const lines = text.flatMap((part) => {
    if (part === false || part === undefined) return [];
    if (typeof part === 'string' || 'tone' in part) return [paint(part, colour)];
    return 'rows' in part ? renderTable(part, colour) : [part.map((cell) => paint(cell, colour)).join('')];
  });
  return lines.map((line) => `${line}\n`).join('');
}

/** `JSON.stringify` escapes only the controls below the space. This escapes the rest too, which leaves the value as it is. */
export function renderJson(value: object, indent: number): string {
  const escaped = (character: string): string =>
    character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const text = JSON.stringify(value, null, indent);
  return /[^\n -~]/.test(text) ? text.replace(UNSAFE_CHARACTER, escaped) : text;
}
