import { expect, test } from 'vitest';
import { utf8Bytes } from '../../src/bytes/text.ts';
import { joinQrParts, splitQrParts } from '../../src/qr/index.ts';
import { spellsSecret } from '../../src/qr/secrets.ts';
import { exampleToken } from '../support/samples.ts';
import { frames, mapOf, noise, urOf, VECTORS, WORDS, XPRV } from './support.ts';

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

const PRIVATE_KEY = urOf('crypto-hdkey', mapOf({ 1: true, 3: Uint8Array.of(0, ...noise(32)), 4: noise(32, 'chain') }));
const inBytes = (text: string) => urOf('bytes', utf8Bytes(text));
const partsOf = (text: string, options = {}) => frames(splitQrParts(text, { maxLength: 100, ...options }));

test.each([
  ['a private hdkey', PRIVATE_KEY],
  ['a private eckey', VECTORS.eckeys[0]],
  ['a private hdkey in a sentence', `Here is ${PRIVATE_KEY.toUpperCase()}, as you asked.`],
  ['a private hdkey in JSON', JSON.stringify({ key: PRIVATE_KEY }).replace('/', '\\/')],
  ['a private hdkey before a stray byte', `${PRIVATE_KEY}\0`],
  ['a wrapped private hdkey', PRIVATE_KEY.replace(/.{72}/g, '$&\n')],
  ['a mistyped private hdkey', `${PRIVATE_KEY}ae`],
  ['a private hdkey two levels down', inBytes(inBytes(PRIVATE_KEY))],
  ['a private hdkey after a harmless code', `${inBytes('Hello')}\n${PRIVATE_KEY}`],
  ['the UR parts of an xprv', partsOf(XPRV).join('\n')],
  ['some UR parts of an xprv', partsOf(XPRV).slice(1).join('\n')],
  ['the BBQr parts of a mnemonic', partsOf(WORDS, { format: 'bbqr', encoding: 'zlib' }).join('\n')],
  ['the Specter parts of a WIF key', `p1of2 ${WIF.slice(0, 30)}\np2of2 ${WIF.slice(30)}`],
])('a code that carries %s is secret', (_, text) => {
  for (const parts of [[inBytes(text)], partsOf(text, { format: 'bbqr' })]) {
    const message = joinQrParts(parts);
    expect([message.secret, 'data' in { ...message }, message.data.length]).toEqual([true, false, text.length]);
  }
});

test.each([
  urOf('crypto-eckey', mapOf({ 3: Uint8Array.of(2, ...noise(32)) })),
  partsOf(exampleToken('psbt/wallet.txt')).join('\n'),
  'A part starts with ur:bytes/1-3/ or with B$ZP0300.',
])('a code that carries public code %# is not secret', (text) => {
  expect(joinQrParts([inBytes(text)])).toMatchObject({ secret: false, data: text });
});
