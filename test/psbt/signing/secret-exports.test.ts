import { expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { feeRate, toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor } from '../../../src/descriptor/index.ts';
import * as keys from '../../../src/keys/index.ts';
import { loadOtherWordlists } from '../../../src/keys/wordlists.ts';
import { formatPsbt, readSecrets } from '../../../src/psbt/index.ts';
import { fundPsbt } from '../../../src/wallet/index.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { testBytes } from '../../support/seeded.ts';
import { testCoin } from '../../support/wallet.ts';

const wordlists = await loadOtherWordlists();
const entropy = testBytes('words').subarray(0, 16);
const mnemonic = keys.mnemonicFromEntropy(entropy, { wordlist: wordlists[0] });
const master = keys.masterKeyFromSeed(keys.seedFromMnemonic(mnemonic, { wordlist: wordlists[0] }));
const at = (path) => keys.derivePath(master, keys.parsePath(path));
const account = at('84h/1h/0h');
const origin = `[${toHex(keys.keyFingerprint(master.publicKey))}/84h/1h/0h]`;
const [rootXprv, xprv] = [master, account].map((key) => keys.formatXprv(key, regtest));
const unplaced = keys.formatXprv({ ...account, depth: 0, index: 0, parentFingerprint: new Uint8Array(4) }, regtest);
const key = at('84h/1h/0h/0/3').privateKey;
const wif = keys.formatWif(key, regtest);
const watched = `wpkh(${origin}${keys.formatXpub(account, regtest)}/0/*)`;
const descriptor = parseDescriptor(watched, regtest);
const { address } = deriveOutput(descriptor, 3);
const coins = [testCoin(descriptor, 9000n, { index: 3 })];
const { psbt } = fundPsbt({ coins, payments: [{ to: address, amount: 'all' }], feeRate: feeRate(1) }, regtest);
const listed = (desc) => ({ wallet_name: 'a (old)', descriptors: [{ desc, active: true, range: [0, 999] }] });

test.each(
  Object.entries({
    listdescriptors: JSON.stringify(listed(`wpkh(${rootXprv}/84h/1h/0h/0/*)`), null, 2),
    'its RPC reply': JSON.stringify({ result: listed(`wpkh(${origin}${xprv}/0/*)`), error: null }),
    gethdkeys: JSON.stringify([{ has_private: true, xprv: rootXprv, descriptors: [{ desc: watched }] }]),
    dumpwallet: `# Wallet dump\n${wif} 2024-01-01T00:00:00Z label=a%20(b) # addr=${address}\n0014ab 0 script=1 # addr=x`,
    "Electrum's key": `p2wpkh-p2sh:${wif}`,
    "Electrum's JSON": JSON.stringify({ [address]: `p2wpkh:${wif}` }),
    "Electrum's CSV": `address,private_key\r\n${address},p2wpkh:${wif}\r\n`,
    'a CSV that was rearranged': `My keys\n\nPrivate key, note, address\np2wpkh:${wif},"a, b",${address}\n,,`,
    'a quoted CSV': `"address";"private_key"\n"${address}";"p2wpkh:${wif}"`,
    'a key with its origin': origin + xprv,
    'one that has lost its depth': origin.replaceAll('h', "'") + unplaced,
    'one with a path': `${origin}${xprv}/<0;1>/*`,
    'a master key with a path': `${rootXprv}/84h/1h/0h/0/*`,
    hex: toHex(key.reveal()),
    'a Spanish mnemonic': mnemonic.normalize('NFC'),
    'a word a line': mnemonic
      .split(' ')
      .map((word, n) => `${n + 1}. ${word}`)
      .join('\n'),
  }),
)('psbt sign takes %s', async (_, stdin) => {
  const args = ['psbt', 'sign', formatPsbt(psbt), '--keys', '-', '--network', 'regtest'];
  expect((await tapwrightJson(args, { stdin })).json).toMatchObject({ signedInputs: [0] });
});

test('a key in hex does not sign for a test network on the word of the PSBT alone, and the refusal says why', async () => {
  const { json } = await tapwrightJson(['psbt', 'sign', formatPsbt(psbt), '--keys', '-'], {
    stdin: toHex(key.reveal()),
  });
  expect(json.error).toMatchObject({ code: 'ambiguous-network', message: expect.stringContaining('a key in hex') });
});

test('the library signs with a key in hex only when asked to', () => {
  const count = (options) => readSecrets(toHex(key.reveal()), regtest, options).keys.length;
  expect([count(), count({ hexKeys: true })]).toEqual([0, 1]);
});

test('an export without private keys says how to get them', () => {
  const error = refusal(() => readSecrets(JSON.stringify(listed(watched)), regtest));
  expect(error).toMatchObject({ code: 'no-private-key', details: { hint: expect.stringContaining('true') } });
  expect(refusalCode(() => readSecrets(watched.slice(5, -1), regtest))).toBe('no-private-key');
});

test('a damaged key in an export is refused, not passed over', () => {
  const damaged = JSON.stringify([wif, `p2wpkh:${wif.slice(0, -2)}`]);
  expect(refusal(() => readSecrets(damaged, regtest)).message).toMatch(/^Entry 2 of the keys/);
});

test.each(wordlists.map((wordlist) => [wordlist[0], wordlist]))('a mnemonic in the language of %s', (_, wordlist) => {
  const text = keys.mnemonicFromEntropy(entropy, { wordlist });
  const seed = (typed) => readSecrets(typed, regtest, { wordlists }).seeds[0].reveal();
  const typed = text.normalize('NFC').replace(/(?<=\p{sc=Han}) /gu, '');
  expect(seed(typed)).toEqual(keys.seedFromMnemonic(text, { wordlist }));
  expect(refusal(() => seed(text.replace(/\S+$/, 'qqq'))).details.word).toBe(12);
});

test('numbered words are taken in the order of their numbers, however the card is laid out', () => {
  const english = keys.mnemonicFromEntropy(entropy);
  const cells = english.split(' ').map((word, n) => `${n + 1}. ${word}`);
  const rows = cells.slice(0, 6).map((cell, n) => `${cell}\t${cells[n + 6]}`);
  const restarted = cells.map((cell, n) => cell.replace(/^\d+/, (n % 6) + 1));
  for (const text of [rows.join('\n'), rows.join(', '), rows.join('\n').replaceAll('\t', '\n'), restarted.join('\n')])
    expect(readSecrets(text, regtest).seeds[0].reveal()).toEqual(keys.seedFromMnemonic(english));
});

test('a comment that speaks of a private key is no CSV header', () => {
  expect(readSecrets(`${wif} # old, private key\n${xprv} # spare; private key; 2024`, regtest).keys).toHaveLength(2);
});

test('base64 with a slash in it is not taken for a key with a path', () => {
  for (const length of [51, 110])
    expect(refusalCode(() => readSecrets(`${'cHNidP8B'.padEnd(length, 'A')}/f8=`, regtest))).toBe(
      'unrecognised-secret',
    );
});
