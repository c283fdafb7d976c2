import { randomBytes } from 'node:crypto';
import { parseAddress } from 'tapwright/address';
import { formatId } from 'tapwright/bytes';
import { LIQUID_SIGHASH, parseAssetId } from 'tapwright/liquid';
import { describe, expect, test } from 'vitest';
import { listOrders } from '../../src/orders/read.ts';
import { receivingAddress } from '../../src/wallet/addresses.ts';
import { balances } from '../../src/wallet/coins.ts';
import { LBTC, lbtc, network, paidTo, USDT, usdt } from '../support.ts';
import { announce, expectTrueBalances } from './steps.ts';

export function tradesSuite(start) {
  describe('trades', () => {
    test('an order goes through funded to filled, and the balances move by its terms', async () => {
      const desk = await start();
      const before = await desk.available();
      const [sell, buy] = [await desk.order(), await desk.order(60_00000000n, 'USDt:L-BTC')];
      expect([sell.status, sell.offer.want, buy.offer.want]).toEqual(['open', usdt(59_40000000n), lbtc(99_000n)]);
      for (const order of [sell, buy]) await desk.fund(order);
      await desk.sync();
      expect(await desk.status(sell)).toBe('funded');
      await desk.round();
      await desk.sandbox.mine();
      await desk.round();

      const [settlement, ...others] = await desk.settlements();
      expect(others).toEqual([]);
      expect((await desk.read(sell)).deposits).toMatchObject([
        { status: 'filled', spend: { txid: settlement.txid, byDesk: true, confirmations: 1 } },
      ]);
      expect([await paidTo(desk, sell), await paidTo(desk, buy)]).toEqual([[sell.offer.want], [buy.offer.want]]);
      expect(await desk.available()).toEqual({
        [formatId(LBTC)]: before[formatId(LBTC)] + 1_000n - BigInt(settlement.fee),
        [formatId(USDT)]: before[formatId(USDT)] + 60_000_000n,
      });
      const { tx } = await desk.sandbox.transaction(settlement.txid);
      // The two deposits pay for each other, and a coin's signature keeps the spread from being redirected.
      expect(tx.inputs).toHaveLength(3);
      expect(tx.inputs[2].witness[0].at(-1)).toBe(LIQUID_SIGHASH.ALL | LIQUID_SIGHASH.RANGEPROOF);
      expect(tx.outputs.map(({ value }) => value.kind)).toEqual([
        'explicit',
        'explicit',
        'confidential',
        'confidential',
        'explicit',
      ]);
      await expectTrueBalances(desk);
    });

    test('wrong, late and repeated deposits go back whole', async () => {
      const desk = await start();
      const wrong = {
        short: lbtc(99_999n),
        excess: lbtc(100_001n),
        'wrong-asset': { asset: parseAssetId('ab'.repeat(32)), amount: 7n },
      };
      const cases = [];
      for (const [reason, held] of Object.entries(wrong)) cases.push({ reason, held, order: await desk.order() });
      const [twice, late] = [await desk.order(), await desk.order()];
      for (const { order, held } of [...cases, { order: twice }, { order: twice }]) await desk.fund(order, held);
      await desk.round();
      desk.clock.skip(601);
      expect(await desk.status(late)).toBe('expired');
      await desk.fund(late);
      await desk.round();

      for (const { reason, held, order } of [...cases, { reason: 'late', held: late.offer.give, order: late }]) {
        expect(await desk.read(order)).toMatchObject({ status: 'refunded', deposits: [{ reason }] });
        expect(await paidTo(desk, order)).toEqual([held]);
      }
      expect((await paidTo(desk, twice)).map(({ amount }) => amount).sort()).toEqual([100_000n, 59_40000000n]);
      await expectTrueBalances(desk);
    });

    test('refund fees stop at the cap, and go on the next day', async () => {
      const desk = await start({ REFUND_FEE_CAP_SATS: '50' });
      const orders = [await desk.order(), await desk.order(), await desk.order()];
      for (const [index, order] of orders.entries()) {
        await desk.fund(order, index < 2 ? lbtc(5_000n) : undefined);
        await desk.round();
      }
      expect(await Promise.all(orders.map(desk.status))).toEqual(['refunded', 'funded', 'filled']);
      expect((await desk.read(orders[1])).deposits[0].reason).toBe('fee-cap');
      desk.clock.skip(86_400);
      await desk.round();
      expect(await desk.status(orders[1])).toBe('refunded');
    });

    test('a refund that must wait is tried ever more rarely, and hourly at least', async () => {
      const desk = await start({ REFUND_FEE_CAP_SATS: '0' });
      await desk.fund(await desk.order(), lbtc(5_000n));
      const waits = [];
      for (const seconds of [0, 6_000, 86_400]) {
        desk.clock.skip(seconds);
        await desk.round();
        const { due_at } = await desk.store.selectFrom('deposits').select('due_at').executeTakeFirstOrThrow();
        waits.push((due_at - desk.now()) / 1000);
      }
      expect(waits).toEqual([1, 600, 3_600]);
    });

    test('a deposit that cannot be settled does not hold up its batch', async () => {
      const desk = await start();
      // Enough for a taproot output, and dust for this address.
      const legacy = network.addresses.encode({
        script: Uint8Array.of(0x76, 0xa9, 20, ...randomBytes(20), 0x88, 0xac),
      });
      const [dust, other] = [await desk.order(100_000n, 'L-BTC:USDt', legacy), await desk.order()];
      await desk.fund(dust, lbtc(17n));
      await desk.fund(other, lbtc(5_000n));
      await desk.round();
      expect((await desk.read(dust)).deposits).toMatchObject([{ status: 'funded', reason: 'unsettleable' }]);
      expect(await desk.status(other)).toBe('refunded');
    });

    test('when quotes outrun the coins, the rest wait and are then refunded', async () => {
      const desk = await start();
      const orders = [];
      // The desk holds 800,000 USDt, and each order asks 29,700.
      for (let count = 0; count < 28; count++) orders.push(await desk.order(50_000_000n));
      await desk.sandbox.faucet(orders.map(({ offer }) => ({ script: offer.output.script, ...offer.give })));
      // A deposit that finds every coin reserved waits a second for the change.
      for (const _ of [1, 2, 3]) {
        await desk.round();
        desk.clock.skip(1);
      }
      const tally = async () =>
        (await listOrders(desk, {}, 50)).map(({ status, deposits }) => `${status} ${deposits[0].reason}`).sort();
      expect(await tally()).toEqual([...Array(26).fill('filled undefined'), ...Array(2).fill('funded no-funds')]);
      await expect(desk.order(50_000_000n)).rejects.toMatchObject({ code: 'no-liquidity' });
      desk.clock.skip(1201);
      await desk.round();
      expect((await tally()).slice(26)).toEqual(Array(2).fill('refunded unfilled'));
      await expectTrueBalances(desk);
    });

    test("announced offers are filled within the desk's limits, and otherwise left alone", async () => {
      const desk = await start();
      const fair = { want: usdt(59_40000000n) };
      const taken = [await announce(desk, fair)];
      for (const _ of [1, 2]) taken.push(await announce(desk, { ...fair, contract: 'banco' }));
      const left = [
        await announce(desk, { want: usdt(59_40000001n) }),
        await announce(desk, { give: lbtc(19_999n), want: usdt(1n) }),
        await announce(desk, { want: { asset: parseAssetId('ab'.repeat(32)), amount: 1n } }),
      ];
      await desk.round();
      desk.clock.skip(2 * 86_400);
      await desk.round();
      for (const each of taken) expect(await paidTo(desk, each)).toEqual([fair.want]);
      for (const each of left) expect(await paidTo(desk, each)).toEqual([]);
    });

    test('a fill merges small coins, and prefers confirmed ones', async () => {
      const desk = await start();
      const { script } = parseAddress(await receivingAddress(desk.store, desk.keys), network);
      await desk.sandbox.faucet(Array(10).fill({ script, ...lbtc(500n) }));
      await desk.sandbox.mine();
      for (const _ of [1, 2]) {
        await desk.fund(await desk.order());
        await desk.round();
      }
      const spent = await desk.store.selectFrom('coins').select('amount').where('spent_by', 'is not', null).execute();
      expect(spent.map(({ amount }) => BigInt(amount)).sort()).toEqual([
        10n ** 13n,
        10n ** 13n,
        500n,
        500n,
        500n,
        500n,
      ]);
      await expectTrueBalances(desk);
    });

    test("others' unconfirmed payments to the wallet are not spent", async () => {
      const desk = await start();
      const address = await receivingAddress(desk.store, desk.keys);
      await desk.sandbox.faucet([{ script: parseAddress(address, network).script, ...usdt(59_40000000n) }]);
      await desk.fund(await desk.order());
      await desk.round();
      expect((await balances(desk.store)).get(formatId(USDT)).incoming).toBe(59_40000000n);
      await desk.sandbox.mine();
      await desk.round();
      expect(await receivingAddress(desk.store, desk.keys)).not.toBe(address);
      await expectTrueBalances(desk);
    });
  });
}
