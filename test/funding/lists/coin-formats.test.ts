import { describe, expect, test } from 'vitest';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, selectBranch } from '../../../src/descriptor/index.ts';
import { readCoinList } from '../../../src/wallet/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { testBytes } from '../../support/seeded.ts';
import { testWallet } from '../../support/wallet.ts';

const { descriptor } = testWallet('wpkh($A)');
const { address, script } = deriveOutput(descriptor, 4);
const txid = formatId(testBytes('coin'));
const read = (list, options = { height: 109 }, wallet = descriptor) =>
  readCoinList(typeof list === 'string' ? list : JSON.stringify(list), wallet, options);
const summary = ({ coins }) => coins.map(({ vout, amount, confirmations }) => [vout, amount, confirmations]);
const reasons = ({ skipped }) => skipped.map((text) => text.split(/:\d+ /)[1]);

test("the Electrum wallet's value is in BTC, also when whole, and a transaction that was never sent is left out", () => {
  const row = (n, value, height) => ({ address, coinbase: false, height, prevout_hash: txid, prevout_n: n, value });
  const list = read([row(0, '0.0012', 100), row(1, '2', 0), row(2, '1', -1), row(3, '1', -2), row(4, '1', -3)]);
  expect(summary(list)).toEqual([
    [0, 120_000n, 10],
    [1, 200_000_000n, 0],
    [2, 100_000_000n, 0],
  ]);
  expect(reasons(list)).toEqual(Array(2).fill('comes from a transaction that has not been broadcast.'));
});

describe('Core Lightning', () => {
  const row = (output, more) => ({
    txid,
    output,
    amount_msat: 120_000_000,
    scriptpubkey: toHex(script),
    status: 'confirmed',
    blockheight: 100,
    reserved: false,
    ...more,
  });

  test('counts in millisats, and its spent, immature and reserved outputs are left out', () => {
    const outputs = [
      {},
      { status: 'unconfirmed', blockheight: undefined, amount_msat: '120000000.0' },
      { amount_msat: '7000000msat', value: 7000 },
      { status: 'spent' },
      { status: 'immature' },
      { reserved: true },
    ].map((more, index) => row(index, more));
    const list = read({ outputs, channels: [{ funding_txid: txid, amount_msat: 5000 }] });
    expect(summary(list)).toEqual([
      [0, 120_000n, 10],
      [1, 120_000n, 0],
      [2, 7000n, 10],
    ]);
    expect(reasons(list).join()).toMatch(/spent.*matured.*reserved/);
    expect(read({ outputs: [], channels: [] }).coins).toEqual([]);
  });

  test.each([1500, '1000sat', '1.2E+8'])('refuses %s as amount_msat', (amount_msat) => {
    expect(refusalCode(() => read([row(0, { amount_msat })]))).toBe('invalid-amount');
  });
});

describe('GDK', () => {
  const row = (wallet, address_type, more) => {
    const { keys, scriptCode } = deriveOutput(wallet, 7000, { branch: 1 });
    const signs = { public_key: toHex(keys[0].publicKey), prevout_script: scriptCode && toHex(scriptCode) };
    return {
      address_type,
      block_height: 100,
      pointer: 7000,
      pt_idx: 1,
      satoshi: 12_340,
      txhash: txid,
      ...signs,
      ...more,
    };
  };
  const reply = (...btc) => ({ status: 'done', result: { unspent_outputs: { btc } } });

  test.each([
    ['wpkh($A)', 'p2wpkh'],
    ['sh(wpkh($A))', 'p2sh-p2wpkh'],
    ['tr($A)', 'p2tr'],
    ['sh(wsh(multi(2,$A,$B)))', 'p2wsh'],
  ])('a coin of %s is placed by its key or script', (template, type) => {
    const wallet = testWallet(template).descriptor;
    const coin = { amount: 12_340n, vout: 1, index: 7000, confirmations: 10 };
    const list = reply(row(wallet, type));
    expect(read(list, undefined, wallet).coins).toMatchObject([{ ...coin, branch: 1 }]);
    expect(read(list, undefined, selectBranch(wallet, 1)).coins).toMatchObject([{ ...coin, branch: 0 }]);
    expect(read(list, undefined, selectBranch(wallet, 0)).coins).toEqual([]);
  });

  test("another account's coins, the same key's under another script, and frozen ones are left out", () => {
    const others = [row(testWallet('wpkh($B)').descriptor, 'p2wpkh'), row(descriptor, 'p2sh-p2wpkh')];
    const list = read(reply(...others, row(descriptor, 'p2wpkh', { user_status: 1 })));
    expect([list.coins, reasons(list).join()]).toEqual([[], expect.stringMatching(/not found.*not found.*frozen/)]);
    expect(read({ unspent_outputs: {} }).coins).toEqual([]);
  });
});

describe('Sparrow', () => {
  const csv = (...values) =>
    [
      'Date (UTC),Output,Address,Label,Value',
      ...values.map((value, n) => `${n ? 'Unconfirmed' : '2025-03-01 09:00:00'},${txid}:${n},${address},,${value}`),
    ].join('\n');

  test.each([
    [['120000', '100000000']],
    [['120000.0', '100000000.0']],
    [['0.00120000', '1.00000000']],
    [['"0,00120000"', '"1,00000000"']],
  ])('reads %j', (values) => {
    expect(summary(read(csv(...values)))).toEqual([
      [0, 120_000n, undefined],
      [1, 100_000_000n, 0],
    ]);
  });

  test.each([[['1', '2']], [['0.0012', '300']]])('refuses %j, as a spreadsheet saves whole BTC', (values) => {
    expect(refusalCode(() => read(csv(...values)))).toBe('ambiguous-amount');
  });
});

test("Core's unconfirmed coins come with their ancestors, and the unsafe ones apart", () => {
  const ancestry = { ancestorcount: 2, ancestorsize: 282, ancestorfees: 564 };
  const row = (vout, more) => ({ txid, vout, scriptPubKey: toHex(script), amount: 1, spendable: true, ...more });
  const { coins, unsafe } = read([
    row(0, { confirmations: 0, safe: true, ...ancestry }),
    row(1, { confirmations: 1, safe: true }),
    row(2, { confirmations: 0, safe: false, ...ancestry }),
  ]);
  const ancestors = { weight: 1128, fee: 564n, count: 2 };
  expect(coins).toMatchObject([
    { ownChange: true, ancestors },
    { ownChange: undefined, ancestors: undefined },
  ]);
  expect(unsafe).toMatchObject([{ vout: 2, unsafe: true, ownChange: undefined, ancestors }]);
});

test("a server's block time gives an age in seconds once the time is known", () => {
  const list = [{ txid, vout: 0, value: 900, status: { confirmed: true, block_height: 5, block_time: 1_700_000_000 } }];
  const age = (time) => read(list, { address, time }).coins[0].ageSeconds;
  expect([age(1_700_005_000), age(1_699_999_000), age(undefined)]).toEqual([5000, 0, undefined]);
});

test("a spreadsheet's FALSE counts as false", () => {
  expect(reasons(read(`txid,vout,address,sats,safe\n${txid},0,${address},900,FALSE`)).join()).toMatch(/unsafe/);
});

test("columns of a person's own do not spoil a coin by sharing a name with some program's", () => {
  const row = { txid, vout: 0, address, sats: 900 };
  for (const more of [{ block_height: 'pending' }, { outputs: 2 }])
    expect(summary(read({ ...row, ...more }))).toEqual([[0, 900n, undefined]]);
  expect(refusalCode(() => read([{ ...row, txid: undefined }]))).toBe('invalid-outpoint');
});
