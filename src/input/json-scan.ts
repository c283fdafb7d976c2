import { checkLimit } from '../bytes/error.ts';

// Passes over JSON text that the engine's parser does not offer. A regular expression would run out of stack on a
// string with many escapes.

/** Room for some 100,000 coins as Core lists them. */
const MAX_JSON_VALUES = 2_000_000;
const MAX_JSON_DEPTH = 200;

/** Just past the string whose opening quote is at `start`. */
function stringEnd(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

/** Refuses text that would take too much memory to parse, or too much stack to walk. */
export function checkJsonLimits(text: string): void {
  for (let at = 0, values = 1, depth = 0; at < text.length; ) {
    const character = text[at];
    const opens = character === '[' || character === '{';
    if (opens) checkLimit(++depth, MAX_JSON_DEPTH, 'levels of nesting in JSON');
    else if (character === ']' || character === '}') depth--;
    if (opens || character === ',') checkLimit(++values, MAX_JSON_VALUES, 'values in JSON');
    at = character === '"' ? stringEnd(text, at) : at + 1;
  }
}

/** Valid JSON with each number replaced by what `rewrite` makes of its text. */
export function mapJsonNumbers(text: string, rewrite: (number: string) => string): string {
  const next = /"|-?\d[\d.e+-]*/gi;
  const parts: string[] = [];
  let copied = 0;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    if (match[0] === '"') next.lastIndex = stringEnd(text, match.index);
    else {
      parts.push(text.slice(copied, match.index), rewrite(match[0]));
      copied = next.lastIndex;
    }
  }
  return parts.join('') + text.slice(copied);
}
