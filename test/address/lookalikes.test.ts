import { expect, test } from 'vitest';
import { BECH32M, bytesToWords, encodeBech32 } from '../../src/address/bech32.ts';
import { addressOf, parsePaymentUri } from '../../src/address/index.ts';
import { readPayee } from '../../src/address/uri.ts';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { formatId } from '../../src/bytes/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { liquid, liquidRegtest, liquidTestnet } from '../../src/liquid/index.ts';
import { GOLD, LBTC, SCRIPT } from '../liquid/support.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testKey } from '../support/seeded.ts';

const twoKeys = Uint8Array.from([...testKey('scan').publicKey, ...testKey('spend').publicKey]);
const under = (prefix) => encodeBech32({ prefix, words: [0, ...bytesToWords(twoKeys)], checksum: BECH32M });
const segwit = addressOf(SCRIPT, bitcoin);

test.each([
  [under('sp'), 'silent-payment'],
  [under('tsp').toUpperCase(), 'silent-payment'],
  ['ur:crypto-psbt/hdosjojkidjyzmadaenyaoaeaeaeao', 'ur'],
  ['UR:CRYPTO-ADDRESS/1-3/LPADAXCSKE', 'ur'],
  ['B$ZP0100FMUE4KXZZ7EFBSGEYDAMB', 'bbqr'],
  [under('lnbc2500u'), 'lightning-invoice'],
  [`lightning:${under('lntb')}`, 'lightning-invoice'],
  [under('lno'), 'lightning-offer'],
  [under('lnurl'), 'lnurl'],
  [under('ark'), 'ark'],
  [under('tapbc'), 'taproot-asset'],
  ['₿alice@example.com', 'human-readable-name'],
])('case %# is named for what it is, on either chain', (text, kind) => {
  for (const network of [bitcoin, liquid]) {
    expect(refusal(() => readPayee(text, network))).toMatchObject({ code: 'unsupported-address', details: { kind } });
  }
});

test('a URI is paid at its segwit address, whichever other ways stand before it', () => {
  const others = `sp=${under('sp')}&lno=lno1bogus&ark=${under('ark')}`;
  expect(parsePaymentUri(`bitcoin:?${others}&bc=${segwit}`, bitcoin).address.text).toBe(segwit);
  expect(parsePaymentUri(`bitcoin:${segwit}/?${others}`, bitcoin).address.text).toBe(segwit);
  expect(refusal(() => parsePaymentUri(`bitcoin:?${others}`, bitcoin))).toMatchObject({
    code: 'unsupported-uri',
    message: expect.stringMatching(/no on-chain address.*silent-payment/),
  });
});

test("of a URI's segwit addresses, the first of a kind that this network knows is paid (BIP 321)", () => {
  const future = 'bc1zw508d6qejxtdg4y5r3zarvaryvaxxpcs';
  const paid = (query) => parsePaymentUri(`bitcoin:?${query}`, bitcoin).address.text;
  for (const other of ['label=label1', 'ln=ln1xyz', `bc=${future}`, 'tb=tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx']) {
    expect(paid(`${other}&bc=${segwit}`), other).toBe(segwit);
  }
  expect(paid(`ln=ln1xyz&bc=${future}`)).toBe(future);
  for (const query of ['=1BvBMSEYstWetqTFn5Au4m4GFg7xJaNVN2', 'message=message1']) {
    expect(refusal(() => paid(query)).code, query).toBe('unsupported-uri');
  }
});

test('a URI with no on-chain address is explained, if it has another way to pay', async () => {
  const value = under('tark');
  expect(await decodeData(`bitcoin:?ark=${value}&amount=0.0002`)).toMatchObject({
    kind: 'payment-uri',
    network: 'testnet',
    amount: '20000',
    parameters: [{ name: 'ark', value }],
  });
  await expect(decodeData('bitcoin:?amount=1')).rejects.toMatchObject({ code: 'unsupported-uri' });
});

test("regtest takes the scheme of Liquid's main network, and the test network does not", () => {
  const read = (network) => parsePaymentUri(`liquidnetwork:${addressOf(SCRIPT, network)}`, network);
  expect(read(liquidRegtest).address.script).toEqual(SCRIPT);
  expect(refusalCode(() => read(liquidTestnet))).toBe('wrong-network');
});

test('a URI that names an asset and no amount stands for its address where that asset is paid', () => {
  const uri = `liquidnetwork:${addressOf(SCRIPT, liquid)}?assetid=${formatId(GOLD)}`;
  expect(readPayee(uri, liquid, GOLD).script).toEqual(SCRIPT);
  expect(refusalCode(() => readPayee(uri, liquid, LBTC))).toBe('unsupported-uri');
  expect(refusalCode(() => readPayee(uri.replace('assetid', 'asset_id'), liquid))).toBe('unsupported-uri');
});
