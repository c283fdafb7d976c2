import { expect, test } from 'vitest';
import { deriveOutput, formatDescriptor } from '../../src/descriptor/index.ts';
import { formatXprv } from '../../src/keys/index.ts';
import { workspace } from '../cli/wallet/support.ts';
import { A, descriptorOf, network } from '../silent-payments/support.ts';
import { nodeSuite } from '../support/node.ts';
import { testMaster } from '../support/seeded.ts';
import { testWallet } from '../support/wallet.ts';

nodeSuite('silent payments on Bitcoin Core', 'bitcoind', (node) => {
  test('one is made, bumped, found and spent', async () => {
    const { ok, succeed, write } = workspace();
    const on = ['--network', 'regtest'];
    const [payer, payee] = [A, testMaster('payee')].map((key, at) => [
      '--keys',
      write(`keys${at}`, formatXprv(key, network)),
    ]);
    const elsewhere = deriveOutput(descriptorOf('wpkh($other)')).address;
    const mine = (blocks, to = elsewhere) => node.rpc('generatetoaddress', blocks, to);
    const scan = async (hash, ...options) =>
      succeed([
        'silent',
        'scan',
        write('block', JSON.stringify(await node.rpc('getblock', hash, 3))),
        ...payee,
        ...on,
        ...options,
      ]);

    const backend = [
      '--backend',
      node.url.replace('http://', 'node+http://test@'),
      '--backend-password',
      write('password', 'test'),
    ];
    await ok('wallet', 'init', formatDescriptor(testWallet('tr($A)').descriptor), ...backend, ...on);
    await mine(2, (await ok('wallet', 'receive')).address);
    await mine(100);

    const { address } = await succeed(['silent', 'address', ...payee, ...on, '--label', '7']);
    const sent = await ok('wallet', 'send', '--to', `${address}=49.99999`, '--fee-rate', '2', ...payer, '--yes');
    const bumped = await ok('wallet', 'bump', sent.txid, '--fee-rate', '40', ...payer, '--yes');
    expect([sent.coins.length, bumped.coins.length]).toEqual([1, 2]);
    expect(await node.rpc('getrawmempool')).toEqual([bumped.txid]);

    const [hash] = await mine(1);
    expect((await scan(hash)).coins).toEqual([]);
    const found = await scan(hash, '--labels', '1-10');
    expect(found.coins).toMatchObject([{ txid: bumped.txid, amount: '4999999000', label: 7 }]);
    const rawBlock = await node.rpc('getblock', hash, 0);
    expect(await succeed(['silent', 'scan', rawBlock, ...payee, '--labels', '7', ...backend])).toEqual(found);

    const payment = ['--to', `${elsewhere}=20btc`, '--fee-rate', '2'];
    const { psbt } = await succeed([
      'silent',
      'spend',
      write('found', JSON.stringify(found)),
      ...payment,
      ...payee,
      ...on,
    ]);
    const signed = await succeed(['psbt', 'sign', psbt, ...payee, ...on]);
    const { tx, txid } = await succeed(['psbt', 'extract', signed.psbt]);
    expect(await node.rpc('sendrawtransaction', tx)).toBe(txid);
    const [change] = (await scan((await mine(1))[0])).coins;
    expect(change).toMatchObject({ txid, label: 0 });
    expect(await node.rpc('gettxout', found.coins[0].txid, found.coins[0].vout)).toBeNull();
    expect((await node.rpc('gettxout', txid, change.vout)).scriptPubKey.hex).toBe(change.scriptPubKey);
  }, 120_000);
});
