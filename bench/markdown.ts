import { arch, cpus, platform } from 'node:os';

export type Row = readonly string[];

/** Rows with the same header share a table. */
export type Tables = readonly (readonly [header: Row, rows: readonly Row[]])[];

export function table(header: Row, rows: readonly Row[]): string {
  const widths = header.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column].length)));
  const line = (row: Row): string => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

export function count(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export const ms = (milliseconds: number): string => `${count(milliseconds)} ms`;
export const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
export const verdict = (met: boolean): string => (met ? 'met' : '**missed**');
export const machine = (): string =>
  `Node ${process.versions.node} on ${platform()} ${arch()}, ${cpus().length} cores of ${cpus()[0]?.model}.`;
