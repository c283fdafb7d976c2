import { expect, test } from 'vitest';
import { parseAddress, sameAddress } from '../../src/address/address.ts';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { toBase58Check } from '../../src/bytes/base58.ts';
import { concatBytes } from '../../src/bytes/bytes.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { confidentialAddress, unconfidentialAddress } from '../../src/liquid/address.ts';
import { elementsNetwork, liquid, liquidNetworks, liquidNetworksFor } from '../../src/liquid/networks.ts';
import { nullDataScript, p2pkhScript, p2shScript, witnessProgramScript } from '../../src/script/templates.ts';
import { refusalCode } from '../support/errors.ts';
import { GOLD, RECEIVER, SCRIPT } from './support.ts';

const HASH = GOLD.subarray(0, 20);
const KEY = RECEIVER.publicKey;
const SCRIPTS = [
  p2pkhScript(HASH),
  p2shScript(HASH),
  SCRIPT,
  witnessProgramScript(0, GOLD),
  witnessProgramScript(1, GOLD),
  witnessProgramScript(16, concatBytes(HASH, HASH)),
];

test.each(liquidNetworks)('every kind of address goes both ways on $name, and fits no other network', (network) => {
  for (const script of SCRIPTS) {
    const plain = network.addresses.encode({ script });
    const hidden = confidentialAddress(plain, KEY, network);
    expect(parseAddress(plain, network).blindingKey).toBeUndefined();
    expect(parseAddress(hidden, network)).toMatchObject({ script, blindingKey: KEY, text: hidden });
    expect(unconfidentialAddress(hidden, network)).toBe(plain);
    expect(sameAddress(plain, hidden, network)).toBe(true);
    for (const other of liquidNetworks.filter((each) => each !== network)) {
      expect([plain, hidden].map((text) => refusalCode(() => parseAddress(text, other)))).toEqual([
        'wrong-network',
        'wrong-network',
      ]);
    }
  }
});

test('a Bitcoin address is of another network, and takes no blinding key', () => {
  const address = bitcoin.addresses.encode({ script: SCRIPT });
  expect(refusalCode(() => parseAddress(address, liquid))).toBe('wrong-network');
  expect(refusalCode(() => confidentialAddress(address, KEY, bitcoin))).toBe('wrong-network');
});

test('upper case is read, and mixed case or any one wrong character is refused', () => {
  const address = liquid.addresses.encode({ script: SCRIPT, blindingKey: KEY });
  expect(parseAddress(address.toUpperCase(), liquid).text).toBe(address);
  expect(refusalCode(() => parseAddress(`L${address.slice(1)}`, liquid))).toBe('mixed-case');
  for (let at = 3; at < address.length; at++) {
    const mistyped = address.slice(0, at) + (address[at] === 'q' ? 'p' : 'q') + address.slice(at + 1);
    expect(refusalCode(() => parseAddress(mistyped, liquid))).toBe('bad-checksum');
  }
});

test('a blinding key off the curve is refused, not dropped', () => {
  const offCurve = Uint8Array.of(2, ...new Uint8Array(32));
  const text = toBase58Check(concatBytes(Uint8Array.of(12, 57), offCurve, HASH));
  expect(refusalCode(() => parseAddress(text, liquid))).toBe('invalid-blinding-key');
  expect(refusalCode(() => liquid.addresses.encode({ script: SCRIPT, blindingKey: offCurve }))).toBe(
    'invalid-blinding-key',
  );
});

test('a script without an address has no confidential one either', () => {
  expect(liquid.addresses.encode({ script: nullDataScript(GOLD), blindingKey: KEY })).toBeUndefined();
});

test('a private chain has its own ids and prefixes', () => {
  const prefixes = { p2pkh: 1, p2sh: 2, blinded: 3, bech32: 'my', blech32: 'myc' };
  const chain = elementsNetwork({ genesis: formatId(GOLD), policyAsset: formatId(GOLD), prefixes });
  expect([chain.genesisHash, chain.policyAsset]).toEqual([GOLD, GOLD]);
  expect(chain.addresses.encode({ script: SCRIPT, blindingKey: KEY })).toMatch(/^myc1q/);
  expect(liquidNetworksFor({ genesis: formatId(GOLD) })[0]).toMatchObject({
    name: 'liquid-regtest',
    genesisHash: GOLD,
  });
  expect(refusalCode(() => elementsNetwork({ genesis: 'abcd' }))).toBe('wrong-length');
});

test.each(liquidNetworks)('either id of $name gives that network, not a private chain', (named) => {
  const [genesis, policyAsset] = [formatId(named.genesisHash), formatId(named.policyAsset)];
  for (const ids of [{ genesis }, { policyAsset }, { genesis, policyAsset }]) {
    expect([elementsNetwork(ids), liquidNetworksFor(ids)[0]]).toEqual([named, named]);
  }
});
