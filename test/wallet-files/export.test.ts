import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { attempt } from '../../src/bytes/error.ts';
import { sameDescriptor } from '../../src/descriptor/branches.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import { formatXprv } from '../../src/keys/extended-key-text.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { exportWallet, TARGETS } from '../../src/wallet-files/export.ts';
import { readWallet } from '../../src/wallet-files/wallet.ts';
import { tapwright, tapwrightJson } from '../support/cli.ts';
import { descriptorShapes, fillShape, hexKey, testAccount } from '../support/descriptors.ts';
import { refusal } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';

const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 25);
const accounts = [];
const account = (at) => {
  accounts[at] ??= testAccount(`signer ${at}`, { path: '87h/0h/0h' });
  return accounts[at];
};
const textOf = (shape, steps = '/<0;1>/*') => fillShape(shape, (at) => account(at).key + steps);
const parse = (text) => parseDescriptor(text, bitcoin, { allowUnsafe: true });
const many = (count) => `wsh(sortedmulti(2${',K'.repeat(count)}))`;
const MULTISIG = textOf(many(3));

/** The targets that take the wallet. Each must read back as the same one. */
function takers(text) {
  const descriptor = parse(text);
  return Object.keys(TARGETS).filter((target) => {
    const file = attempt(() => exportWallet(descriptor, target));
    if (file instanceof Error) expect(file.code).toBe('cannot-export');
    else
      expect(sameDescriptor(readWallet(file.text, bitcoin, { allowUnsafe: true }).descriptor, descriptor), target).toBe(
        true,
      );
    return !(file instanceof Error);
  });
}

describe('what each target holds', () => {
  test.each([
    ['multisig', MULTISIG, 'core bsms coldcard sparrow ledger'],
    ['nested multisig', textOf('sh(wsh(sortedmulti(1,K,K)))'), 'core bsms coldcard sparrow ledger'],
    ['P2SH multisig', textOf('sh(sortedmulti(1,K,K))'), 'core bsms coldcard sparrow ledger'],
    ['one of one', textOf('wsh(sortedmulti(1,K))'), 'core bsms coldcard ledger'],
    ['15 keys', textOf(many(15)), 'core bsms coldcard sparrow ledger'],
    ['16 keys', textOf(many(16)), 'core bsms sparrow'],
    ['17 keys', textOf(many(17)), 'core bsms'],
    ['unsorted multisig', textOf('wsh(multi(2,K,K))'), 'core bsms ledger'],
    ...['pkh(K)', 'sh(wpkh(K))', 'wpkh(K)', 'tr(K)'].map((shape) => [shape, textOf(shape), 'core bsms sparrow ledger']),
    ['a tree', textOf('tr(K,{pk(K),sortedmulti_a(1,K,K)})'), 'core bsms ledger'],
    ['musig', `tr(musig(${account(0).key},${account(1).key})/<0;1>/*)`, 'core bsms ledger'],
    ['nested Miniscript', textOf('sh(wsh(and_v(v:pk(K),older(9))))'), 'core bsms'],
    ['unsafe Miniscript', textOf('wsh(or_d(pk(K),older(9)))'), 'bsms'],
    ['receiving alone', textOf(many(2), '/0/*'), 'core bsms'],
    ['other branches', textOf(many(2), '/<3;2>/*'), 'core bsms ledger'],
    ['three branches', textOf(many(2), '/<0;1;2>/*'), 'bsms'],
    ['a key used twice', `wsh(sortedmulti(1,${account(0).key}/<0;1>/*,${account(0).key}/<2;3>/*))`, 'core bsms ledger'],
    ['a key without origin', MULTISIG.replace(account(1).key, account(1).xpub), 'core sparrow ledger'],
    ['an origin that is too short', MULTISIG.replace('/87h', ''), 'core bsms sparrow ledger'],
    [
      'two keys of one signer',
      MULTISIG.replace(account(1).fingerprint, account(0).fingerprint),
      'core bsms sparrow ledger',
    ],
    ['the path of another script type', MULTISIG.replace('/87h', '/84h'), 'core bsms coldcard ledger'],
    ['the path of another network', textOf('wpkh(K)').replace('/87h/0h', '/84h/1h'), 'core bsms ledger'],
    ['a single key', `wpkh(${hexKey('a')})`, 'core'],
    ['bare multisig', textOf('multi(1,K,K)'), 'core'],
    ['a hardened wildcard', textOf('wpkh(K)', '/0/*h'), ''],
  ])('%s', (_, text, targets) => expect(takers(text).join(' ')).toBe(targets));

  test('whatever is written reads back equal', () => {
    holds(
      fc.property(descriptorShapes, (shape) => void takers(textOf(shape))),
      RUNS,
    );
  });

  test('none holds a Liquid wallet', () => {
    for (const target of Object.keys(TARGETS)) {
      expect(refusal(() => exportWallet(parseDescriptor(MULTISIG, liquid), target)).code).toBe('cannot-export');
    }
  });
});

test("Coldcard's file has a path above each key", () => {
  const lines = [0, 1].map(
    (at) => `\nDerivation: m/87'/0'/0'\n${account(at).fingerprint.toUpperCase()}: ${account(at).xpub}\n`,
  );
  expect(exportWallet(parse(textOf('sh(wsh(sortedmulti(1,K,K)))')), 'coldcard', { name: 'Vault' }).text).toBe(
    `Name: Vault\nPolicy: 1 of 2\nFormat: P2SH-P2WSH\n${lines.join('')}`,
  );
});

test.each(['', 'a\nPolicy: 1 of 3', 'x'.repeat(21), 'a #b', 'é', 'Cash(2)', 'Withdraw(al)', 'Petr(1)'])(
  'a Coldcard takes no name %j',
  (name) => {
    expect(refusal(() => exportWallet(parse(MULTISIG), 'coldcard', { name })).code).toBe('invalid-wallet-name');
  },
);

test('a Coldcard takes other brackets in a name, and no file above 4,000 bytes', () => {
  expect(exportWallet(parse(MULTISIG), 'coldcard', { name: 'Cash (2)' }).text).toContain('Name: Cash (2)\n');
  const path = Array(12).fill('2000000000h').join('/');
  const keys = Array.from({ length: 15 }, (_, at) => `${testAccount(`deep ${at}`, { path }).key}/<0;1>/*`);
  const write = (some) => exportWallet(parse(`wsh(sortedmulti(2,${some}))`), 'coldcard');
  expect(write(keys.slice(1)).text.length).toBeLessThanOrEqual(4000);
  expect(refusal(() => write(keys))).toMatchObject({ code: 'cannot-export', message: expect.stringMatching(/4000/) });
});

describe('the command', () => {
  test('prints the file alone, and keeps the name of the file that it read', async () => {
    const { text } = exportWallet(parse(MULTISIG), 'coldcard', { name: 'Vault' });
    expect((await tapwright(['export', '-', '--for', 'coldcard'], { stdin: text })).stdout).toBe(text);
    const exported = JSON.parse((await tapwright(['export', '-', '--for', 'ledger'], { stdin: text })).stdout);
    const { ledger } = (await tapwrightJson(['describe', '-'], { stdin: text })).json.walletPolicy;
    expect(ledger).toEqual({ name: 'Vault', id: exported.wallet_id, serialized: exported.serialized });
  });

  test('leaves private keys out, and moves hardened steps into the origin', async () => {
    const stdin = `wpkh(${formatXprv(account(0).master, bitcoin)}/87h/0h/0h/<0;1>/*)`;
    const { json } = await tapwrightJson(['export', '-', '--for', 'core', '--timestamp', '1700000000'], { stdin });
    expect(JSON.parse(json.text)).toEqual(
      [0, 1].map((branch) => ({
        desc: expect.stringContaining(`wpkh(${account(0).key}/${branch}/*)#`),
        timestamp: 1700000000,
        active: true,
        internal: branch === 1,
      })),
    );
    expect(json.warnings).toEqual([expect.stringContaining('watch-only')]);
  });

  test('answers no for a wallet that the target cannot hold', async () => {
    const { status, json } = await tapwrightJson(['export', textOf('wpkh(K)'), '--for', 'coldcard']);
    expect([status, json.error.code]).toEqual([1, 'cannot-export']);
  });
});
