import { checkLimit, TapwrightError } from '../../bytes/error.ts';

// Splits ASM into words and bracketed groups. What they mean is the assembler's business.

export interface Term {
  /** A word, a quoted text with its quotes, or what opens a group: `[`, `<` or `name(`. */
  readonly text: string;
  readonly offset: number;
  /** Present for a group. */
  readonly inner?: readonly Term[];
}

const MAX_WORDS = 1_000_000;
const MAX_DEPTH = 32;
const CLOSERS: Readonly<Record<string, string>> = { '[': ']', '<': '>', '(': ')' };

/** A comment; a quoted text; Core's `signature[ALL]`; a word, which may open a call; any other sign but a comma. */
const TOKEN = /(#.*|\/\/.*)|'[^'\n]*'|"[^"\n]*"|[0-9a-f]+\[[A-Z|]+\]|[\w+|@.-]+\(?|[^\s,]/g;

export class TermError extends TapwrightError {
  constructor({ text, offset }: Term, code: string, message: string, hint?: string) {
    super(code, message, { offset, length: text.length, ...(hint && { hint }) });
  }
}

export function readTerms(source: string): Term[] {
  const open: { readonly term: Term; readonly around: Term[] }[] = [];
  let terms: Term[] = [];
  let count = 0;
  for (const { 0: text, 1: comment, index: offset } of source.matchAll(TOKEN)) {
    if (comment) continue;
    checkLimit(++count, MAX_WORDS, 'words of ASM');
    const term = { text, offset };
    if (CLOSERS[text.slice(-1)]) {
      checkLimit(open.push({ term, around: terms }), MAX_DEPTH, 'levels of brackets');
      terms = [];
    } else if (/^[\]>)]$/.test(text)) {
      const group = open.pop();
      if (!group || CLOSERS[group.term.text.slice(-1)] !== text)
        throw new TermError(term, 'invalid-asm', `This ${text} closes nothing.`);
      group.around.push({ ...group.term, inner: terms });
      terms = group.around;
    } else terms.push(term);
  }
  const unclosed = open.pop();
  if (unclosed) throw new TermError(unclosed.term, 'invalid-asm', 'This bracket is never closed.');
  // btcdeb writes a whole script in brackets, and JSON a whole list.
  const [only] = terms;
  return terms.length === 1 && only?.text === '[' ? [...(only.inner ?? [])] : terms;
}

/** Runs `work`, and names the line and column of a refusal. The text is not quoted: it may hold a preimage. */
export function locating<Result>(part: 'script' | 'stack', source: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const { offset } = error.details;
    const lines = source.slice(0, offset).split('\n');
    const place = offset === undefined ? '' : `, line ${lines.length}, column ${(lines.at(-1) ?? '').length + 1}`;
    throw new TapwrightError(error.code, `In the ${part}${place}: ${error.message}`, { ...error.details, part });
  }
}
