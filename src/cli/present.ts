import type { TapwrightError } from '../bytes/error.ts';
import { type Outcome, outcomeJson } from './run.ts';
import { bad, dim, render, type Text, warn } from './text.ts';

export interface Display {
  readonly json: boolean;
  /** Whether standard output is a terminal. */
  readonly terminal: boolean;
  readonly colour: { readonly stdout: boolean; readonly stderr: boolean };
}

const EXCERPT_MARGIN = 36;

/** The faulty place underlined. Parsers put `source` in an error only for text that is free of secrets. */
function excerpt({ details: { source, offset, length = 1 } }: TapwrightError): Text {
  if (typeof source !== 'string' || offset === undefined) return [];
  const lineStart = source.slice(0, offset).lastIndexOf('\n') + 1;
  const lineEnd = `${source}\n`.indexOf('\n', offset);
  const width = Math.max(1, Math.min(length, lineEnd - offset, 2 * EXCERPT_MARGIN));
  const start = Math.max(lineStart, offset - EXCERPT_MARGIN);
  const end = Math.min(lineEnd, offset + width + EXCERPT_MARGIN);
  const before = `  ${start > lineStart ? '...' : ''}`;
  return [
    `${before}${source.slice(start, end).replace(/\t/g, ' ')}${end < lineEnd ? '...' : ''}`,
    [' '.repeat(before.length + offset - start), bad('^'.repeat(width))],
  ];
}

function errorText(error: TapwrightError): Text {
  const { hint, stack } = error.details;
  return [
    [bad('error'), dim(` [${error.code}] `), error.message],
    ...excerpt(error),
    hint,
    ...(typeof stack === 'string' ? stack.split('\n').slice(1).map(dim) : []),
  ];
}

/** What goes to each stream for an outcome. */
export function present(outcome: Outcome, display: Display): { stdout: string; stderr: string } {
  const { json, terminal, colour } = display;
  if (json) return { stdout: `${JSON.stringify(outcomeJson(outcome), null, terminal ? 2 : 0)}\n`, stderr: '' };
  if ('error' in outcome) return { stdout: '', stderr: render(errorText(outcome.error), colour.stderr) };
  const { report } = outcome;
  const warnings = (report.warnings ?? []).map((warning) => [warn('warning '), warning]);
  return {
    stdout: render(report.product !== undefined && !terminal ? [report.product] : report.text(), colour.stdout),
    stderr: render(warnings, colour.stderr),
  };
}
