import { checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { counted } from '../bytes/plural.ts';
import { checkQrLineCount, qrPartLines } from '../input/qr-parts.ts';
import type { UserData } from '../input/user-data.ts';
import { badPart, mixedParts } from './errors.ts';
import { MAX_MESSAGE_SIZE } from './limits.ts';
import type { QrMessage } from './message.ts';
import { withNestedSecrets } from './nested.ts';
import { openPart } from './open.ts';
import type { Series } from './series.ts';

/** The progress of a `QrCollector`, as returned by `add`. */
export interface QrProgress {
  /** How many useful parts have been received. Repeated parts are not counted. */
  readonly received: number;
  /** How many parts are needed. */
  readonly total: number;
  /** The decoded message, which is undefined until `received` reaches `total`. */
  readonly message: QrMessage | undefined;
}

/**
 * Collects the parts of one UR, BBQr or Specter (`p1of3`) code from a camera. The parts may come in any order, and may
 * repeat. Text in none of these formats counts as a complete code of one part.
 */
export class QrCollector {
  #header: string | undefined;
  #series: Series | undefined;
  #message: QrMessage | undefined;

  /**
   * Adds the text of one scanned frame. It throws `invalid-qr-part` for a damaged part and `mixed-qr-parts` for a part
   * of another message, and keeps the parts collected so far. If the complete message is unreadable, it throws and
   * starts again.
   */
  add(part: string): QrProgress {
    if (typeof part !== 'string') throw badPart(`A part must be a string, not ${typeof part}.`);
    checkLimit(part.length, 2 * MAX_MESSAGE_SIZE + 100, 'characters in a part');
    const { header, start } = openPart(part);
    if (header !== (this.#header ?? header)) throw mixedParts('they differ in format, type, count or checksum');
    const series = this.#series ?? start();
    series.add(part);
    if (!this.#message && series.received() === series.total) {
      // No further part can mend a whole series that cannot be read, so the next one starts afresh.
      [this.#header, this.#series] = [undefined, undefined];
      this.#message = withNestedSecrets(series.message());
    }
    [this.#header, this.#series] = [header, series];
    return { received: series.received(), total: series.total, message: this.#message };
  }

  /** Returns the message, or throws `incomplete-qr` with the number of missing parts. */
  finish(): QrMessage {
    if (this.#message) return this.#message;
    if (!this.#series) throw new TapwrightError('empty-input', 'No part of a QR code was given.');
    const { total, received, lacking } = this.#series;
    const missing = total - received();
    const numbers = lacking?.();
    const which = numbers ? ` (${numbers.slice(0, 20).join(', ')}${missing > 20 ? ', ...' : ''})` : '';
    const message = `The QR code is incomplete: ${missing} of ${counted(total, 'part')} ${missing === 1 ? 'is' : 'are'} missing${which}.`;
    const hint = numbers
      ? 'Every part must be scanned.'
      : 'Keep scanning. Any later parts of the animation can fill the gaps.';
    throw new TapwrightError('incomplete-qr', message, { received: received(), total, missing, parts: numbers, hint });
  }
}

/**
 * Joins the parts of a QR code into its message. Pass an array of parts, or text with one part on each line. It throws
 * `incomplete-qr` if parts are missing, and `mixed-qr-parts` if they disagree. Seed URs, SSKR shares and the UR drafts
 * with `1of3` are not supported.
 */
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
