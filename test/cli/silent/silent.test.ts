import { expect, test } from 'vitest';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { encodeOutput, encodeTransaction } from '../../../src/chain/index.ts';
import { deriveOutput, formatDescriptor } from '../../../src/descriptor/index.ts';
import { formatWif, formatXprv } from '../../../src/keys/index.ts';
import { A, address, coinOf, network, payee } from '../../silent-payments/support.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { testMaster } from '../../support/seeded.ts';
import { workspace } from '../wallet/support.ts';

const coins = [coinOf('wpkh($A)'), coinOf('wpkh($A)', 30_000n, { index: 1 })];
const descriptor = formatDescriptor(coins[0].descriptor);
const list = JSON.stringify(
  coins.map(({ txid, vout, amount, previousTransaction }) => ({
    ...{ txid: formatId(txid), vout, sats: Number(amount), confirmations: 10 },
    scriptPubKey: toHex(previousTransaction.outputs[0].script),
  })),
);
const previous = coins.flatMap((coin) => ['--prev-tx', toHex(encodeTransaction(coin.previousTransaction, network))]);
const funding = ['--coins', list, '--range', '0-2', ...previous];
const watching = `sp(${formatWif(payee.scanKey, network)},${toHex(payee.spendPublicKey)})`;

function setUp() {
  const space = workspace();
  const keys = (name, text) => ['--keys', space.write(name, text)];
  const payer = keys('payer', formatXprv(A, network));
  const finish = async (psbt, signer = payer) => {
    const signed = await space.succeed(['psbt', 'sign', psbt, ...signer]);
    return { ...(await space.succeed(['psbt', 'extract', signed.psbt])), signed };
  };
  return { ...space, keys, payer, finish, watcher: keys('watcher', watching) };
}

test('a payment is created, signed, bumped, found with a watching key and spent with the spend key', async () => {
  const { succeed, finish, payer, watcher, keys, write } = setUp();
  expect(await succeed(['silent', 'address', ...watcher])).toEqual({ address, network: 'testnet' });
  const uri = `bitcoin:?sp=${address}&amount=0.000992`;
  const { psbt } = await succeed([
    'psbt',
    'create',
    descriptor,
    '--to',
    uri,
    ...funding,
    '--fee-rate',
    '2',
    '--change-position',
    '1',
  ]);
  expect(await succeed(['decode', psbt, '--network', 'testnet'])).toMatchObject({
    silentPayments: [{ index: 0, address, state: 'missing' }],
  });
  expect(await succeed(['psbt', 'analyze', psbt])).toMatchObject({ next: 'signer' });
  expect((await tapwright(['psbt', 'sign', psbt, ...payer])).stderr).toContain(`${address}  silent payment, proved`);

  const { signed, tx: first } = await finish(psbt);
  expect(signed.outputs[0]).toMatchObject({
    address: expect.stringMatching(/^tb1p/),
    silentPayment: { address, state: 'proved' },
  });
  const bump = (old) => ['psbt', 'bump', old, '--descriptor', descriptor, ...funding, '--fee-rate', '30'];
  expect(await tapwrightJson(bump(first))).toMatchObject({ status: 1, json: { error: { code: 'may-be-silent' } } });
  const { tx, txid } = await finish((await succeed(bump(signed.psbt))).psbt);

  const found = await succeed(['silent', 'scan', tx, ...previous, ...watcher]);
  expect(found.coins).toMatchObject([{ txid, amount: '99200' }]);
  const prevouts = coins.map((coin) => toHex(encodeOutput(coin.previousTransaction.outputs[0], network)));
  expect(await succeed(['silent', 'scan', tx, '--prevouts', String(prevouts), ...watcher])).toEqual(found);
  expect(await tapwrightJson(['silent', 'scan', tx, ...watcher])).toMatchObject({
    status: 2,
    json: { error: { code: 'missing-prevout' } },
  });

  const spend = ['silent', 'spend', write('found', JSON.stringify(found)), '--fee-rate', '1'];
  const to = ['--to', `${deriveOutput(coins[0].descriptor).address}=5000sats`];
  expect((await tapwrightJson([...spend, ...to, ...payer])).json.error.code).toBe('wrong-silent-tweak');
  const spending = await succeed([...spend, ...to, ...watcher]);
  const whole = `sp(${[payee.scanKey, payee.spendKey].map((key) => formatWif(key, network))})`;
  for (const secret of [whole, formatXprv(testMaster('payee'), network)]) {
    const next = await finish(spending.psbt, keys('spender', secret));
    expect((await succeed(['silent', 'scan', next.tx, '--prev-tx', tx, ...watcher])).coins).toMatchObject([
      { label: 0 },
    ]);
  }
});

test('a wallet holds a silent payment under one id until it is broadcast', async () => {
  const { ok, payer, succeed } = setUp();
  await ok('wallet', 'init', descriptor, '--backend', 'sandbox', '--network', 'regtest');
  await ok('wallet', 'faucet', '1btc');
  await ok('wallet', 'mine');
  const { psbt, id } = await ok('wallet', 'send', '--to', `${address}=0.5`, '--fee-rate', '2');
  const signed = await succeed(['psbt', 'sign', psbt, ...payer]);
  expect(await ok('wallet', 'pending', signed.psbt)).toMatchObject({ id });
  const { txid } = await ok('broadcast', signed.psbt);
  const { outputs } = await ok('wallet', 'bump', txid, '--fee-rate', '9', ...payer, '--yes');
  expect(outputs).toContainEqual(
    expect.objectContaining({ amount: '50000000', silentPayment: { address, state: 'proved' } }),
  );
});

test('a payment is found by its txid on the chain of a wallet', async () => {
  const { ok, payer, watcher } = setUp();
  await ok('wallet', 'init', descriptor, '--backend', 'sandbox', '--network', 'regtest');
  await ok('wallet', 'faucet', '1btc');
  await ok('wallet', 'mine');
  const { txid } = await ok('wallet', 'send', '--to', `${address}=0.5`, '--fee-rate', '2', ...payer, '--yes');
  expect((await ok('silent', 'scan', txid, ...watcher)).coins).toMatchObject([{ txid, amount: '50000000' }]);
  const { json } = await tapwrightJson(['silent', 'scan', txid, ...watcher]);
  expect(json.error).toMatchObject({ code: 'not-a-transaction', hint: expect.stringContaining('--backend') });
});

test.each([
  [['silent', 'address', '--label', '0'], watching, 'usage'],
  [['silent', 'address'], formatWif(payee.scanKey, network), 'no-scan-key'],
  [['silent', 'address', '--network', 'bitcoin'], watching, 'wrong-network'],
  [['silent', 'scan', 'deadbeef'], watching, 'not-a-transaction'],
  [['silent', 'scan', '{"tx":["ab"]}'], watching, 'not-a-transaction'],
  [['silent', 'scan', 'deadbeef', '--labels', '1-2000000'], watching, 'limit-exceeded'],
])('%j is refused', async (args, stdin, code) => {
  expect(await tapwrightJson([...args, '--keys', '-'], { stdin })).toMatchObject({
    status: 2,
    json: { error: { code } },
  });
});

test("a spend that fails says why, and not that another network's keys do not fit", async () => {
  const spend = ['silent', 'spend', 'examples/silent/found.json', '--keys', 'examples/keys/example.keys'];
  const { json } = await tapwrightJson([...spend, '--to', `${address}=1btc`, '--fee-rate', '1']);
  expect(json.error.code).toBe('insufficient-funds');
});

test("a spend signed with a mnemonic is shown for the network of the spend key's path", async () => {
  const keys = ['--keys', 'examples/keys/example.keys'];
  const to = 'tb1qjeyjkgjfu45yumw27u00zdaqxx2vtpswrzgqqk';
  const spend = ['silent', 'spend', 'examples/silent/found.json', '--to', `${to}=all`, '--fee-rate', '1'];
  const { psbt } = (await tapwrightJson([...spend, ...keys])).json;
  const { json } = await tapwrightJson(['psbt', 'sign', psbt, ...keys]);
  expect(json).toMatchObject({ signedInputs: [0], outputs: [{ address: to }] });
});
