import { beforeAll, expect, test } from 'vitest';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { toHex } from '../../src/bytes/text.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/transaction.ts';
import { bumpFee } from '../../src/funding/bump.ts';
import { fundChild } from '../../src/funding/child.ts';
import { fundPsbt } from '../../src/funding/fund.ts';
import { readCoinList } from '../../src/funding/lists/coin-list.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { elementsNetwork, liquidRegtest } from '../../src/liquid/networks.ts';
import { testWallet } from '../liquid/wallet.ts';
import { nodeSuite } from '../support/node.ts';

nodeSuite(
  'fee bumping, judged by Elements',
  'elementsd',
  (node) => {
    let network = liquidRegtest;
    const rpc = (method, ...params) => node.wallet('node')(method, ...params);
    const mine = async () => rpc('generatetoaddress', 1, await rpc('getnewaddress'));

    beforeAll(async () => {
      await node.rpc('createwallet', 'node');
      await rpc('rescanblockchain');
      const [genesis, { pegged_asset }] = [await rpc('getblockhash', 0), await rpc('getsidechaininfo')];
      network = elementsNetwork({ genesis, policyAsset: pegged_asset });
      await rpc('sendtoaddress', await rpc('getnewaddress'), 1000);
      await mine();
    });

    /** A wallet whose blinded payment to the node waits in the mempool. */
    async function pending(label, rest) {
      const wallet = testWallet(label, { network });
      const txid = await rpc('sendtoaddress', wallet.address(0), 0.01);
      await mine();
      const coins = wallet.coinsIn(decodeTransaction(await rpc('getrawtransaction', txid), network));
      const to = await rpc('getnewaddress');
      const funding = fundPsbt({ ...wallet.usual, coins, payments: [{ to, amount: 50_000n }], ...rest }, network);
      const psbt = await blindFunding(funding);
      const send = async (each) => {
        const { tx } = await wallet.complete(each);
        return { tx, txid: await rpc('sendrawtransaction', toHex(encodeTransaction(tx, network))) };
      };
      const bump = (old, rate, more) =>
        bumpFee(old, { descriptors: [wallet.descriptor], feeRate: feeRate(rate), ...more });
      return { wallet, coins, to, psbt, fee: funding.fee, send, bump, ...(await send({ ...funding, psbt })) };
    }

    test('a blinded payment is replaced by the least step, and the payee opens the replacement', async () => {
      const { psbt, to, send, bump } = await pending('least');
      expect([(await send(bump(psbt, 0.11))).txid]).toEqual(await rpc('getrawmempool'));
      await mine();
      expect((await rpc('getreceivedbyaddress', to)).bitcoin).toBe(0.0005);
    });

    test('a raw transaction is cancelled at the rate asked, with its child', async () => {
      const { wallet, coins, tx, fee, send, bump } = await pending('cancel');
      const request = {
        ...wallet.usual,
        parent: tx,
        ancestors: { fee },
        coins: wallet.coinsIn(tx),
        feeRate: feeRate(1),
      };
      const child = fundChild(request, network);
      await send(child);
      const cancel = bump(tx, 20, {
        spentCoins: coins,
        cancel: true,
        descendantFee: child.fee,
        range: { from: 0, to: 3 },
      });
      const { txid } = await send(cancel);
      expect([txid]).toEqual(await rpc('getrawmempool'));
      expect(Number(cancel.fee) / (await rpc('getrawtransaction', txid, true)).discountvsize).toBeCloseTo(20, 0);
    });

    test('a signed offer is taken up with a blinded coin, at the rate asked', async () => {
      const [seller, buyer] = ['seller', 'buyer'].map((label) => testWallet(label, { network }));
      const txid = await rpc('sendmany', '', { [seller.plainAddress()]: 0.0001, [buyer.address()]: 0.01 });
      await mine();
      const paid = decodeTransaction(await rpc('getrawtransaction', txid), network);
      const base = seller.offer(seller.coinsIn(paid)[0], 60_000n);
      const request = { ...buyer.usual, coins: buyer.coinsIn(paid), payments: [], base, feeRate: feeRate(3) };
      const funding = fundPsbt(request, network);
      const { tx } = await buyer.complete(funding);
      const sent = await rpc('sendrawtransaction', toHex(encodeTransaction(tx, network)));
      expect(Number(funding.fee) / (await rpc('getrawtransaction', sent, true)).discountvsize).toBeCloseTo(3, 1);
      await mine();
    });

    test("ancestors from the node's list are paid for at their discounted size", async () => {
      const { wallet, tx, txid, fee, to, send } = await pending('listed');
      const { ancestorcount, ancestorsize } = await rpc('getmempoolentry', txid);
      const [own] = wallet.coinsIn(tx);
      const row = { txid, vout: own.vout, scriptPubKey: toHex(tx.outputs[own.vout].script), confirmations: 0 };
      const list = JSON.stringify([{ ...row, ancestorcount, ancestorsize, ancestorfees: Number(fee) }]);
      const { coins } = readCoinList(list, wallet.descriptor, { previousTransactions: [tx] });
      const payments = [{ to, amount: 10_000n }];
      const funding = fundPsbt({ ...wallet.usual, coins, payments, feeRate: feeRate(5) }, network);
      const sizeOf = async (id) => (await rpc('getrawtransaction', id, true)).discountvsize;
      const size = (await sizeOf(txid)) + (await sizeOf((await send(funding)).txid));
      expect(Number(fee + funding.fee) / size).toBeCloseTo(5, 1);
      await mine();
    });

    test('the node refuses to replace a transaction that does not signal', async () => {
      const { psbt, send, bump } = await pending('silent', { replaceable: false });
      await expect(send(bump(psbt, 20, { allowNonstandard: true }))).rejects.toThrow(/txn-mempool-conflict/);
    });
  },
  ['-acceptdiscountct=1', '-blindedaddresses=1', '-evbparams=dynafed:-1:::'],
);
