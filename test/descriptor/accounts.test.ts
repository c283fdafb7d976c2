import { inspect } from 'node:util';
import { HDKey } from '@scure/bip32';
import { expect, test } from 'vitest';
import { bitcoin, testnet } from '../../src/bitcoin/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import { deriveOutput, formatDescriptor, keyAccounts } from '../../src/descriptor/index.ts';
import { deriveChild, masterKeyFromSeed, seedFromMnemonic } from '../../src/keys/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import { stratis } from '../../src/stratis/index.ts';
import { refusalCode } from '../support/errors.ts';

const MNEMONIC = `${'abandon '.repeat(11)}about`;
const seed = seedFromMnemonic(MNEMONIC);
const master = masterKeyFromSeed(seed);

test.each(
  [
    ['bip44', bitcoin, '1LqBGSKuX5yYUonjxT5qGfpUsXKYYWeabA'],
    ['bip49', testnet, '2Mww8dCYPUpKHofjgcXcBCEGmniw9CoaiD2'],
    ['bip84', bitcoin, 'bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu'],
    ['bip86', bitcoin, 'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr'],
  ].map(([name, network, address]) => ({ name, network, address })),
)('$name starts at its known address', ({ name, network, address }) => {
  for (const secret of [MNEMONIC, seed, master]) {
    expect(deriveOutput(keyAccounts(secret, network).accounts[name].descriptor).address).toBe(address);
  }
});

test("BIP 48's keys follow the passphrase and the account's number, as another library derives them", () => {
  const peer = HDKey.fromMasterSeed(seedFromMnemonic(MNEMONIC, { passphrase: 'p' }));
  const expected = (type) =>
    `[${peer.fingerprint.toString(16).padStart(8, '0')}/48h/0h/3h/${type}h]${peer.derive(`m/48'/0'/3'/${type}'`).publicExtendedKey}/<0;1>/*`;
  const { bip48, bip48Nested } = keyAccounts(MNEMONIC, bitcoin, { passphrase: 'p', account: 3 }).accounts;
  expect([bip48.key, bip48Nested.key]).toEqual([expected(2), expected(1)]);
});

test("on Liquid a seed's accounts are blinded by SLIP 77, whose key stays out of logs", () => {
  // The example of SLIP 77.
  const blinding = '6c2de18eabeff3f7822bc724ad482bef0557f3e1c1e1c75b7a393a5ced4de616';
  const found = keyAccounts('all '.repeat(12), liquid);
  const start = `ct(slip77(${blinding}),elwpkh([${toHex(found.fingerprint)}/84h/1776h/0h]xpub`;
  expect(formatDescriptor(found.accounts.bip84.descriptor).slice(0, start.length)).toBe(start);
  expect(inspect(found, { depth: 6 })).not.toContain(blinding);
  expect(keyAccounts(master, liquid).accounts.bip84.descriptor.blinding).toBeUndefined();
});

test('a chain without segwit has BIP 44 alone, and a key below the master has no accounts', () => {
  expect(Object.keys(keyAccounts(seed, stratis).accounts)).toEqual(['bip44']);
  for (const name of ['bip49', 'bip84', 'bip86', 'bip48', 'bip48Nested'])
    expect(refusalCode(() => keyAccounts(seed, stratis).accounts[name])).toBe('no-segwit');
  expect(refusalCode(() => keyAccounts(deriveChild(master, 0), bitcoin))).toBe('not-master-key');
});
