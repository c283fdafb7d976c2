import { fromBase58Check } from '../bytes/base58.ts';
import { attempt } from '../bytes/error.ts';

const BASE58_WORD = /(?<![0-9A-Za-z])[1-9A-HJ-NP-Za-km-z]{51,112}(?![0-9A-Za-z])/g;
const EXTENDED_PRIVATE_KEY = /[a-zA-Z]prv[1-9A-Za-z]{100}/;
/** BIP 39's English words have 3 to 8 letters. Prose has shorter and longer ones, and punctuation. */
const MNEMONIC = /(?:^|["\n:=])[ \t]*(?:(?:\d{1,2}[.)]?[ \t]*)?[a-z]{3,8}(?:\s{1,4}|(?=")|$)){12}/i;
/** SeedSigner's SeedQR has four digits for each word's index. */
const SEED_QR = /^\s*(?:(?:[01]\d{3}|20[0-4]\d){12}){1,2}\s*$/;

/** A WIF key, or an extended key whose key data starts with a zero, under any version bytes. */
function isPrivateKey(word: string): boolean {
  if (word.length > 52 && word.length < 111) return false;
  const bytes = attempt(() => fromBase58Check(word));
  if (bytes instanceof Error) return false;
  return bytes.length === 33 || bytes.length === 34 || (bytes.length === 78 && bytes[45] === 0);
}

/** Whether the text holds a private key or what looks like a mnemonic. */
export function spellsSecret(text: string): boolean {
  if (EXTENDED_PRIVATE_KEY.test(text) || SEED_QR.test(text) || MNEMONIC.test(text)) return true;
  return (text.match(BASE58_WORD) ?? []).some(isPrivateKey);
}
