import { formatId } from 'tapwright/bytes';
import { deriveOutput } from 'tapwright/descriptor';
import { expect, test } from 'vitest';
import { nodeSuite } from '../../../test/support/node.ts';
import { openTestDesk, sqlite, tempFile } from './support.ts';

nodeSuite(
  'the desk against Elements',
  'elementsd',
  (node) => {
    test('restores a wallet, fills, refunds, and follows a reorganisation', async () => {
      await node.rpc('createwallet', 'node');
      const rpc = node.wallet('node');
      await rpc('rescanblockchain');
      const mine = async (count = 1) => rpc('generatetoaddress', count, await rpc('getnewaddress'));
      const pay = (address, amount, asset) =>
        rpc('sendmany', '', { [address]: amount }, 0, '', [], false, 1, 'unset', { [address]: asset });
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
        RESTORE_GAP: '200',
      });
      // A blinded coin in a later account, and one in the clear, as Banco's account holds them.
      await pay(deriveOutput(desk.keys.account(2), 150, { branch: 1 }).address, 5, gold);
      await pay(desk.network.addresses.encode({ script: deriveOutput(desk.keys.account(0), 3).script }), 0.5, coin);
      await mine(8);
      await desk.sync();
      expect(await desk.available()).toEqual({ [coin]: 50_000_000n, [gold]: 500_000_000n });

      const [filled, refunded] = [
        await desk.order(1_000_000n, 'BTC:GOLD', await rpc('getnewaddress')),
        await desk.order(1_000_000n, 'BTC:GOLD', await rpc('getnewaddress', '', 'legacy')),
      ];
      await pay(filled.offer.address, 0.01, coin);
      await pay(refunded.offer.address, 0.25, gold);
      await desk.round();
      const depths = () =>
        Promise.all(
          [filled, refunded].map(async (order) =>
            (await desk.read(order)).deposits.map(({ status, spend }) => `${status} ${spend.confirmations}`).join(),
          ),
        );
      const [block] = await mine();
      await desk.round();
      expect(await depths()).toEqual(['filled 1', 'refunded 1']);
      await rpc('invalidateblock', block);
      await desk.round();
      expect(await depths()).toEqual(['filled 0', 'refunded 0']);
      await mine(2);
      await desk.round();
      expect(await depths()).toEqual(['filled 2', 'refunded 2']);

      const settlements = await desk.settlements();
      for (const { hex } of settlements) await desk.source.broadcast(hex);
      const fees = settlements.reduce((sum, { fee }) => sum + BigInt(fee), 0n);
      expect(await desk.available()).toEqual({ [coin]: 51_000_000n - fees, [gold]: 500_000_000n - 19_800_000n });
      const payee = desk.network.addresses.encode({ script: filled.offer.payee });
      expect(await rpc('listunspent', 1, 9, [payee])).toMatchObject([
        { amount: 0.198, asset: formatId(filled.offer.want.asset) },
      ]);
    });
  },
  ['-acceptdiscountct=1', '-txindex=0'],
);
