// Text that was not understood, such as a comment, is judged by its shape. A secret is typed a character at a time,
// so the start of one must count too.

/** Of characters outside ordinary words. Enough for a date and some labels, and half of no key. */
const MOST_ODD = 24;
/** Fewer words than this leave over 70 bits of the shortest mnemonic unknown. */
const MNEMONIC_START = 6;
/** One Chinese character is a whole word of a mnemonic. */
const IDEOGRAPH = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/gu;

/** Only a label tells a passphrase. Inside `ct()`, even xpubs can be a view key (ELIP 151). */
const LABELLED = /pass(?:phrase|word)|\bpin\b|\bct\s*\(|slip77|elip151|prv/i;
const PUBLIC = [
  /\b[xyzYZtuvUV]pub[1-9A-HJ-NP-Za-km-z]{107}\b(?:\/[\d<;>*h']{1,12}){0,8}/g,
  /\[[0-9a-f]{8}(?:\/\d{1,10}[h']?){0,8}\]/gi,
  /\b0[23][0-9a-f]{64}\b/gi,
  /\b(?:(?:sha|hash)256\([0-9a-f]{64}|(?:ripemd|hash)160\([0-9a-f]{40})\)/gi,
  /\b(?:older|after|thresh|(?:sorted)?multi(?:_a)?)\(\s*\d{0,10}\b/g,
  /\b(?:[asctdvjnlu]{1,6}:)?(?:pk|pkh|pk_[kh]|and|or|andor|and_[vbn]|or_[bcdi]|sha256|hash256|hash160|ripemd160)\(/g,
];
const WORD = /^(?:\p{Lu}?[\p{Ll}\p{M}]{1,19}|\p{Lu}{1,12})$/u;
/** English words that are not in BIP 39's lists, whole or cut to four letters. */
const JOINING =
  /^(?:the|and|for|with|are|has|not|his|her|our|their|was|were|its|but|who|which|each|these|those|your|should|could|would|does|been)$/i;

function holdsWordList(text: string): boolean {
  let run = 0;
  return (text.match(/[\p{L}\p{M}]+/gu) ?? []).some((word) => {
    run = word.length >= 3 && word.length <= 12 && !JOINING.test(word) ? run + 1 : 0;
    return run >= MNEMONIC_START;
  });
}

/** False if the text could hold a key, a preimage or a mnemonic, or enough of one to matter. */
export function isPlainText(text: string): boolean {
  const rest = PUBLIC.reduce((left, shape) => left.replace(shape, ' '), text);
  const odd = (rest.replace(IDEOGRAPH, '00000').match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).filter(
    (word) => !WORD.test(word) || /^[a-f]{2,}$/i.test(word),
  );
  // Signers' names stand in a row too.
  const prose = rest.replace(/\p{L}+\)/gu, ' ');
  return !LABELLED.test(rest) && odd.join('').length <= MOST_ODD && !holdsWordList(prose);
}
