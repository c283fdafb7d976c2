import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { bitcoin, testnet } from '../../src/bitcoin/index.ts';
import { fromBase58Check, fromHex, toBase58Check, toHex } from '../../src/bytes/index.ts';
import {
  convertSlip132,
  deriveChild,
  derivePath,
  entropyFromMnemonic,
  formatPath,
  formatWif,
  formatXprv,
  formatXpub,
  generateMnemonic,
  generatePrivateKey,
  HARDENED,
  mnemonicFromEntropy,
  PrivateKey,
  parseExtendedKey,
  parsePath,
  parsePublicKey,
  parseWif,
  parseXOnlyKey,
  seedFromMnemonic,
  toExtendedPublicKey,
} from '../../src/keys/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testKey, testMaster, testRandom } from '../support/seeded.ts';

const master = testMaster('keys');

describe('single keys', () => {
  test('a secret shows in neither JSON nor inspect', () => {
    const shown = JSON.stringify(master) + inspect(master, { showHidden: true, depth: 9, maxArrayLength: null });
    const secret = master.privateKey.reveal();
    expect(shown).not.toContain(toHex(secret));
    expect(shown.replace(/\s/g, '')).not.toContain(secret.slice(0, 8).join(','));
  });

  test('a broken generator is noticed', () => {
    expect(refusalCode(() => generatePrivateKey({ random: (n) => new Uint8Array(n) }))).toBe('invalid-private-key');
    expect(refusalCode(() => new PrivateKey('ff'.repeat(32)))).toBe('invalid-private-key');
    expect(generatePrivateKey().publicKey).not.toEqual(generatePrivateKey().publicKey);
  });

  test('keys off the curve are refused', () => {
    const x = `${'00'.repeat(31)}05`;
    expect(refusalCode(() => parsePublicKey(`02${x}`))).toBe('invalid-public-key');
    expect(refusalCode(() => parseXOnlyKey(x))).toBe('invalid-public-key');
  });

  test('WIF belongs to a network', () => {
    const wif = formatWif(testKey('wif'), testnet);
    expect(parseWif(wif, testnet).reveal()).toEqual(testKey('wif').reveal());
    expect(refusalCode(() => parseWif(wif, bitcoin))).toBe('wrong-network');
  });
});

describe('BIP 32', () => {
  test("h and ' mean the same", () => {
    expect(parsePath("m/84'/0h/1H/2")).toEqual([84 + HARDENED, HARDENED, 1 + HARDENED, 2]);
    expect(formatPath(parsePath('84h/5'), "'")).toBe("m/84'/5");
  });

  test.each([
    ['m/1//2', 4],
    ['m/2147483648', 2],
    ['m/-1', 2],
    ['m/1/', 4],
  ])('the path %s is faulty at %i', (path, offset) => {
    expect(refusal(() => parsePath(path))).toMatchObject({ code: 'invalid-path', details: { offset } });
  });

  test('public and private derivation agree, and a hardened step needs the secret', () => {
    const watchOnly = toExtendedPublicKey(master);
    expect(derivePath(watchOnly, 'm/7/1')).toEqual(toExtendedPublicKey(derivePath(master, 'm/7/1')));
    expect(refusalCode(() => deriveChild(watchOnly, HARDENED))).toBe('hardened-needs-private-key');
    expect(refusalCode(() => formatXprv(watchOnly, bitcoin))).toBe('no-private-key');
    expect(refusalCode(() => parseExtendedKey(formatXpub(master, testnet), bitcoin))).toBe('wrong-network');
  });

  test.each([
    ['049d7cb2', 'ypub', 'sh(wpkh)', bitcoin],
    ['04b24746', 'zpub', 'wpkh', bitcoin],
    ['0295b43f', 'Ypub', 'sh(wsh(multi))', bitcoin],
    ['02aa7ed3', 'Zpub', 'wsh(multi)', bitcoin],
    ['045f1cf6', 'vpub', 'wpkh', testnet],
    ['02575483', 'Vpub', 'wsh(multi)', testnet],
  ])('version %s is a %s, converted on request and named by the strict parser', (version, prefix, script, network) => {
    const key = formatXpub(derivePath(master, 'm/1h'), network);
    const text = toBase58Check(Uint8Array.of(...fromHex(version), ...fromBase58Check(key).subarray(4)));
    expect([text.slice(0, 4), convertSlip132(text)]).toEqual([prefix, { key, script }]);
    expect(refusal(() => parseExtendedKey(text, network))).toMatchObject({ code: 'slip132-key', details: { script } });
  });
});

describe('BIP 39', () => {
  const phrase = mnemonicFromEntropy(new Uint8Array(16));

  test("gives the BIP's first test seed", () => {
    expect(phrase).toBe(`${'abandon '.repeat(11)}about`);
    expect(toHex(seedFromMnemonic(phrase, { passphrase: 'TREZOR' }))).toMatch(/^c55257c360c07c72029aebc1b53c05ed/);
  });

  test('stray capitals and spaces open the same wallet', () => {
    expect(seedFromMnemonic(` ${phrase.replace('abandon ', 'Abandon\n ')} `)).toEqual(seedFromMnemonic(phrase));
  });

  test('a generated phrase holds its entropy', () => {
    expect(entropyFromMnemonic(generateMnemonic({ words: 24, random: testRandom('m') }))).toEqual(testRandom('m')(32));
  });

  test('a wrong word is named by position alone', () => {
    const error = refusal(() => seedFromMnemonic(phrase.replace('about', 'abuot')));
    expect([error.details.word, JSON.stringify(error).includes('abuot')]).toEqual([12, false]);
    expect(refusalCode(() => seedFromMnemonic(phrase.replace('about', 'above')))).toBe('bad-checksum');
    expect(refusalCode(() => seedFromMnemonic('abandon about'))).toBe('invalid-mnemonic');
  });
});
