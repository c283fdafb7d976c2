import { checkLimit } from '../bytes/error.ts';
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

/** Each part with the number of its line. A part that a mail program wrapped is joined again. */
export function qrPartLines(data: UserData): { readonly line: number; text: string }[] {
  const parts: { readonly line: number; text: string }[] = [];
  let count = 0;
  for (const [index, raw] of withoutFences(readText(data)).split('\n').entries()) {
    const line = index + 1;
    const tidy = plainText(raw).replace(LEAD, '');
    if (SPECTER_START.test(tidy)) {
      checkQrLineCount(++count);
      // The rest is any text, in which spaces and quotes count.
      const start = raw.search(/p\d+of\d+/i);
      const isQuoted = /["'`\u201c\u2018]/.test(raw.slice(0, start));
      parts.push({
        line,
        text: isQuoted ? raw.slice(start).replace(/["'`\u201d\u2019][,\]]?\s{0,9}$/, '') : raw.slice(start),
      });
      continue;
    }
    if (tidy.startsWith('#')) continue;
    for (const [word] of tidy.matchAll(/[^\s"'`,;[\]]+/g)) {
      checkQrLineCount(++count);
      const last = parts.at(-1);
      const text = word.replace(LEAD, '');
      if (last && !START.test(text) && /^[0-9a-z+/=]+$/i.test(text)) last.text += text;
      else parts.push({ line, text });
    }
  }
  return parts;
}
