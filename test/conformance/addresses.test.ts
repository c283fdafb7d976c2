import { describe, expect, test } from 'vitest';
import { BECH32, BECH32M, decodeBech32, encodeBech32 } from '../../src/address/bech32.ts';
import { addressOf, parseAddress } from '../../src/address/index.ts';
import { bitcoin, bitcoinNetworks, regtest, signet, testnet } from '../../src/bitcoin/index.ts';
import { compareBytes } from '../../src/bytes/bytes.ts';
import { fromHex, hash160, toHex } from '../../src/bytes/index.ts';
import { formatWif, PrivateKey, parseWif } from '../../src/keys/index.ts';
import {
  decodeSequence,
  encodeSequence,
  lockForBlocks,
  lockForSeconds,
  multisigScript,
  p2pkhScript,
  p2shScript,
} from '../../src/script/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { vectorJson, vectorSuite, vectorText } from '../support/vectors.ts';

const networkOf = (address) => (/^bc1/i.test(address) ? bitcoin : testnet);

vectorSuite('addresses', () => {
  describe.each([
    ['173', BECH32],
    ['350', BECH32M],
  ])('BIP %s', (number, checksum) => {
    const vectors = vectorJson(`public/bips/bip${number}.json`);

    test.each(vectors.validStrings)('reads %s', (text) => {
      expect(encodeBech32(decodeBech32(text, [checksum]))).toBe(text.toLowerCase());
    });

    test.each(vectors.invalidStrings)('refuses a string: $label', ({ string }) => {
      expect(refusalCode(() => decodeBech32(string, [checksum]))).toMatch(/invalid-bech32|bad-checksum|mixed-case/);
    });

    test.each(vectors.validAddresses)('judges $address', ({ address, scriptPubKey }) => {
      const read = () => parseAddress(address, networkOf(address));
      // BIP 350 overrules BIP 173 from witness version 1 up.
      if (checksum === BECH32 && !scriptPubKey.startsWith('00')) expect(refusalCode(read)).toBe('bad-checksum');
      else expect(read()).toMatchObject({ text: address.toLowerCase(), script: fromHex(scriptPubKey) });
    });

    test.each(vectors.invalidAddresses)('refuses an address: $label', ({ address }) => {
      for (const network of bitcoinNetworks) expect(refusal(() => parseAddress(address, network))).toBeDefined();
    });
  });

  test.each(vectorJson('public/bitcoin/key_io_valid.json'))('Core reads %s', (text, hex, facts) => {
    const network = { main: bitcoin, test: testnet, signet, regtest }[facts.chain];
    if (facts.isPrivkey) {
      const key = parseWif(text, network);
      expect([toHex(key.reveal()), key.publicKey.length]).toEqual([hex, facts.isCompressed ? 33 : 65]);
      expect(formatWif(key, network)).toBe(text);
    } else {
      expect(toHex(parseAddress(text, network).script)).toBe(hex);
      expect(addressOf(fromHex(hex), network)).toBe(text);
      if (facts.tryCaseFlip) expect(parseAddress(text.toUpperCase(), network).text).toBe(text);
    }
    expect(refusal(() => (facts.isPrivkey ? parseAddress : parseWif)(text, network))).toBeDefined();
  });

  test.each(vectorJson('public/bitcoin/key_io_invalid.json'))('Core refuses "%s"', (text) => {
    for (const network of bitcoinNetworks) {
      for (const read of [parseAddress, parseWif]) expect(refusal(() => read(text, network))).toBeDefined();
    }
  });

  test.each(vectorJson('public/bips/bip67.json'))('BIP 67 $address', ({ threshold, keys, script, address }) => {
    const redeemScript = multisigScript(threshold, keys.map(fromHex).sort(compareBytes));
    expect(toHex(redeemScript)).toBe(script);
    expect(addressOf(p2shScript(hash160(redeemScript)), bitcoin)).toBe(address);
  });

  test("libwally's P2PKH addresses", () => {
    const cases = vectorText('public/liquid/libwally/address_vectors.txt')
      .trim()
      .split(/\n\s*\n/);
    expect(cases).toHaveLength(100);
    for (const lines of cases.map((each) => each.split(/\s+/))) {
      const { publicKey } = new PrivateKey(lines[0], { compressed: lines[1].length === 66 });
      expect(addressOf(p2pkhScript(hash160(publicKey)), bitcoin)).toBe(lines[9]);
    }
  });
});

vectorSuite('BIP 68', () => {
  const { valid, invalid } = vectorJson('public/bips/bip68.json');
  const lockOf = (each) => ('blocks' in each ? lockForBlocks(each.blocks) : lockForSeconds(each.seconds));

  test.each(valid)('sequence $sequence', (each) => {
    expect(decodeSequence(each.sequence)).toEqual(each.disabled ? undefined : lockOf(each));
    if (each.strict && !each.disabled) expect(encodeSequence(lockOf(each))).toBe(each.sequence);
  });

  test.each(invalid)('refuses %j', (each) => {
    expect(refusalCode(() => lockOf(each))).toMatch(/out-of-range|lock-not-representable/);
  });
});
