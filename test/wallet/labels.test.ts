import { expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { formatId, toHex } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { Wallet } from '../../src/wallet/index.ts';
import { hexKey } from '../support/descriptors.ts';
import { testBytes } from '../support/seeded.ts';
import { failure } from '../support/spends.ts';
import { setUp } from './support.ts';

const TXID = toHex(testBytes('labelled'));
const RECORDS = [
  { type: 'tx', ref: TXID, label: 'Café "Zoë"\n☕', origin: "wpkh([d34db33f/84'/0'/0'])" },
  { type: 'addr', ref: 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4', label: 'Address' },
  { type: 'pubkey', ref: hexKey('a'), label: 'Key' },
  { type: 'input', ref: `${TXID}:0`, label: 'Input' },
  { type: 'output', ref: `${TXID}:1`, label: 'Output', spendable: false },
  { type: 'output', ref: `${TXID}:2`, spendable: false },
];
const linesOf = (records) => records.map((each) => `${JSON.stringify(each)}\n`).join('');
const FILE = linesOf(RECORDS);
const newWallet = () => Wallet.create(parseDescriptor(`wpkh([d34db33f/84h/0h/0h]${hexKey('a')})`, bitcoin));

test.each([
  ['JSON Lines', FILE],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${FILE.replaceAll('\n', '\r\n')}\r\n`, 'utf16le')],
  ['one JSON list', JSON.stringify(RECORDS, null, 2)],
  ['upper-case refs', FILE.replace(/(?<="ref":")(bc1\w+|[0-9a-f]{64}(?=[":]))/g, (ref) => ref.toUpperCase())],
  ['lines with stray commas', FILE.replaceAll('}\n', ',},\n')],
  ['a boolean as text', FILE.replaceAll('false', '"false"')],
  ['further fields', linesOf(RECORDS.map((each) => ({ ...each, height: 5, rate: { USD: 1.5 } })))],
])('an export as %s comes back whole', async (_, data) => {
  const wallet = await newWallet();
  expect(await wallet.importLabels(data)).toEqual({ imported: RECORDS.length, skipped: [], unfrozen: [] });
  expect(wallet.exportLabels()).toBe(FILE);
});

test('a bad line costs only itself, and is named', async () => {
  const wallet = await newWallet();
  const bad = [
    { type: 'future', ref: 'x' },
    { type: 'tx', ref: 'abc', label: 'Short' },
    { type: 'tx', ref: TXID, label: 7 },
    { type: 'output', ref: `${TXID}:1`, spendable: 'no' },
    { type: 'output', ref: `${TXID}:1`, spendable: { toString: 1 } },
    { type: 'pubkey', ref: 'KwDiBf89QgGbjEhKnhXJuH7LrciVrZi3qYjgd9M7rFU73sVHnoWn', label: 'A private key' },
    { type: 'tx', ref: TXID, label: 'Account 1', origin: "wpkh([d34db33f/84'/0'/1'])" },
  ];
  const { imported, skipped } = await wallet.importLabels(`{"type":\n${linesOf(bad)}${FILE}`);
  expect([imported, skipped.map((each) => each.split(':')[0])]).toEqual([
    6,
    [1, 2, 3, 4, 5, 6, 7, 8].map((at) => `Line ${at}`),
  ]);
  expect(wallet.exportLabels()).toBe(FILE);
  expect((await failure(wallet.importLabels('txid,label\nab,Rent\n'))).code).toBe('invalid-label');
});

test('a field that is left out or empty stays as it is', async () => {
  const { wallet, fund } = await setUp();
  const coin = await fund(1000n);
  const ref = formatOutpoint(coin);
  await wallet.freeze(coin);
  await wallet.importLabels(linesOf([{ type: 'output', ref, label: 'Dust' }]));
  expect([wallet.coins()[0].label, wallet.balance().frozen]).toEqual(['Dust', 1000n]);
  const { unfrozen } = await wallet.importLabels(linesOf([{ type: 'output', ref, label: '', spendable: true }]));
  expect(unfrozen).toEqual([ref]);
  expect([wallet.coins()[0].label, wallet.balance().frozen]).toEqual(['Dust', 0n]);
  await wallet.label({ type: 'output', ref, label: '' });
  expect(wallet.exportLabels()).toBe('');
});

test.each([regtest, liquidRegtest])(
  "a coin on $name takes its address's label, or its transaction's",
  async (network) => {
    const { wallet, sandbox, descriptor } = await setUp(network);
    const { txid } = await sandbox.faucet((await wallet.receive('Invoice 1')).address, 1000n);
    await wallet.sync();
    const labels = () => [wallet.coins()[0].label, wallet.history()[0].label];
    expect(labels()).toEqual(['Invoice 1', 'Invoice 1']);
    const ref = network.addresses.encode({ script: deriveOutput(descriptor).script });
    await wallet.label({ type: 'addr', ref, label: 'Invoice 2' });
    expect(labels()).toEqual(['Invoice 2', 'Invoice 2']);
    await wallet.label({ type: 'tx', ref: formatId(txid), label: 'Paid' });
    expect(labels()).toEqual(['Paid', 'Paid']);
  },
);
