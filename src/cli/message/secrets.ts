import { wordlist as english } from '@scure/bip39/wordlists/english.js';
import { TapwrightError } from '../../bytes/error.ts';
import { spellsSecret } from '../../qr/secrets.ts';

const MNEMONIC_WORDS = 12;

/** Twelve words in a row, of which one may be mistyped. Prose has words that no list of BIP 39 holds. */
function hasRun(words: readonly string[], list: readonly string[]): boolean {
  const known = new Set(list);
  const isKnown = (at: number): number => Number(known.has(words[at] ?? ''));
  let count = 0;
  return words.some((_, at) => {
    count += isKnown(at) - isKnown(at - MNEMONIC_WORDS);
    return count >= MNEMONIC_WORDS - 1;
  });
}

async function holdsMnemonic(text: string): Promise<boolean> {
  const words =
    text
      .normalize('NFKD')
      .toLowerCase()
      .match(/[\p{L}\p{M}]+/gu) ?? [];
  if (words.length < MNEMONIC_WORDS) return false;
  const { loadOtherWordlists } = await import('../../keys/wordlists.ts');
  return [english, ...(await loadOtherWordlists())].some((list) => hasRun(words, list));
}

/** A message is printed, and goes into its PSBT, so a file of keys given in its place would be published. */
export async function checkNoSecret(message: string): Promise<void> {
  // Word by word, since `spellsSecret` takes any twelve short words for a mnemonic.
  if (!message.split(/\s+/).some(spellsSecret) && !(await holdsMnemonic(message))) return;
  throw new TapwrightError('secret-in-message', 'The message holds a private key or a mnemonic, and would be shown.', {
    hint: 'Keys go to --keys. If the message is meant to make it public, pass --allow-secret.',
  });
}
