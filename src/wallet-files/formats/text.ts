import { showingSource } from '../../descriptor/masking.ts';
import { stripChecksum } from '../../input/descriptor-checksum.ts';
import { plainText } from '../../input/user-data.ts';
import { badFile, type DraftEntry, isTextList, type JsonFields, textField, type WalletDraft } from '../draft.ts';

// Descriptors as editors leave them, and as Sparrow and Coldcard export them: one or more, among comments and labels.

const WHOLE_CHECKSUM = /^#[a-z0-9]{8}["'`]?$/;
/** Not Miniscript's wrappers, as in `n:pk(K)`: dropping them would give another script. */
const LABEL = /^(?![asctdvjnlu]+:(?:pkh?|multi)\()[\p{L}\d _-]{1,40}[:=]\s*(?=["'`]?[a-z_]+\()/u;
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

/** How many lines from `start` on complete the checksum of which `begun` is the beginning. */
function checksumLines(begun: string, lines: readonly string[], start: number): number {
  for (let count = 0; count <= 9; count++) {
    if (WHOLE_CHECKSUM.test(begun + lines.slice(start, start + count).join(''))) return count;
  }
  return 0;
}

/** The descriptor that begins on line `start` and ends where its brackets close, and the line after it. */
function descriptorAt(lines: readonly string[], start: number): { text: string; end: number } {
  const parts: string[] = [];
  let end = start;
  for (let depth = 0, opened = false; end < lines.length && (depth > 0 || !opened); end++) {
    const line = withoutComment(lines[end] as string);
    parts.push(line);
    opened ||= line.includes('(');
    depth += openBrackets(line);
  }
  const text = parts.join('\n').replace(LABEL, '');
  const more = checksumLines(text.slice(text.lastIndexOf(')') + 1).trim(), lines, end);
  return { text: text + lines.slice(end, end + more).join(''), end: end + more };
}

export function readDescriptorText(file: string): WalletDraft {
  const lines = file.split('\n').map((line) => line.trim());
  const entries: DraftEntry[] = [];
  const assumptions: string[] = [];
  for (let at = 0; at < lines.length; ) {
    const line = withoutComment(lines[at] as string);
    if (OPENING.test(line.replace(LABEL, ''))) {
      const { text, end } = descriptorAt(lines, at);
      entries.push({ text });
      at = end;
      continue;
    }
    if (line !== '') assumptions[0] ??= `Text that is not a descriptor was left out, first on line ${at + 1}.`;
    at++;
  }
  // A signer's account (BCR-2020-015) lists its keys for multisig as cosigner(), beside its own wallets.
  const wallets = entries.filter(({ text }) => !/\(cosigner\(/.test(text));
  if (wallets.length > 0) return { entries: wallets, assumptions };
  if (entries.length > 0) {
    throw badFile(
      "This is one signer's key for multisig, and describes no wallet.",
      "Give it to `tapwright compile` with --key, or use the descriptor that the coordinator makes from all signers' keys.",
    );
  }
  // With nothing that starts like a descriptor, the parser is left to say what is wrong with the whole.
  return { entries: [{ text: lines.map(withoutComment).join('\n') }] };
}

export function readDescriptorJson(json: JsonFields): WalletDraft | undefined {
  const text = textField(json, 'desc', 'descriptor');
  return text === undefined ? undefined : { entries: [{ text }] };
}

export function readDescriptorList(list: readonly unknown[]): WalletDraft | undefined {
  return isTextList(list) ? { entries: list.map((text) => ({ text })) } : undefined;
}
