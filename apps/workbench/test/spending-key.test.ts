import { bitcoin, testnet } from 'tapwright/bitcoin';
import { sha256, toBase64, toHex } from 'tapwright/bytes';
import { formatWif, mnemonicFromEntropy, PrivateKey } from 'tapwright/keys';
import { splitQrParts } from 'tapwright/qr';
import { expect, test } from 'vitest';
import { gatherer } from '../src/ui/codes/gather.ts';
import { publicData } from '../src/ui/public-data.ts';
import { keyOf, xprvOf } from './pay-support.ts';
import { example, onBitcoin, onLiquid } from './support.ts';

const entropy = sha256(Uint8Array.of(1));
const [xprv, wif, words] = [
  xprvOf('Alice'),
  formatWif(new PrivateKey(entropy), bitcoin),
  mnemonicFromEntropy(entropy.subarray(16)),
];
const partsOf = (data, format) => {
  const { count, part } = splitQrParts(data, { format, maxLength: 100 });
  return Array.from({ length: count }, (_, at) => part(at));
};

test.each([
  ['an xprv in a descriptor', `wsh(multi(1,${keyOf('Bob')},${xprv}/0/*))`],
  ['an xprv with a slip in it', `${xprv.slice(0, 60)}${xprv.slice(61)}`],
  ['a wrapped xprv', `wpkh(${xprv})`.replace(/.{20}/g, '$&\r\n')],
  ['an xprv in a comment', `wpkh(${keyOf('Bob')})\n# backup: ${xprv}`],
  ['an xprv in a binary file', new TextEncoder().encode(`\0\0${xprv}\0`)],
  ['a WIF key with a slip in it', wif.slice(0, -1)],
  ['a WIF key in a list', `address,key\n1abc,${formatWif(new PrivateKey(entropy), testnet)}`],
  ['a key in hex', toHex(entropy)],
  ['a mnemonic', words],
  [
    'a numbered mnemonic',
    words
      .split(' ')
      .map((word, at) => `${at + 1}. ${word}`)
      .join('\n'),
  ],
  ['a mnemonic with commas', words.replaceAll(' ', ', ')],
  ["a seed in a wallet's JSON", JSON.stringify({ keystore: { seed: words } })],
  ['a mnemonic in Chinese', '的 一 是 在 不 了 有 和 人 这 中 大'],
  ['a SeedQR', '011513251154012711900771041507421289190620080870'],
  ['an xprv in the parts of a code', partsOf(`wpkh(${xprv})`, 'bbqr').join('\n')],
])('%s is turned away', async (_, data) => {
  expect(await publicData(data)).toEqual({ problem: expect.objectContaining({ code: 'spending-key' }) });
});

test.each([
  ['a descriptor', onBitcoin.segwit.descriptor],
  ['a view key', example('liquid/wallet.txt')],
  ['an xprv as a view key', `ct(${xprv},elwpkh(${keyOf('Bob')}))`],
  ['a coin list', example('liquid/coins.json')],
  ['a PSET', onLiquid.pset],
  [
    'long base64',
    toBase64(Uint8Array.from(Array.from({ length: 3000 }, (_, at) => [...sha256(Uint8Array.of(at, at >> 8))]).flat())),
  ],
  ['a comment', '# This is the wallet of the family, which was set up in the spring and holds what we have saved'],
  ['the head of a wide table', 'txid,vout,address,label,amount,height,date,time,spent,frozen,script,note\nab,0'],
])('%s is let in', async (_, data) => {
  expect(await publicData(data)).toEqual({ data });
});

test('pasted parts give what they carry, or say how many are missing', async () => {
  const parts = partsOf(onBitcoin.segwit.descriptor, 'ur');
  expect(await publicData(parts.toReversed().join('\n'))).toEqual({
    data: onBitcoin.segwit.descriptor,
    assumptions: [],
  });
  // BBQr has no checksum, which its reader is told.
  expect((await publicData(partsOf(onBitcoin.segwit.descriptor, 'bbqr').join('\n'))).assumptions).toHaveLength(1);
  expect((await publicData(parts.slice(1).join('\n'))).problem.code).toBe('incomplete-qr');
});

test('a scan passes over a stray code, starts over on another, and turns a secret away', () => {
  const [ours, other] = ['ur', 'bbqr'].map((format) => partsOf(onBitcoin.segwit.descriptor, format));
  const gather = gatherer();
  expect([ours[0], other[0], ours[1]].map((part) => gather(part)?.received)).toEqual([1, undefined, 2]);
  expect([...other, ...other, ...other].map(gather).at(-1).message).toMatchObject({
    format: 'bbqr',
    data: onBitcoin.segwit.descriptor,
  });
  expect([words, '\u0001\ufffd'].map((text) => gatherer()(text).code)).toEqual(['spending-key', 'not-text']);
});
