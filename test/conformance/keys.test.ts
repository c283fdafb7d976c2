import { describe, expect, test } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { fromBase58, toBase58 } from '../../src/bytes/base58.ts';
import { fromHex, toHex } from '../../src/bytes/index.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import {
  derivePath,
  formatXprv,
  formatXpub,
  HARDENED,
  masterKeyFromSeed,
  nobleCurve,
  PrivateKey,
  parseExtendedKey,
  parsePath,
  seedFromMnemonic,
  signSchnorr,
  toXOnly,
  verifySchnorr,
} from '../../src/keys/index.ts';
import { loadNativeCurve } from '../../src/node/native-curve.ts';
import { taprootOutput } from '../../src/taproot/index.ts';
import { refusal } from '../support/errors.ts';
import { vectorJson, vectorSuite, vectorText } from '../support/vectors.ts';

vectorSuite('keys', () => {
  test.each(vectorJson('public/bitcoin/base58_encode_decode.json'))('Base58 of %s', (hex, text) => {
    expect(toBase58(fromHex(hex))).toBe(text);
    expect(fromBase58(text)).toEqual(fromHex(hex));
  });

  describe.each([nobleCurve, wasmCurve, loadNativeCurve()])('on $name', (curve) => {
    const network = { ...bitcoin, curve };
    const bip32 = vectorJson('public/bips/bip32.json');

    test.each(bip32.valid)('BIP 32 seed $seed', ({ seed, chains }) => {
      const master = masterKeyFromSeed(fromHex(seed), curve);
      for (const [index, { path, xpub, xprv }] of chains.entries()) {
        const key = derivePath(master, path, curve);
        expect([formatXpub(key, network), formatXprv(key, network)]).toEqual([xpub, xprv]);
        expect(formatXprv(parseExtendedKey(xprv, network), network)).toBe(xprv);
        const step = parsePath(path).at(-1);
        if (step < HARDENED) {
          const parent = parseExtendedKey(chains[index - 1].xpub, network);
          expect(formatXpub(derivePath(parent, [step], curve), network)).toBe(xpub);
        }
      }
    });

    test.each(bip32.invalid)('BIP 32 refuses: $label', ({ key }) => {
      expect(JSON.stringify(refusal(() => parseExtendedKey(key, network)))).not.toContain(key.slice(4));
    });

    const bip86 = vectorJson('public/bips/bip86.json');
    test.each(bip86.addresses)('BIP 86 $path', (expected) => {
      const key = derivePath(masterKeyFromSeed(seedFromMnemonic(bip86.mnemonic), curve), expected.path, curve);
      const output = taprootOutput(toXOnly(key.publicKey), undefined, network);
      expect(formatXprv(key, network)).toBe(expected.xprv);
      expect(toHex(output.outputKey)).toBe(expected.output_key);
      expect(addressOf(output.script, network)).toBe(expected.address);
    });

    const bip340 = vectorText('public/bips/bip340.csv').trim().split(/\r?\n/).slice(1);
    test.each(bip340.map((row) => row.split(',')))('BIP 340 case %s', (_, secret, key, aux, text, signed, valid) => {
      const [message, bytes] = [fromHex(text), fromHex(signed)];
      expect(verifySchnorr(message, fromHex(key), { bytes }, curve)).toBe(valid === 'TRUE');
      if (secret === '') return;
      const signer = new PrivateKey(secret, { curve });
      expect(toXOnly(signer.publicKey)).toEqual(fromHex(key));
      expect(signSchnorr(message, signer, { auxiliary: fromHex(aux), curve }).bytes).toEqual(bytes);
    });
  });
});
