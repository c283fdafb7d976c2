import { deriveOutput } from 'tapwright/descriptor';
import { expect, test } from 'vitest';
import { nodeSuite } from '../../../test/support/node.ts';
import { withdraw } from '../src/wallet/withdraw.ts';
import { openTestDesk, sqlite, tempFile } from './support.ts';

nodeSuite(
  "the desk's coins on Elements",
  'elementsd',
  (node) => {
    test('one coin of each asset becomes a pool, stuck fills are paid for by children, and the operator is paid', async () => {
      await node.rpc('createwallet', 'node');
      const rpc = node.wallet('node');
      await rpc('rescanblockchain');
      const miner = await rpc('getnewaddress');
      const coin = (await rpc('getsidechaininfo')).pegged_asset;
      const gold = (await rpc('issueasset', 1000, 0, false)).asset;
      const markets = {
        assets: { BTC: { id: coin, decimals: 8 }, GOLD: { id: gold, decimals: 8 } },
        markets: [{ base: 'BTC', quote: 'GOLD', price: { fixed: '20' }, feeBps: 100, min: '0.0001', max: '1' }],
      };
      const desk = await openTestDesk({
        ...(await sqlite()),
        NETWORK: 'regtest',
        GENESIS_HASH: await rpc('getblockhash', 0),
        POLICY_ASSET: coin,
        ELEMENTS_RPC_URL: node.url.replace('//', '//test:test@'),
        MARKETS_FILE: tempFile(JSON.stringify(markets)),
        RESTORE_GAP: '5',
      });
      const [first, second] = [0, 1].map((index) => deriveOutput(desk.keys.account(0), index).address);
      await rpc('sendmany', '', { [first]: 1, [second]: 100 }, 0, '', [], false, 1, 'unset', {
        [first]: coin,
        [second]: gold,
      });
      // Each deposit gets a confirmed coin of its own, as separate customers have.
      const customers = {};
      for (let count = 0; count < 20; count++)
        customers[(await rpc('getaddressinfo', await rpc('getnewaddress'))).unconfidential] = 0.02;
      await rpc('sendmany', '', customers);
      const mine = async (count) => {
        await rpc('generatetoaddress', count, miner);
        await desk.round();
      };
      await mine(7);
      await mine(1);

      const orders = [];
      for (let count = 0; count < 16; count++) {
        orders.push(await desk.order(1_000_000n, 'BTC:GOLD', await rpc('getnewaddress')));
        await rpc('sendtoaddress', orders.at(-1).offer.address, 0.01);
        await desk.round();
      }
      expect(await Promise.all(orders.map(desk.status))).toEqual(Array(16).fill('filled'));

      // A block with the deposits alone, as a miner makes it who wants more than the desk pays.
      const fills = (await desk.settlements()).filter(({ kind }) => kind === 'fill').map(({ txid }) => txid);
      const deposits = (await desk.store.selectFrom('deposits').select('txid').execute()).map(({ txid }) => txid);
      for (const txs of [deposits, [], []]) await rpc('generateblock', miner, txs);
      await desk.round();
      const entries = Object.entries(await rpc('getrawmempool', true));
      const paidFor = new Set();
      for (const [txid, { fees, ancestorcount }] of entries.filter(([txid]) => !fills.includes(txid))) {
        const family = [txid, ...(await rpc('getmempoolancestors', txid))];
        let size = 0;
        for (const member of family) size += (await rpc('getrawtransaction', member, true)).discountvsize;
        expect([family.length, (fees.ancestor * 1e8) / size]).toEqual([ancestorcount, expect.closeTo(0.4, 1)]);
        for (const member of family) paidFor.add(member);
      }
      expect(fills.filter((txid) => !paidFor.has(txid))).toEqual([]);
      await mine(1);

      const to = await rpc('getnewaddress');
      await withdraw(desk, { to, amount: 'all', asset: 'GOLD' }, { send: true });
      await mine(1);
      expect(await rpc('listunspent', 1, 9, [to])).toMatchObject([{ amount: 96.832, asset: gold }]);
      expect(new Set((await desk.settlements()).map(({ kind, state }) => `${kind} ${state}`))).toEqual(
        new Set(['split sent', 'fill sent', 'bump sent', 'withdrawal sent']),
      );
    });
  },
  ['-acceptdiscountct=1'],
);
