import { checkLimit, type ErrorDetails, TapwrightError } from '../bytes/error.ts';

/** Far above the largest script that can be spent, and low enough to bound memory. */
export const MAX_EXPRESSIONS = 500_000;

/** A range of characters in a text. */
export interface Span {
  readonly offset: number;
  readonly length: number;
}

/** A node of parsed text: `name(a,b)`, `{a,b}` or a bare word. A name may hold any character other than `(){},`. */
export interface Expression extends Span {
  /** What stands before the bracket; for a word, all of it. May be empty. */
  readonly name: string;
  readonly form: 'word' | 'call' | 'braces';
  /** `f()` has one argument, the empty word. */
  readonly args: readonly Expression[];
  /** The whole expression as typed. It may hold a secret, so never quote it. */
  readonly text: string;
  /** The path after `musig(...)`, the one place where text follows a bracket (BIP 390). Otherwise empty. */
  readonly suffix: string;
}

interface ExpressionOptions {
  /** Ignore white space around names and brackets. Default false: it is part of the name. */
  readonly spaces?: boolean | undefined;
}

/** An error that points at `span`. */
export function errorAt(
  span: Span | undefined,
  code: string,
  message: string,
  details: ErrorDetails = {},
): TapwrightError {
  return new TapwrightError(code, message, span ? { ...details, offset: span.offset, length: span.length } : details);
}

interface Word {
  readonly name: string;
  readonly offset: number;
  /** Where the next bracket or comma is, or the end of the text. */
  readonly stop: number;
}

interface OpenBracket extends Word {
  readonly args: Expression[];
}

function wordAt(text: string, start: number, spaces: boolean): Word {
  let stop = start;
  while (stop < text.length && !'(){},'.includes(text.charAt(stop))) stop++;
  const raw = text.slice(start, stop);
  if (!spaces) return { name: raw, offset: start, stop };
  return { name: raw.trim(), offset: stop - raw.trimStart().length, stop };
}

function syntaxError(code: string, message: string, offset: number, length = 1): TapwrightError {
  return errorAt({ offset, length }, code, message);
}

function expressionOf(text: string, word: Word, end: number, args: Expression[] = [], suffix = ''): Expression {
  const { name, offset } = word;
  const form = args.length === 0 ? 'word' : text[word.stop] === '(' ? 'call' : 'braces';
  return { name, form, args, suffix, offset, length: end - offset, text: text.slice(offset, end) };
}

/** The expression that the bracket at `at` closes, given the text that follows that bracket. */
function close(text: string, open: OpenBracket | undefined, at: number, after: Word): Expression {
  if (!open) throw syntaxError('unexpected-character', `This "${text[at]}" closes nothing.`, at);
  const expected = text[open.stop] === '(' ? ')' : '}';
  if (text[at] !== expected)
    throw syntaxError('unexpected-character', `Expected "${expected}", not "${text[at]}".`, at);
  if (after.name === '') return expressionOf(text, open, at + 1, open.args);
  if (open.name === 'musig' && after.name.startsWith('/')) {
    return expressionOf(text, open, after.offset + after.name.length, open.args, after.name);
  }
  throw syntaxError('unexpected-character', `Unexpected text after "${expected}".`, after.offset, after.name.length);
}

/** Each bracket and comma starts an expression, and so does each wrapper in front of a colon. */
function expressionCount(text: string): number {
  let count = 1;
  for (let at = 0, wordStart = 0; at < text.length && count <= MAX_EXPRESSIONS; at++) {
    const character = text[at];
    if (character === ':') count += at - wordStart;
    else if (character === '(' || character === '{' || character === ',') count++;
    else continue;
    wordStart = at + 1;
  }
  return count;
}

/** Splits text into nested expressions, without recursion. It knows no names: their meaning is the caller's. */
export function parseExpression(text: string, { spaces = false }: ExpressionOptions = {}): Expression {
  if (typeof text !== 'string') throw new TapwrightError('not-text', `Expected a string, not ${typeof text}.`);
  checkLimit(expressionCount(text), MAX_EXPRESSIONS, 'expressions in a text');
  const open: OpenBracket[] = [];
  for (let start = 0; ; ) {
    const word = wordAt(text, start, spaces);
    let at = word.stop;
    if (text[at] === '{' && word.name !== '') {
      throw syntaxError('unexpected-character', 'Arguments go in round brackets, not in braces.', at);
    }
    if (text[at] === '(' || text[at] === '{') {
      open.push({ ...word, args: [] });
      start = at + 1;
      continue;
    }
    let finished = expressionOf(text, word, word.offset + word.name.length);
    while (text[at] === ')' || text[at] === '}') {
      const after = wordAt(text, at + 1, spaces);
      open.at(-1)?.args.push(finished);
      finished = close(text, open.pop(), at, after);
      at = after.stop;
    }
    const parent = open.at(-1);
    if (at === text.length && !parent) return finished;
    if (at === text.length && parent) {
      throw syntaxError('unclosed-bracket', `This "${text[parent.stop]}" is never closed.`, parent.stop);
    }
    if (!parent || text[at] !== ',') throw syntaxError('unexpected-character', `Unexpected "${text[at]}".`, at);
    parent.args.push(finished);
    start = at + 1;
  }
}

/** Refuses anything but a call with from `least` to `most` arguments. `name` must be safe to show. */
export function checkArity(expression: Expression, name: string, least: number, most = least): void {
  const found = expression.form === 'call' ? expression.args.length : 0;
  if (found >= least && found <= most) return;
  const wanted = `${most > least ? 'at least ' : ''}${least} argument${least === 1 ? '' : 's'}`;
  throw errorAt(expression, 'wrong-arity', `${name}() takes ${wanted}, not ${found}.`);
}

/** The number that a word of digits spells. No sign is allowed. */
export function wholeNumberAt(expression: Expression, what: string): number {
  if (/^\d+$/.test(expression.text)) return Number(expression.text);
  throw errorAt(expression, 'invalid-number', `${what} must be a whole number, in digits alone.`);
}
