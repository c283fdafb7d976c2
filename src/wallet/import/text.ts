import { plainText } from '../../bytes/input.ts';
import { stripChecksum } from '../../descriptor/checksum.ts';
import { showingSource } from '../../descriptor/secrets.ts';
import type { WalletDraft } from './draft.ts';

// Descriptors as editors leave them, and as Sparrow and Coldcard export them: one or more, among comments and labels.

const CHECKSUM_START = /^#[qpzry9x8gf2tvdw0s3jn54khce6mua7l]{0,8}["'`]?$/;
const LABEL = /^[\p{L}\d _-]{1,40}[:=]\s*(?=["'`]?[a-z_]+\()/u;
const OPENING = /^["'`]?([a-z_]+\s*\(|[a-z]{1,7}$)/;

/** A descriptor on one line, without quotes or spaces. */
export function compact(text: string): string {
  const unquoted = plainText(text)
    .trim()
    .replace(/^(["'`])(.*)\1[,;]?$/s, '$2');
  // Closing up `older(1 0)` would be a guess, unless a checksum confirms it.
  const isInNumber = (offset: number, length: number): boolean =>
    /[(,/]\d+$/.test(unquoted.slice(Math.max(0, offset - 11), offset)) && /\d/.test(unquoted.charAt(offset + length));
  const checked = unquoted.includes('#');
  return unquoted
    .replace(/\\\n/g, '\n\n')
    .replace(/\s+/g, (space, offset: number) =>
      !checked && !space.includes('\n') && isInNumber(offset, space.length) ? ' ' : '',
    );
}

/** The compact text before the checksum, which is checked now because an importer is about to rewrite the text. */
export function bodyOf(descriptor: string): string {
  const text = compact(descriptor);
  return showingSource(text, () => stripChecksum(text));
}

/** A # that follows a space starts a comment, unless it looks like the checksum of what precedes it. */
function withoutComment(line: string): string {
  for (const { index } of line.matchAll(/(?<=^|\s)(#|\/\/)/g)) {
    const isChecksum =
      /^#[a-z0-9]{7,9}["'`]?(\s+(#|\/\/).*)?$/.test(line.slice(index)) && line.slice(0, index).trimEnd().endsWith(')');
    if (!isChecksum) return line.slice(0, index).trimEnd();
  }
  return line;
}

const openBrackets = (line: string): number => line.split('(').length - line.split(')').length;

/** Whether a line holds the checksum, or the rest of it, of a descriptor whose brackets are all closed. */
function continuesChecksum(descriptor: string, line: string, next: string): boolean {
  const tail = descriptor.slice(descriptor.lastIndexOf(')') + 1).trim();
  const isWhole = (text: string): boolean => /^#[a-z0-9]{8}["'`]?$/.test(text);
  return line !== '' && (isWhole(tail + line) || (CHECKSUM_START.test(tail + line) && isWhole(tail + line + next)));
}

export function readDescriptorText(text: string): WalletDraft {
  const lines = text.split('\n').map((line) => line.trim());
  const found: string[] = [];
  const skipped: number[] = [];
  let depth = 0;
  let adjacent = false;
  for (const [index, whole] of lines.entries()) {
    const last = found.at(-1) ?? '';
    const line = withoutComment(whole);
    if (adjacent && depth <= 0 && last.includes(')') && continuesChecksum(last, whole, lines[index + 1] ?? '')) {
      found[found.length - 1] += whole;
    } else if (line === '') {
      adjacent = false;
    } else if (depth > 0 || (adjacent && !last.includes('('))) {
      found[found.length - 1] += `\n${line}`;
      depth += openBrackets(line);
    } else if (OPENING.test(line.replace(LABEL, ''))) {
      found.push(line.replace(LABEL, ''));
      depth = openBrackets(line);
      adjacent = true;
    } else {
      skipped.push(index + 1);
      adjacent = false;
    }
    if (depth > 0 || line.endsWith(')')) adjacent = found.length > 0 && skipped.at(-1) !== index + 1;
  }
  // With nothing that starts like a descriptor, the parser is left to say what is wrong with the whole.
  if (found.length === 0) return { format: 'descriptor', entries: [{ text: lines.map(withoutComment).join('\n') }] };
  const assumptions = skipped
    .slice(0, 1)
    .map((line) => `Text that is no descriptor was left out, first on line ${line}.`);
  return { format: 'descriptor', entries: found.map((descriptor) => ({ text: descriptor })), assumptions };
}
