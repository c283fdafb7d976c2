import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { plainText, readText, type UserData, withoutFences } from '../bytes/input.ts';
import { MAX_SOURCE_LENGTH, maskWordLists } from '../descriptor/secrets.ts';

/** In characters, as for a descriptor. */
const MAX_POLICY_LENGTH = 4_000_000;

function blank(text: string): string {
  return ' '.repeat(text.length);
}

function stars(text: string): string {
  return text.replace(/\S/g, '*');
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

const PUBLIC_WORD = /^([xt]pub\w{1,107}|0[23][0-9a-f]{64})$/i;

/** Stars out what could be a private key or a mnemonic: long words that are not plainly public, and runs of words. */
function maskSecrets(source: string): string {
  if (!source.includes('(')) return stars(source);
  const maskLong = (word: string, offset: number): string => {
    const isHash =
      /(256|160|txtmpl)\s*\(\s*$/.test(source.slice(Math.max(0, offset - 20), offset)) && /^[0-9a-f]+$/i.test(word);
    return isHash || PUBLIC_WORD.test(word) ? word : stars(word);
  };
  return maskWordLists(source)
    .replace(/\w{21,}/g, maskLong)
    .replace(/(?<![\p{L}\p{N}_*])[\p{L}*][\p{L}\p{N}_*]*(\s+[\p{L}\p{N}_*]+)+/gu, stars);
}

/** Runs work on a policy. A refusal that points into its text gains that text, fit to show. */
export function showingPolicy<Result>(source: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.details.offset === undefined) throw error;
    const shown = source.length <= MAX_SOURCE_LENGTH ? maskSecrets(source) : undefined;
    throw new TapwrightError(error.code, error.message, { ...error.details, source: shown });
  }
}
