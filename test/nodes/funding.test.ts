import { beforeAll, expect, test } from 'vitest';
import { decodeMerkleBlock, provedTransactions, regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, parseTxid, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { deriveOutput, formatDescriptor } from '../../src/descriptor/index.ts';
import { nullDataScript } from '../../src/script/index.ts';
import { bumpFee, fundPsbt, readCoinList } from '../../src/wallet/index.ts';
import { nodeSuite } from '../support/node.ts';
import { testMaster } from '../support/seeded.ts';
import { completed, testWallet } from '../support/wallet.ts';

nodeSuite('funding, judged by Bitcoin Core', 'bitcoind', (node) => {
  let miner = '';
  const mine = (blocks) => node.rpc('generatetoaddress', blocks, miner);
  const send = (psbt, keys) => node.rpc('sendrawtransaction', toHex(encodeTransaction(completed(psbt, keys), regtest)));

  beforeAll(async () => {
    await node.rpc('createwallet', 'miner');
    miner = await node.wallet('miner')('getnewaddress');
    await mine(110);
  });

  /** Pays the descriptor twice, and reads the coins back from a watch-only wallet's `listunspent`. */
  async function fundedCoins(descriptor, name, confirmations) {
    await node.rpc('createwallet', name, true, true);
    await node.wallet(name)('importdescriptors', [{ desc: formatDescriptor(descriptor), timestamp: 'now', range: 9 }]);
    const amounts = Object.fromEntries([2, 7].map((index) => [deriveOutput(descriptor, index).address, 0.01]));
    const txid = await node.wallet('miner')('sendmany', '', amounts);
    await mine(confirmations);
    const previousTransactions = [decodeTransaction(await node.rpc('getrawtransaction', txid), regtest)];
    return readCoinList(JSON.stringify(await node.wallet(name)('listunspent')), descriptor, { previousTransactions })
      .coins;
  }

  test.each(['pkh($A)', 'sh(wpkh($A))', 'tr($A)', 'wsh(sortedmulti(2,$A,$B,$C))'])(
    '%s pays, and replaces its payment',
    async (template) => {
      const wallet = testWallet(template);
      const { descriptor } = wallet;
      const coins = await fundedCoins(descriptor, template.replace(/\W/g, ''), 1);
      const payments = [
        { to: miner, amount: 1_200_000n },
        { to: nullDataScript(Uint8Array.of(1, 2)), amount: 0n },
      ];
      const first = fundPsbt({ coins, payments, feeRate: feeRate(2.5), change: { descriptor, branch: 1 } }, regtest);
      const { vsize } = await node.rpc('getmempoolentry', await send(first.psbt, wallet));
      expect(Number(first.fee) / vsize).toBeGreaterThanOrEqual(2.5);
      const txid = await send(bumpFee(first.psbt, { descriptors: [descriptor], feeRate: feeRate(2.6) }).psbt, wallet);
      expect(await node.rpc('getrawmempool')).toEqual([txid]);
      await mine(1);
      const proof = decodeMerkleBlock(await node.rpc('gettxoutproof', [txid]));
      expect(provedTransactions(proof).map((proved) => formatId(proved.txid))).toEqual([txid]);
    },
  );

  test('a bare multisig output is paid for at the size that its signature checks give it', async () => {
    const wallet = testWallet('wpkh($M)');
    const coins = await fundedCoins(wallet.descriptor, 'bare', 1);
    const to = deriveOutput(testWallet('multi(1,$A,$B)').descriptor).script;
    const { psbt, fee } = fundPsbt({ coins, payments: [{ to, amount: 'all' }], feeRate: feeRate(1) }, regtest);
    const { vsize } = await node.rpc('getmempoolentry', await send(psbt, wallet));
    expect([vsize > 400, Number(fee) >= vsize]).toEqual([true, true]);
    await mine(1);
  });

  test('a replacement of version 1 wakes no lock, and leaves the old change alone', async () => {
    const wallet = testWallet('wpkh($V)');
    const { descriptor } = wallet;
    const [first, second] = await fundedCoins(descriptor, 'old', 1);
    const payments = [{ to: miner, amount: 990_000n }];
    const change = { descriptor, branch: 1 };
    const funding = fundPsbt({ coins: [{ ...first, sequence: 5000 }], payments, change, feeRate: feeRate(2) }, regtest);
    const old = { ...funding.psbt, txVersion: 1 };
    const [vout] = funding.changeOutputs;
    const own = { ...change, txid: parseTxid(await send(old, wallet)), vout, amount: old.outputs[vout].amount };
    const { psbt } = bumpFee(old, { descriptors: [descriptor], coins: [own, second], feeRate: feeRate(80) });
    expect([await send(psbt, wallet)]).toEqual(await node.rpc('getrawmempool'));
  });

  test("an heir's spend is accepted at the very age that the plan names", async () => {
    const { descriptor } = testWallet('wsh(or_d(pk($A),and_v(v:pk($H),older(5))))');
    const coins = await fundedCoins(descriptor, 'heir', 5);
    const heir = testMaster('H');
    const request = {
      coins,
      payments: [{ to: miner, amount: 'all' }],
      feeRate: feeRate(1),
      assets: { keys: [heir.publicKey] },
    };
    expect(await send(fundPsbt(request, regtest).psbt, heir)).toHaveLength(64);
  });
});
