import { entropyToMnemonic, mnemonicToEntropy, mnemonicToSeedSync, validateMnemonic } from '@scure/bip39';
import { wordlist as english } from '@scure/bip39/wordlists/english.js';
import { checkBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { type Random, secureRandom } from '../bytes/random.ts';

/** The options that the mnemonic functions share. */
export interface MnemonicOptions {
  /** The default is English. Import other languages from `@scure/bip39/wordlists/`. */
  readonly wordlist?: string[];
}

const WORD_COUNTS = [12, 15, 18, 21, 24];

function checkWordCount(count: number): void {
  if (WORD_COUNTS.includes(count)) return;
  throw new TapwrightError('invalid-mnemonic', `A mnemonic has 12, 15, 18, 21 or 24 words, not ${count}.`);
}

/** The seed hashes the text, so stray capitals or spaces would open another, empty wallet. */
function wordsOf(mnemonic: string): string[] {
  const text = mnemonic.normalize('NFKD').toLowerCase().trim();
  // Each Chinese word is one character, and is often written without spaces.
  return /^[\p{sc=Han}\s]+$/u.test(text) ? (text.match(/\S/gu) ?? []) : (text.match(/\S+/g) ?? []);
}

/** Of English and `others`, the list that the mnemonic is in, or else the one that has most of its words. */
export function wordlistOf(mnemonic: string, others: readonly string[][]): string[] {
  const words = wordsOf(mnemonic).slice(0, 24);
  // Lists share words at different places, so only the checksum tells some apart.
  const score = (list: string[]): number =>
    words.filter((word) => list.includes(word)).length + Number(validateMnemonic(words.join(' '), list));
  return others.reduce((best, list) => (score(list) > score(best) ? list : best), english);
}

/** Checks a mnemonic as a person typed it. Errors give a word's position, never the word. */
function readMnemonic(mnemonic: string, wordlist: string[]): { phrase: string; entropy: Uint8Array } {
  const words = wordsOf(mnemonic);
  checkWordCount(words.length);
  const word = words.findIndex((typed) => !wordlist.includes(typed)) + 1;
  if (word > 0) throw new TapwrightError('invalid-mnemonic', `Word ${word} is not in the BIP 39 word list.`, { word });
  const phrase = words.join(' ');
  try {
    return { phrase, entropy: mnemonicToEntropy(phrase, wordlist) };
  } catch {
    throw new TapwrightError('bad-checksum', "The mnemonic's checksum does not match.", {
      hint: 'A word is wrong or out of order, or the phrase is not BIP 39 (Electrum and LND have their own kinds).',
    });
  }
}

/** Encodes 16, 20, 24, 28 or 32 bytes of entropy as a BIP 39 mnemonic. */
export function mnemonicFromEntropy(entropy: Uint8Array, options: MnemonicOptions = {}): string {
  const { wordlist = english } = options;
  checkWordCount((checkBytes(entropy, 'Entropy').length * 3) / 4);
  return entropyToMnemonic(entropy, wordlist);
}

/** Generates a BIP 39 mnemonic with the platform's secure random generator. It has 12 words unless you set `words`. */
export function generateMnemonic(
  options: MnemonicOptions & { readonly words?: number; readonly random?: Random } = {},
): string {
  const { words = 12, random = secureRandom } = options;
  checkWordCount(words);
  return mnemonicFromEntropy(random((words * 4) / 3), options);
}

/** Returns the entropy of a mnemonic. It throws `invalid-mnemonic` or `bad-checksum` if the mnemonic is not valid. */
export function entropyFromMnemonic(mnemonic: string, options: MnemonicOptions = {}): Uint8Array {
  const { wordlist = english } = options;
  return readMnemonic(mnemonic, wordlist).entropy;
}

/**
 * Checks a mnemonic's words and checksum, and derives its 64-byte seed. Case and extra spaces in the mnemonic are
 * ignored. Every `passphrase` is valid, so a mistyped one gives a different wallet.
 */
export function seedFromMnemonic(
  mnemonic: string,
  options: MnemonicOptions & { readonly passphrase?: string } = {},
): Uint8Array {
  const { passphrase = '', wordlist = english } = options;
  return mnemonicToSeedSync(readMnemonic(mnemonic, wordlist).phrase, passphrase);
}
