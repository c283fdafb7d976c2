import { expect, test } from 'vitest';
import { utf8Bytes } from '../../src/bytes/text.ts';
import { joinQrParts } from '../../src/qr/index.ts';
import { spellsSecret } from '../../src/qr/secrets.ts';
import { exampleToken } from '../support/samples.ts';
import { urOf, VECTORS, WORDS, XPRV } from './support.ts';

const LIST = WORDS.split(' ');
const WIF = joinQrParts(VECTORS.eckeys[0]).data;

test.each([
  ['a wrapped xprv', `wpkh(${XPRV.slice(0, 60)}\n  ${XPRV.slice(60)}/0/*)`],
  ['a wrapped WIF key', `wpkh(${WIF.slice(0, 30)}\r\n${WIF.slice(30)})`],
  ['an xprv with an invisible character', `${XPRV.slice(0, 60)}\u200b${XPRV.slice(60)}`],
  ['an xprv with a JSON escape', `{"key":"x\\u0070${XPRV.slice(2)}"}`],
  ['a WIF key on a line of a JSON string', JSON.stringify({ keys: `one\n${WIF}\ntwo` })],
  ['a JSON list of words', JSON.stringify({ words: LIST }, null, 2)],
  ['words on the lines of a JSON string', JSON.stringify({ seed: LIST.join('\n') })],
  ['words with commas', LIST.join(', ')],
  ['words in single quotes', `SEED='${WORDS}'`],
  ['numbered words', LIST.map((word, at) => `${at + 1}: ${word}`).join('\n')],
  ['words that end a sentence', `My seed is ${WORDS}.`],
  ['Spanish words', 'ábaco '.repeat(12).normalize('NFKD')],
  ['Japanese words', 'あいこくしん\u3000'.repeat(12)],
  ['Chinese words', '的 '.repeat(12)],
  ['a SeedQR of 18 words', '0123'.repeat(18)],
  ['a silent payment key', `sp(tspspend1${'q'.repeat(110)})`],
  ['a codex32 share', `ms10tests${'x'.repeat(39)}`],
  ['the UR of a seed', `Backup\n${VECTORS.seed}`],
])('%s is a secret', (_, text) => {
  expect(spellsSecret(text)).toBe(true);
});

test.each([
  exampleToken('psbt/wallet.txt'),
  'Name: Family vault\nPolicy: 2 of 3\nDerivation: m/48h/0h/0h/2h\nFormat: P2WSH',
  JSON.stringify(Array(9).fill({ label: 'gift', type: 'addr' })),
  'This is a note to go with the payment, which is for the rent of the flat in March.',
  LIST.slice(1).join(' '),
])('text %# is none', (text) => {
  expect(spellsSecret(text)).toBe(false);
});

test.each([XPRV, WORDS])('secret %# with a stray byte is one still', (text) => {
  const message = joinQrParts(urOf('bytes', utf8Bytes(`${text}\0`)));
  expect([message.kind, message.secret, 'data' in { ...message }]).toEqual(['bytes', true, false]);
});
