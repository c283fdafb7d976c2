import { TapwrightError } from '../bytes/error.ts';

/** A longer text is not copied into an error. */
const MAX_SOURCE_LENGTH = 100_000;

/** Each is what comes before a word, the word and what follows it, for words that cannot be part of a secret. */
const HARMLESS_WORDS: readonly (readonly [before: RegExp, word: RegExp, after: RegExp])[] = [
  [/(^|[(,{:])$/, /^[a-z_]{1,15}(160|256|77)?$/, /^[(:]/],
  [/[(,]$/, /^([A-Z]?[a-z]{0,8}\d{0,3}|\d{1,10})$/, /^(\)|,|$)/],
  [/[/<;*@]$/, /^\d{0,11}[a-zA-Z]?$/, /^/],
  [/[[#]$/, /^([0-9a-z]{1,9}|[0-9A-F]{8})$/, /^/],
  [/[(,\]]$/, /^([xyztuvYZUV]pub\w{1,107}|0[23][0-9a-fA-F]{64}|0[467][0-9a-fA-F]{128})$/, /^/],
  [/(sha256|hash256|ripemd160|hash160|txtmpl)\($/, /^[0-9a-fA-F]+$/, /^/],
];

/** Four or more words in a list with any punctuation or numbering, as a mnemonic may be written. */
const WORD_LIST = /\b[a-z]{3,8}(?:[^\w()]{1,4}(?:\d\d?[^\w()]{1,4})?[a-z]{3,8}){3,}\b/gi;

/** Words with only spaces between them, as a mnemonic or a key may be written. A number alone starts a duration. */
const WORD_RUN = /(?<![\p{L}\p{N}_*])(?!\d+\s+[a-z]+\s*(?:[),]|$))[\p{L}\p{N}_*]+(\s+[\p{L}\p{N}_*]+)+/gu;

/** Too short to be a key, or most of one. */
const LONGEST_NAME = 20;

/** A policy has spaces, durations and names of the user's choosing, where a descriptor has none. */
type Language = 'descriptor' | 'policy';

/**
 * The text at the same length, fit to show in an error. Every word is starred out unless its place and form show it
 * to be public, since a mistyped private key, a blinding key or a mnemonic cannot be told by parsing it.
 */
function maskSecrets(text: string, language: Language): string {
  const isCall = text.includes('(');
  const isPolicy = language === 'policy';
  const listless = text.replace(WORD_LIST, (list) => list.replace(/[a-z]/gi, '*'));
  const masked = listless.replace(/[\p{L}\p{N}_]+/gu, (word, offset: number) => {
    const lead = text.slice(Math.max(0, offset - 20), offset);
    const before = isPolicy ? lead.replace(/\s/g, '') : lead;
    const after = text.charAt(offset + word.length);
    const harmless =
      (isPolicy && word.length <= LONGEST_NAME) ||
      HARMLESS_WORDS.some(([a, b, c]) => a.test(before) && b.test(word) && c.test(after));
    return isCall && harmless ? word : '*'.repeat(word.length);
  });
  // This comes last, so that the short pieces of a key with spaces in it go with a long one.
  return isPolicy ? masked.replace(WORD_RUN, (run) => run.replace(/\S/g, '*')) : masked;
}

/** Runs a reader of `text`. A refusal that points into the text gains it as `source`, with secrets masked. */
export function showingSource<Result>(text: string, read: () => Result, language: Language = 'descriptor'): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.details.offset === undefined) throw error;
    const source = text.length <= MAX_SOURCE_LENGTH ? maskSecrets(text, language) : undefined;
    throw new TapwrightError(error.code, error.message, { ...error.details, source });
  }
}
