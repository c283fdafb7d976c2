import { fromBase58Check } from '../bytes/base58.ts';
import { attempt } from '../bytes/error.ts';
import { plainText } from '../input/user-data.ts';

const BASE58_WORD = /(?<![0-9A-Za-z])[1-9A-HJ-NP-Za-km-z]{51,112}(?![0-9A-Za-z])/g;
const EXTENDED_PRIVATE_KEY = /[a-zA-Z]prv[1-9A-Za-z]{100}/;
/** The silent payment keys of BIP 392, the codex32 shares of BIP 93, and URs that are seeds. */
const OTHER_SECRET = /sp(?:scan|spend)1[02-9a-z]{100}|\bms1[02-9][02-9a-z]{44}|ur:(?:crypto-)?(?:seed|sskr|bip39)\//i;
/** SeedSigner's SeedQR has four digits for each word's index. */
const SEED_QR = /^\s*(?:(?:[01]\d{3}|20[0-4]\d){3}){4,8}\s*$/;

/** The words of BIP 39's lists, composed. Prose has shorter and longer ones, and full stops. */
const WORD = String.raw`(?:\p{sc=Latin}{3,9}|\p{sc=Hiragana}{2,9}|\p{sc=Hangul}{2,5}|\p{sc=Han})`;
const NUMBER = String.raw`(?:\d{1,2}[.):]?[ \t]{0,4})?`;
const TWELVE_WORDS = String.raw`(?:${NUMBER}${WORD}[\s,;|"'-]{1,16}){11}${NUMBER}${WORD}`;
/** A mnemonic starts or ends its line, sentence or value. */
const MNEMONIC = /* @__PURE__ */ new RegExp(
  String.raw`(?:^|["'\n:=(\0])[ \t*-]{0,16}${TWELVE_WORDS}(?!\p{L})|(?<!\p{L})${TWELVE_WORDS}[ \t]{0,16}(?:$|["'\r\n.)\0])`,
  'u',
);

/** A WIF key, or an extended key whose key data starts with a zero, under any version bytes. */
function isPrivateKey(word: string): boolean {
  if (word.length > 52 && word.length < 111) return false;
  const bytes = attempt(() => fromBase58Check(word));
  if (bytes instanceof Error) return false;
  return bytes.length === 33 || bytes.length === 34 || (bytes.length === 78 && bytes[45] === 0);
}

/** The readers of keys and wallet files see through JSON's escapes and invisible characters. */
export function unescapedText(text: string): string {
  return plainText(text)
    .replaceAll('\\/', '/')
    .replace(/\\[nrt]/g, '\n')
    .replace(/\\u([0-9a-f]{4})/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** Whether the text holds a private key, even a wrapped one, or what looks like a mnemonic. */
export function spellsSecret(given: string): boolean {
  const text = unescapedText(given);
  const unwrapped = text.replace(/\s+/g, '');
  if (SEED_QR.test(text) || MNEMONIC.test(text.normalize('NFC'))) return true;
  return [text, unwrapped].some(hasKey);
}

function hasKey(text: string): boolean {
  if (EXTENDED_PRIVATE_KEY.test(text) || OTHER_SECRET.test(text)) return true;
  return (text.match(BASE58_WORD) ?? []).some(isPrivateKey);
}
