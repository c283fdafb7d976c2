import { findUnit, parseAmount, type Unit } from '../../bytes/amount.ts';
import { splitUnit } from '../../bytes/decimal.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { cellOf, plainName, type Table, type TableRow } from '../../input/table.ts';

// Amounts in people's lists. Each cell is read in every way that it could be meant, and must come out one way.

type Mark = '.' | ',';

const MARKS: readonly Mark[] = ['.', ','];

/** An amount in dollars must never pass for one in coins, so each of these counts as the unit. */
const UNIT_COLUMN = /^(amount|value|pay(ment|out)?)?(units?|currency(code)?|ccy|denomination|ticker|symbol)$/;

/** Whole digits in groups of three, or in India's groups of two before the last three. */
const GROUPED = /^[1-9]\d{0,2}([.,' ])(?:\d{3}\1)*\d{3}$|^[1-9]\d?(?:,\d{2})+,\d{3}$/;

/** `number` without its grouping and with a decimal point, if `mark` can be its decimal mark. */
function withPoint(number: string, mark: Mark): string | undefined {
  const [whole = '', fraction, ...more] = number.split(mark);
  if (more.length > 0 || /\D/.test(fraction ?? '') || !(GROUPED.test(whole) || /^\d*$/.test(whole))) return undefined;
  return whole.replace(/\D/g, '') + (fraction === undefined ? '' : `.${fraction}`);
}

function ambiguous(message: string, hint: string): TapwrightError {
  return new TapwrightError('ambiguous-amount', message, { hint });
}

function ambiguousMark(text: string): TapwrightError {
  return ambiguous(
    `${text.trim()} could have a decimal mark or a thousands mark.`,
    'Write it without a thousands mark, or with four or more decimals.',
  );
}

/** Reads an amount that may lack a unit: then a fraction is in the main unit, and a whole number is refused. */
export function parseTypedAmount(text: string, unit: Unit | undefined, units: readonly Unit[]): bigint {
  const [number, name] = splitUnit(text);
  // The smallest unit has no decimals, so there a point before three zeros is more likely a thousands mark.
  if (/^[1-9]\d{0,2}\.000$/.test(number) && (name === '' ? unit : findUnit(name, units))?.decimals === 0) {
    throw ambiguousMark(text);
  }
  if (name !== '' || unit || !/^\d+$/.test(number)) return parseAmount(text, unit ?? units[0], units);
  const [main, smallest] = [units[0]?.symbol, units.at(-1)?.symbol];
  throw ambiguous(
    `${number} could be ${main} or ${smallest}.`,
    `Write the unit after it, as in ${number}${smallest}. In a list, the column's name can give it.`,
  );
}

export interface AmountCell {
  readonly text: string;
  readonly unit: Unit | undefined;
}

/** The unit of that name, whatever its case and punctuation. */
export function unitNamed(name: string, units: readonly Unit[]): Unit | undefined {
  const plain = plainName(name);
  return units.find(({ symbol, aliases = [] }) => [symbol, ...aliases].some((each) => plainName(each) === plain));
}

/** The row's columns that state a unit or a currency. */
export function unitColumns(row: TableRow): string[] {
  return [...row.cells.keys()].filter((column) => UNIT_COLUMN.test(column));
}

/** The row's amount, with the unit that its column's name gives. `bareUnits` has it for names that state none. */
export function amountCell(
  row: TableRow,
  units: readonly Unit[],
  bareUnits: Readonly<Record<string, Unit | undefined>>,
): AmountCell | undefined {
  const statedUnit = (): Unit | undefined => {
    const stated = new Set(unitColumns(row).map((column) => findUnit(cellOf(row, column) ?? '', units)));
    if (stated.size > 1) throw ambiguous('The columns name more than one unit.', 'Keep one of them.');
    return [...stated][0];
  };
  const found = [...row.cells].flatMap(([column, text]) => {
    if (Object.hasOwn(bareUnits, column)) return [{ text, unit: statedUnit() ?? bareUnits[column] }];
    const unit = unitNamed(column.replace(/^(amount|value)(in)?/, ''), units);
    return unit ? [{ text, unit }] : [];
  });
  if (found.length <= 1) return found[0];
  throw ambiguous('More than one column holds an amount.', 'Keep one of them.');
}

function readWith({ text, unit }: AmountCell, mark: Mark, units: readonly Unit[]): bigint | TapwrightError {
  const [number, name] = splitUnit(text);
  const plain = withPoint(number, mark);
  if (plain !== undefined) return attempt(() => parseTypedAmount(`${plain} ${name}`, unit, units));
  // Spreadsheets write small numbers as 7E-05, and shorten large ones in the same way, losing digits.
  const small = /^\d([.,]\d+)?e-\d+$/i.test(number);
  return attempt(() => parseAmount(small ? text.replace(',', '.') : '', unit ?? units[0], units));
}

/** A reader for the amounts of one table. The whole column is evidence of which mark is the decimal one. */
export function amountReader(
  table: Table,
  cells: readonly AmountCell[],
  units: readonly Unit[],
): (cell: AmountCell) => bigint {
  const fits = (mark: Mark): boolean => cells.every(({ text }) => withPoint(splitUnit(text)[0], mark) !== undefined);
  const fitting = MARKS.filter(fits);
  // Where commas separate the cells, as in JSON, the point is the decimal mark.
  const pointIsUsual = (table.separator ?? ',') === ',' && !cells.some(({ text }) => text.includes(','));
  const marks = pointIsUsual ? MARKS.slice(0, 1) : fitting.length > 0 ? fitting : MARKS;
  return (cell) => {
    const possible = marks.filter((mark) => withPoint(splitUnit(cell.text)[0], mark) !== undefined);
    const readings = (possible.length > 0 ? possible : marks).map((mark) => readWith(cell, mark, units));
    // A reading that only lacks a unit is still a way to read it.
    const sound = readings.filter((each) => typeof each === 'bigint' || each.code === 'ambiguous-amount');
    const [first, second = first] = sound.length > 0 ? sound : readings.slice(0, 1);
    if (typeof first === 'bigint' && first === second) return first;
    if (first instanceof TapwrightError && second instanceof TapwrightError) throw first;
    throw ambiguousMark(cell.text);
  };
}
