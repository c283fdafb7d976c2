import { randomBytes } from 'node:crypto';
import { toHex } from 'tapwright/bytes';
import { generatePrivateKey } from 'tapwright/keys';
import { blindFunding, parseAssetId } from 'tapwright/liquid';
import { extractTransaction, finalizePsbt, prepareExtraction, signPsbt } from 'tapwright/psbt';
import { nullDataScript } from 'tapwright/script';
import { announceOffer, createOffer, findDeposits, fundSwap } from 'tapwright/swap';
import { describe, expect, test } from 'vitest';
import { createOrder } from '../../src/orders/create.ts';
import { confidentialAddress, depositTo, hexOf, lbtc, network, seenBy, usdt } from '../support.ts';
import { another, expectTrueBalances } from './steps.ts';

export function confidentialSuite(start) {
  const hiddenOrder = (desk, amount, pair) => desk.order(amount, pair, confidentialAddress());

  describe('the confidential contract', () => {
    test("another instance fills and refunds from the stored openings, and the customer's key opens each payment", async () => {
      const desk = await start();
      const [sell, buy] = [await hiddenOrder(desk), await hiddenOrder(desk, 60_00000000n, 'USDt:L-BTC')];
      const [clear, wrong] = [await hiddenOrder(desk), await hiddenOrder(desk)];
      const stray = { asset: parseAssetId(toHex(randomBytes(32))), amount: 5n };
      await desk.sandbox.faucet([
        depositTo(sell),
        depositTo(buy),
        { ...depositTo(clear), blindingKey: undefined },
        depositTo(wrong, stray),
      ]);
      await desk.sync();
      expect((await desk.read(sell)).deposits).toMatchObject([{ status: 'funded', held: sell.offer.give }]);
      await (await another(desk)).round();
      await desk.sandbox.mine();
      await desk.sync();
      for (const order of [sell, buy, clear]) {
        expect([await desk.status(order), await seenBy(desk, order)]).toEqual(['filled', [order.offer.want]]);
      }
      expect((await desk.read(wrong)).deposits).toMatchObject([{ status: 'refunded', reason: 'wrong-asset' }]);
      expect(await seenBy(desk, wrong)).toEqual([stray]);
      await expectTrueBalances(desk);
    });

    test('an announced offer is filled, and a deposit for another blinding key is left', async () => {
      const desk = await start();
      const sealed = await hiddenOrder(desk);
      await desk.sandbox.faucet([{ ...depositTo(sealed), blindingKey: generatePrivateKey().publicKey }]);
      // This network relays one OP_RETURN output, and one part holds an offer that wants the policy asset.
      const terms = { give: usdt(60_00000000n), want: lbtc(99_000n), to: confidentialAddress() };
      const offer = createOffer({ ...terms, contract: 'confidential' }, network);
      const [part] = announceOffer(offer);
      await desk.sandbox.faucet([depositTo({ offer }), { script: nullDataScript(part), ...lbtc(0n) }]);
      await desk.round();
      expect(await seenBy(desk, { offer })).toEqual([offer.want]);
      expect((await desk.read(sealed)).deposits).toMatchObject([
        { status: 'funded', reason: 'blinded', held: undefined },
      ]);
    });

    test("with the customer's key the desk fills, and leaves a wrong deposit for that key to cancel", async () => {
      const desk = await start();
      const key = generatePrivateKey();
      const choices = { cancelKey: toHex(key.publicKey) };
      const id = await createOrder(desk, desk.markets.pair('L-BTC:USDt'), 100_000n, confidentialAddress(), choices);
      const order = await desk.read({ id });
      const { tx } = await desk.fund(order, lbtc(70_000n));
      await desk.round();
      expect((await desk.read(order)).deposits).toMatchObject([{ status: 'funded', reason: 'short' }]);
      expect(await desk.settlements()).toEqual([]);

      const funding = fundSwap({ cancel: findDeposits(tx, order.offer), feeRate: desk.config.feeRate }, network);
      const { psbt } = finalizePsbt(signPsbt(await blindFunding(funding), key).psbt);
      await desk.sandbox.broadcast(hexOf(extractTransaction(await prepareExtraction(psbt))));
      await desk.fund(order);
      await desk.round();
      const { deposits } = await desk.read(order);
      expect(deposits.map(({ status, spend }) => [status, spend.byDesk]).sort()).toEqual([
        ['filled', true],
        ['refunded', false],
      ]);
      expect(await seenBy(desk, order)).toEqual([lbtc(70_000n - funding.fee), order.offer.want]);
    });
  });
}
