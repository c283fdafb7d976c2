import type { TapwrightError } from '../bytes/error.ts';
import { failureOf, type Outcome } from './run.ts';
import type { JsonObject, Listing, Report } from './shared/command.ts';
import { bad, dim, render, renderJson, type Text, warn } from './shared/text.ts';

export interface Display {
  readonly json: boolean;
  /** Whether standard output is a terminal. */
  readonly terminal: boolean;
  readonly colour: { readonly stdout: boolean; readonly stderr: boolean };
}

/** Settles when the stream can take more, so that a slow reader holds the work back. */
export type Write = (stream: 'stdout' | 'stderr', text: string) => Promise<void>;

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

function reportJson({ json, warnings }: Report): JsonObject {
  return warnings?.length && !('warnings' in json) ? { ...json, warnings } : json;
}

function humanOutput(report: Report, { terminal, colour }: Display): { stdout: string; stderr: string } {
  const warnings = (report.warnings ?? []).map((warning) => [warn('warning '), warning]);
  const isPiped = report.product !== undefined && !terminal;
  const summary = isPiped ? (report.summary?.() ?? []) : [];
  return {
    stdout: render(isPiped ? [report.product] : report.text(), colour.stdout),
    stderr: render([...summary, ...warnings], colour.stderr),
  };
}

function jsonLine(value: object, { terminal }: Display): string {
  return `${renderJson(value, terminal ? 2 : 0)}\n`;
}

async function presentError(error: TapwrightError, display: Display, write: Write): Promise<Outcome> {
  if (display.json) await write('stdout', jsonLine({ error }, display));
  else await write('stderr', render(errorText(error), display.colour.stderr));
  return { error };
}

async function presentText(report: Report, display: Display, write: Write): Promise<Outcome> {
  const { stdout, stderr } = humanOutput(report, display);
  await write('stdout', stdout);
  const { listing } = report;
  try {
    for await (const items of listing?.parts ?? []) {
      await write(
        'stdout',
        render(
          items.map((item) => listing?.line(item)),
          display.colour.stdout,
        ),
      );
    }
  } catch (thrown) {
    return presentError(failureOf(thrown), display, write);
  }
  await write('stderr', stderr);
  for await (const frame of report.animation ?? []) await write('stdout', frame);
  return { report };
}

/** The text around the items in `{ ...before, [field]: [items], ...after }`. */
function listFrame(before: object, field: string, after: object, display: Display): [head: string, tail: string] {
  const withOnly = (item: number): string => jsonLine({ ...before, [field]: [item], ...after }, display);
  const [zero, one] = [withOnly(0), withOnly(1)];
  const place = zero.split('').findIndex((character, at) => character !== one[at]);
  return [zero.slice(0, place), zero.slice(place + 1)];
}

/** The same text as for the whole value at once. A failure after the first items closes the list and follows it. */
async function presentList(
  report: Report,
  { field, parts }: Listing,
  display: Display,
  write: Write,
): Promise<Outcome> {
  const json = reportJson(report);
  const lineBreak = display.terminal ? '\n    ' : '';
  const itemText = (item: JsonObject): string => jsonLine(item, display).trimEnd().replaceAll('\n', lineBreak);
  let started = false;
  let failure: { readonly error: TapwrightError } | undefined;
  try {
    for await (const items of parts) {
      if (items.length === 0) continue;
      const opening = started ? `,${lineBreak}` : listFrame(json, field, {}, display)[0];
      await write('stdout', opening + items.map(itemText).join(`,${lineBreak}`));
      started = true;
    }
  } catch (thrown) {
    failure = { error: failureOf(thrown) };
  }
  const whole = (): string => jsonLine(failure ?? { ...json, [field]: [] }, display);
  await write('stdout', started ? listFrame(json, field, failure ?? {}, display)[1] : whole());
  return failure ?? { report };
}

/** Writes an outcome, and gives it back: as an error if its listing failed on the way. */
export async function present(outcome: Outcome, display: Display, write: Write): Promise<Outcome> {
  if ('error' in outcome) return presentError(outcome.error, display, write);
  const { report } = outcome;
  if (!display.json) return presentText(report, display, write);
  if (report.listing) return presentList(report, report.listing, display, write);
  await write('stdout', jsonLine(reportJson(report), display));
  return outcome;
}
