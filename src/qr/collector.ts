import { checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { counted } from '../bytes/plural.ts';
import { checkQrLineCount, qrPartLines } from '../input/qr-parts.ts';
import type { UserData } from '../input/user-data.ts';
import { openBbqr } from './bbqr.ts';
import { badPart, mixedParts } from './errors.ts';
import { checkMessageSize, MAX_MESSAGE_SIZE } from './limits.ts';
import { messageOfText, type QrMessage } from './message.ts';
import type { Opening, Series } from './series.ts';
import { openSpecter } from './specter.ts';
import { openUr } from './ur/ur.ts';

/** How far the reading of a code has come. */
export interface QrProgress {
  /** The parts that told something new. */
  readonly received: number;
  /** The parts that are needed, or 0 before the first. */
  readonly total: number;
  /** There once `received` reaches `total`. */
  readonly message: QrMessage | undefined;
}

function openPlain(text: string): Opening {
  if (text.trim() === '') throw new TapwrightError('empty-input', 'The part is empty.');
  checkMessageSize(text.length);
  const series: Series = { total: 1, received: () => 1, add() {}, message: () => messageOfText('plain', text) };
  return { header: `plain ${text}`, start: () => series };
}

/** Gathers the parts of one UR, BBQr or Specter code as a camera sees them: in any order, and any number of times. */
export class QrCollector {
  #header: string | undefined;
  #series: Series | undefined;
  #message: QrMessage | undefined;

  /**
   * Takes the text of one code. A damaged part, or one of another message, is refused and changes nothing.
   * If all parts are there and their content is refused, the collector starts again.
   */
  add(part: string): QrProgress {
    if (typeof part !== 'string') throw badPart(`A part must be a string, not ${typeof part}.`);
    checkLimit(part.length, 2 * MAX_MESSAGE_SIZE + 100, 'characters in a part');
    const { header, start } = openUr(part) ?? openBbqr(part) ?? openSpecter(part) ?? openPlain(part);
    if (header !== (this.#header ?? header)) throw mixedParts('they differ in format, type, count or checksum');
    const series = this.#series ?? start();
    series.add(part);
    if (!this.#message && series.received() === series.total) {
      // No further part can mend a whole series that cannot be read, so the next one starts afresh.
      [this.#header, this.#series] = [undefined, undefined];
      this.#message = series.message();
    }
    [this.#header, this.#series] = [header, series];
    return { received: series.received(), total: series.total, message: this.#message };
  }

  /** The message, or an `incomplete-qr` error that says how much of it is missing. */
  finish(): QrMessage {
    if (this.#message) return this.#message;
    if (!this.#series) throw new TapwrightError('empty-input', 'No part of a QR code was given.');
    const { total, received, lacking } = this.#series;
    const missing = total - received();
    const numbers = lacking?.();
    const which = numbers ? ` (${numbers.slice(0, 20).join(', ')}${missing > 20 ? ', ...' : ''})` : '';
    const message = `The QR code is incomplete: ${missing} of ${counted(total, 'part')} ${missing === 1 ? 'is' : 'are'} missing${which}.`;
    const hint = numbers ? 'Every part must be scanned.' : 'Scan on: later parts of the animation fill the gaps.';
    throw new TapwrightError('incomplete-qr', message, { received: received(), total, missing, parts: numbers, hint });
  }
}

/** The message in a code's parts, given as a list or as text with one a line. */
export function joinQrParts(parts: UserData | readonly string[]): QrMessage {
  const isList = Array.isArray(parts);
  const lines = isList
    ? parts.map((text: string, index) => ({ line: index + 1, text }))
    : qrPartLines(parts as UserData);
  checkQrLineCount(lines.length);
  const collector = new QrCollector();
  const seen = new Set<string>();
  for (const { line, text } of lines) {
    if (seen.has(text)) continue;
    seen.add(text);
    within(lines.length > 1 ? `${isList ? 'Part' : 'Line'} ${line}` : '', { line }, () => collector.add(text));
  }
  return collector.finish();
}
