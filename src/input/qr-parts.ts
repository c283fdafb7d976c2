import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { plainText, readText, type UserData, withoutFences } from './user-data.ts';

// The parts of an animated QR code as people save them. What they mean is the job of src/qr, which is loaded only for them.

const SAMPLE_SIZE = 4096;
/** A scanner that was left running gives each part many times. */
const MAX_LINES = 100_000;
/** What may stand before a part: quotes, the opening of a JSON list, and the label that zbarimg prints. */
const LEAD = /^[\s"'`[]*(?:QR-Code:)?/;
const START = /^(?:ur:[a-z0-9-]+\/|b\$[0-9a-z]{6})/i;
const SPECTER_START = /^p\d+of\d+(?: |$)/i;

/** A cheap look at the first line that holds something, in UTF-8 or UTF-16. */
export function looksLikeQrParts(data: UserData): boolean {
  const sample =
    typeof data === 'string' ? data.slice(0, SAMPLE_SIZE) : String.fromCharCode(...data.subarray(0, SAMPLE_SIZE));
  const first = sample
    .split(/[\r\n]/)
    .map((line) =>
      line
        .replace(/[^ -~]/g, '')
        .replace(/^\s*[`~]{3}[\w+-]*\s*$/, '')
        .replace(LEAD, ''),
    )
    .find((line) => line !== '' && !line.startsWith('#'));
  return first !== undefined && (START.test(first) || SPECTER_START.test(first));
}

export function checkQrLineCount(count: number): void {
  checkLimit(count, MAX_LINES, 'lines of QR parts');
}

/** A part, or the rest of a wrapped one, with the number and the length of its line. */
interface Piece {
  readonly line: number;
  readonly width: number;
  readonly text: string;
}

function piecesOf(data: UserData): Piece[] {
  const pieces: Piece[] = [];
  for (const [index, raw] of withoutFences(readText(data)).split('\n').entries()) {
    const [line, width] = [index + 1, raw.length];
    const tidy = plainText(raw).replace(LEAD, '');
    if (SPECTER_START.test(tidy)) {
      checkQrLineCount(pieces.length + 1);
      // The rest is any text, in which spaces and quotes count.
      const start = raw.search(/p\d+of\d+/i);
      const isQuoted = /["'`\u201c\u2018]/.test(raw.slice(0, start));
      pieces.push({
        line,
        width,
        text: isQuoted ? raw.slice(start).replace(/["'`\u201d\u2019][,\]]?\s{0,9}$/, '') : raw.slice(start),
      });
      continue;
    }
    if (tidy.startsWith('#')) continue;
    for (const [word] of tidy.matchAll(/[^\s"'`,;[\]]+/g)) {
      checkQrLineCount(pieces.length + 1);
      pieces.push({ line, width, text: word.replace(LEAD, '') });
    }
  }
  return pieces;
}

const couldContinue = (text: string): boolean => !START.test(text) && /^[0-9a-z+/=]+$/i.test(text);

/** The width at which the text was wrapped, if it was. One break alone is believed only at a width that mail uses. */
function wrapWidthOf(pieces: readonly Piece[]): number | undefined {
  const widest = pieces.reduce((most, { width }) => Math.max(most, width), 0);
  const breaks = pieces.filter(({ width }, at) => width === widest && couldContinue(pieces[at + 1]?.text ?? ''));
  return breaks.length > 1 || (widest >= 60 && widest <= 80) ? widest : undefined;
}

/** A BBQr part is all in one case, which a word such as "Thanks" is not. */
const mixesCase = (header: string, rest: string): boolean =>
  (header.startsWith('B$') && /[a-z]/.test(rest)) || (header.startsWith('b$') && /[A-Z]/.test(rest));

/** Each part with the number of its line. A part that a mail program wrapped is joined again. */
export function qrPartLines(data: UserData): { readonly line: number; text: string }[] {
  const pieces = piecesOf(data);
  const wrapWidth = wrapWidthOf(pieces);
  const parts: { readonly line: number; text: string; readonly header: string }[] = [];
  for (const [at, { line, text }] of pieces.entries()) {
    const [last, before] = [parts.at(-1), pieces[at - 1]];
    if (!last || !before || !couldContinue(text)) {
      parts.push({ line, text, header: text.slice(0, 3) });
      continue;
    }
    // A UR's checksum catches a wrong join. The other formats have none, so a stray word would become data.
    const isWrapped = before.line < line && before.width === wrapWidth && !mixesCase(last.header, text);
    if (!isWrapped && last.header.toLowerCase() !== 'ur:') {
      throw new TapwrightError('invalid-qr-part', `Line ${line} has a word that does not belong to a QR part.`, {
        line,
        hint: 'Remove the word. If it is the rest of the part before it, put that whole part on one line.',
      });
    }
    last.text += text;
  }
  return parts;
}
