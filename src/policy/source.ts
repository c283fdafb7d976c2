import { checkLimit } from '../bytes/error.ts';
import { showingSource } from '../descriptor/masking.ts';
import { plainText, readText, type UserData, withoutFences } from '../input/user-data.ts';

/** In characters, as for a descriptor. */
const MAX_POLICY_LENGTH = 4_000_000;

function blank(text: string): string {
  return ' '.repeat(text.length);
}

/** The text that offsets in a policy count in. Comments and surrounding quotes are blanked, so lines keep their shape. */
export function policySource(data: UserData): string {
  const typed = readText(data);
  checkLimit(typed.length, MAX_POLICY_LENGTH, 'characters in a policy');
  const text = withoutFences(plainText(typed)).replace(/#.*/g, blank);
  const [quote, rest] = [text.trim().charAt(0), text.trim().slice(1)];
  if (quote === '' || !`"'\``.includes(quote) || !rest.endsWith(quote)) return text;
  const end = text.lastIndexOf(quote);
  return `${text.slice(0, end).replace(quote, ' ')} ${text.slice(end + 1)}`;
}

/** Runs work on a policy. A refusal that points into its text gains that text, fit to show. */
export function showingPolicy<Result>(source: string, work: () => Result): Result {
  return showingSource(source, work, 'policy');
}
