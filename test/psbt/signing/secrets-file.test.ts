import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { bitcoin, regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import {
  formatWif,
  formatXprv,
  formatXpub,
  masterKeyFromSeed,
  mnemonicFromEntropy,
  seedFromMnemonic,
} from '../../../src/keys/index.ts';
import { readSecrets } from '../../../src/psbt/index.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { account, descriptorText } from '../../support/psbt.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

const mnemonic = mnemonicFromEntropy(testBytes('words').subarray(0, 16));
const wif = formatWif(testKey('k'), regtest);
const xprv = formatXprv(account('a'), regtest);
const hex = toHex(testBytes('blinding'));
const descriptor = descriptorText('wsh(multi(2,!a,@b))');
const file = `# my keys\r\n"${wif}"\r\n\r\n  ${xprv}  # account\r\n${mnemonic.replace(' ', '\u00a0 ')}\r\n${descriptor.replace(',', ', ')}\r\n${hex}`;

test.each([file, new Uint8Array(Buffer.from(`\ufeff${file}`, 'utf16le'))])('reads each kind of secret (%#)', (data) => {
  const { keys, descriptors, blindingKeys, seeds } = readSecrets(data, regtest);
  const seed = seedFromMnemonic(mnemonic);
  expect(keys.map(({ publicKey }) => publicKey)).toEqual(
    [testKey('k'), account('a'), masterKeyFromSeed(seed)].map(({ publicKey }) => publicKey),
  );
  expect([descriptors[0].secrets.length, toHex(blindingKeys[0].reveal()), seeds[0].reveal()]).toEqual([1, hex, seed]);
});

test('a passphrase goes to the mnemonics', () => {
  expect(readSecrets(mnemonic, regtest, { passphrase: 'p' }).seeds[0].reveal()).toEqual(
    seedFromMnemonic(mnemonic, { passphrase: 'p' }),
  );
});

test('what was read shows no secret', () => {
  const secrets = readSecrets(file, regtest);
  const shown = (
    inspect(secrets, { depth: null, maxArrayLength: null, showHidden: true }) +
    JSON.stringify(secrets, (_, value) => (typeof value === 'bigint' ? 0 : value))
  ).replace(/"\d+":|\s/g, '');
  for (const secret of [
    testKey('k').reveal(),
    account('a').privateKey.reveal(),
    testBytes('blinding'),
    seedFromMnemonic(mnemonic),
  ]) {
    expect(shown).not.toContain(secret.subarray(0, 8).join());
  }
});

test.each([
  wif.slice(0, -1),
  `${wif.slice(0, -1)}0`,
  xprv.replace(/.$/, '1'),
  xprv.slice(0, 70),
  hex.slice(1),
  `${wif} ${xprv}`,
  mnemonic.replace(/\w+$/, 'qwertyuiop'),
  mnemonic.replace(/^\w+ /, ''),
  descriptor.slice(0, -1),
  `wpkh(${wif}x)`,
  `${wif}(${wif})`,
  `wpkh(${wif})#00000000`,
])('an error names the line and none of its text (%#)', (line) => {
  const error = refusal(() => readSecrets(`${wif}\n${line}`, regtest));
  expect(error.message).toMatch(/^Line 2 of the keys: /);
  const shown = JSON.stringify(error) + inspect(error.details) + error.message;
  for (const secret of [
    wif.slice(4, 16),
    xprv.slice(50, 62),
    hex.slice(4, 16),
    'qwertyuiop',
    mnemonic.split(' ').slice(1, 3).join(' '),
  ]) {
    expect(shown).not.toContain(secret);
  }
});

test('refuses an empty file, a public key, and a key of another network', () => {
  expect(refusalCode(() => readSecrets('# nothing\n', regtest))).toBe('empty-input');
  expect(refusalCode(() => readSecrets(formatXpub(account('a'), regtest), regtest))).toBe('no-private-key');
  expect(refusalCode(() => readSecrets(wif, bitcoin))).toBe('wrong-network');
});
