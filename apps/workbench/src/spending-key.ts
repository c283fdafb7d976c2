import { attempt, fromBase58Check, TapwrightError } from 'tapwright/bytes';

// Knows a spending key by sight, so that a field can turn it away before it is held anywhere. A key with a slip in it
// is as secret as a sound one, so most kinds are known by their shape alone.

const BASE58 = '[1-9A-HJ-NP-Za-km-z]';
const WIF = new RegExp(`(?<![0-9A-Za-z])${BASE58}{51,52}(?![0-9A-Za-z])`, 'g');
/** ELIP 150: an extended private key in this place only unblinds. */
const VIEW_KEY = /\bct\(\s*(\[[^\]]{0,200}\])?\w+/g;
const WORD = '(?:\\d{1,2}[.):]?\\s*)?[\\p{L}\\p{M}]';

/** Anywhere in a text. Each is too long to turn up by chance in base64. */
const WITHIN = [
  new RegExp(`(?<![0-9A-Za-z+/])[a-zA-Z]prv${BASE58}{40}|[xyzYZtuvUV]prv${BASE58}{107}`),
  // A mnemonic. No word of BIP 39's Latin lists has under three letters, and hardly a sentence goes so long without one.
  new RegExp(`(?<![\\p{L}\\d])(?:${WORD}{3,9}\\s+){11}${WORD}{3,9}(?![\\p{L}\\d])`, 'u'),
  /\bur:(crypto-)?(seed|bip39|sskr)\//i,
  // BIP 93.
  /\bms1[02-9][02-9ac-hj-np-z]{44}/i,
];

/** As the whole of a text. */
const ALONE = [
  new RegExp(`^(p2[a-z-]+:)?[59KLc]${BASE58}{49,52}$`),
  /^(0x)?[0-9a-f]{64}$/i,
  // SeedQR: four digits a word.
  /^(\d{48}|\d{96})$/,
  new RegExp(`^(?:${WORD}{1,12}[\\s,;]+){11,32}${WORD}{1,12}$`, 'u'),
];

function isWif(text: string): boolean {
  const payload = attempt(() => fromBase58Check(text));
  return !(payload instanceof TapwrightError) && (payload.length === 33 || payload.length === 34);
}

export function holdsSpendingKey(text: string): boolean {
  const rest = text.replace(VIEW_KEY, '').trim();
  const unwrapped = rest
    .split('\n')
    .map((line) => line.trim())
    .join('');
  return (
    ALONE.some((shape) => shape.test(rest)) ||
    [rest, unwrapped].some((each) => WITHIN.some((shape) => shape.test(each)) || each.match(WIF)?.some(isWif))
  );
}

export const SPENDING_KEY = {
  code: 'spending-key',
  message: 'That holds a private key or a mnemonic, and it was not kept.',
  hint: 'Give the wallet’s public descriptor or its watch-only export, and sign on the device that has the key.',
};
