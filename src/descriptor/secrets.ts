import { TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { toXOnly } from '../keys/public-key.ts';
import { type DescriptorSecret, type PlainKey, rootPublicKey } from './key.ts';

/** Gives the private half of the key that an expression shows, before any step. */
export type SecretFinder = (key: PlainKey) => PrivateKey | undefined;

export function secretFinder(secrets: readonly DescriptorSecret[] = []): SecretFinder {
  const byPublicKey = new Map<string, PrivateKey>();
  for (const { key } of secrets) {
    const privateKey = 'privateKey' in key ? key.privateKey : key;
    byPublicKey.set(toHex(key.publicKey), privateKey);
    if (key.publicKey.length === 33) byPublicKey.set(toHex(toXOnly(key.publicKey)), privateKey);
  }
  return (key) => {
    const publicKey = rootPublicKey(key);
    return byPublicKey.get(toHex(key.kind === 'single' && key.xOnly ? toXOnly(publicKey) : publicKey));
  };
}

/** A longer text is not copied into an error. */
export const MAX_SOURCE_LENGTH = 100_000;

/** Each is what comes before a word, the word and what follows it, for words that cannot be part of a secret. */
const HARMLESS_WORDS: readonly (readonly [before: RegExp, word: RegExp, after: RegExp])[] = [
  [/(^|[(,{:])$/, /^[a-z_]{1,15}(160|256|77)?$/, /^[(:]/],
  [/[(,]$/, /^([A-Z]?[a-z]{0,8}\d{0,3}|\d{1,10})$/, /^(\)|,|$)/],
  [/[/<;*@]$/, /^\d{0,11}[a-zA-Z]?$/, /^/],
  [/[[#]$/, /^([0-9a-z]{1,9}|[0-9A-F]{8})$/, /^/],
  [/[(,\]]$/, /^([xyztuvYZUV]pub\w{1,107}|0[23][0-9a-fA-F]{64}|0[467][0-9a-fA-F]{128})$/, /^/],
  [/(sha256|hash256|ripemd160|hash160)\($/, /^[0-9a-fA-F]+$/, /^/],
];

/** Four or more words in a list with any punctuation or numbering, as a mnemonic may be written. */
const WORD_LIST = /\b[a-z]{3,8}(?:[^\w()]{1,4}(?:\d\d?[^\w()]{1,4})?[a-z]{3,8}){3,}\b/gi;

export function maskWordLists(text: string): string {
  return text.replace(WORD_LIST, (list) => list.replace(/[a-z]/gi, '*'));
}

/**
 * The text at the same length, fit to show in an error. Every word is starred out unless its place and form show it
 * to be public, since a mistyped private key, a blinding key or a mnemonic cannot be told by parsing it.
 */
function maskSecrets(text: string): string {
  const isCall = text.includes('(');
  return maskWordLists(text).replace(/[\p{L}\p{N}_]+/gu, (word, offset: number) => {
    const before = text.slice(Math.max(0, offset - 10), offset);
    const after = text.charAt(offset + word.length);
    const harmless = HARMLESS_WORDS.some(([a, b, c]) => a.test(before) && b.test(word) && c.test(after));
    return isCall && harmless ? word : '*'.repeat(word.length);
  });
}

/** Runs a reader of `text`. A refusal that points into the text gains it as `source`, with secrets masked. */
export function showingSource<Result>(text: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.details.offset === undefined) throw error;
    const source = text.length <= MAX_SOURCE_LENGTH ? maskSecrets(text) : undefined;
    throw new TapwrightError(error.code, error.message, { ...error.details, source });
  }
}
