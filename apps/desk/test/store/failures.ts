import { parseAddress } from 'tapwright/address';
import { formatId, TapwrightError } from 'tapwright/bytes';
import { deriveOutput } from 'tapwright/descriptor';
import { findDeposits } from 'tapwright/swap';
import { describe, expect, test, vi } from 'vitest';
import { balances } from '../../src/wallet/coins.ts';
import { LBTC, lbtc, network, newAddress, openTestDesk, outsider, paidTo, replacement, USDT } from '../support.ts';
import { another, expectTrueBalances, outage, signOnly, states } from './steps.ts';

export function failuresSuite(start, database) {
  describe('failures', () => {
    test('a transaction is stored and its coins reserved before it is sent, and a restart sends it', async () => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      vi.spyOn(desk.source, 'broadcast').mockRejectedValue(outage());
      await expect(desk.round()).rejects.toThrow('away');
      await expect(desk.round()).rejects.toThrow('away');
      expect([await desk.status(order), await states(desk)]).toEqual(['funded', ['signed']]);
      expect((await balances(desk.store)).get(formatId(USDT)).reserved).toBe(10n ** 13n);

      await (await another(desk)).round();
      expect([await desk.status(order), await states(desk)]).toEqual(['filled', ['sent']]);
    });

    test('a transaction whose answer was lost is not made again', async () => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      const send = desk.source.broadcast.bind(desk.source);
      vi.spyOn(desk.source, 'broadcast').mockImplementation((hex) => send(hex).then(() => Promise.reject(outage())));
      await expect(desk.round()).rejects.toThrow('away');
      await desk.round();
      expect([await states(desk), await paidTo(desk, order)]).toEqual([['sent'], [order.offer.want]]);
    });

    test('a transaction that does not verify is neither stored nor sent', async () => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      const sign = desk.keys.sign.bind(desk.keys);
      vi.spyOn(desk.keys, 'sign').mockImplementation((pset) => ({ ...sign(pset), fallbackLocktime: 1 }));
      await desk.round();
      expect(await desk.settlements()).toEqual([]);
      expect((await desk.read(order)).deposits[0].reason).toBe('unsettleable');
    });

    test('an unreachable backend changes nothing, and stops new orders', async () => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      await desk.sync();
      await desk.sandbox.mine();
      for (const call of ['mempool', 'tip', 'block']) {
        const failing = vi.spyOn(desk.source, call).mockRejectedValue(outage());
        await expect(desk.round()).rejects.toThrow('away');
        expect(await desk.status(order)).toBe('funded');
        failing.mockRestore();
      }
      desk.clock.skip(121);
      await expect(desk.order()).rejects.toMatchObject({ code: 'chain-unavailable' });
      await desk.round();
      expect(await desk.status(order)).toBe('filled');
    });

    test('a first scan that is cut short again and again goes on where it was, and misses nothing', async () => {
      const desk = await openTestDesk({ ...(await database()), RESTORE_GAP: '3' });
      for (let count = 0; count < 7; count++) await desk.sandbox.mine();
      let allowance = 0;
      for (const call of ['scan', 'transaction']) {
        const real = desk.source[call].bind(desk.source);
        vi.spyOn(desk.source, call).mockImplementation((...args) =>
          allowance-- > 0 ? real(...args) : Promise.reject(outage()),
        );
      }
      const trySync = () => {
        allowance = 4;
        return desk.sync().then(
          () => true,
          () => false,
        );
      };
      expect(await trySync()).toBe(false);
      // It pays an address that has been searched, in a block that is buried before the scan ends.
      await desk.sandbox.faucet([{ script: deriveOutput(desk.keys.account(0), 0).script, ...lbtc(5_000n) }]);
      for (let count = 0; count < 7; count++) await desk.sandbox.mine();
      expect([await trySync(), await trySync(), await trySync()]).toContain(true);
      expect((await desk.available())[formatId(LBTC)]).toBe(800_005_000n);
    });

    test('a refused transaction frees its coins, and is tried again later', async () => {
      const desk = await start();
      const orders = [await desk.order(), await desk.order()];
      for (const order of orders) await desk.fund(order);
      vi.spyOn(desk.source, 'broadcast').mockRejectedValueOnce(
        new TapwrightError('transaction-rejected', 'too-long-mempool-chain'),
      );
      await desk.round();
      expect(await states(desk)).toEqual(['void']);
      await expectTrueBalances(desk);
      desk.clock.skip(1);
      await desk.round();
      expect(await states(desk)).toEqual(['sent', 'sent', 'void']);
    });

    test('a replaced deposit undoes its fill and those built on it, and only the others are filled again', async () => {
      const desk = await start();
      const orders = [await desk.order(), await desk.order(), await desk.order()];
      const [replaced] = [await desk.fund(orders[0]), await desk.fund(orders[1])];
      await desk.round();
      // With the confirmed coins out of sight, the next fill has to build on the first one's change.
      const hide = (from, to) =>
        desk.store
          .updateTable('coins')
          .set({ spent_by: to })
          .where('spent_by', from ? '=' : 'is', from)
          .where('branch', '=', 0)
          .execute();
      await hide(null, 'hidden');
      await desk.fund(orders[2]);
      await desk.round();
      await hide('hidden', null);
      await desk.sandbox.broadcast(replacement(replaced, parseAddress(newAddress(), network).script));
      await desk.round();
      expect(await states(desk)).toEqual(['sent', 'void', 'void']);
      expect(await Promise.all(orders.map(desk.status))).toEqual(['open', 'filled', 'filled']);
      expect(await paidTo(desk, orders[0])).toEqual([]);
      await expectTrueBalances(desk);
    });

    test('a deposit that is replaced by a smaller one is refunded', async () => {
      const desk = await start();
      const order = await desk.order();
      const funding = await desk.fund(order);
      await signOnly(desk);
      await desk.sandbox.broadcast(replacement(funding, order.offer.output.script));
      await desk.round();
      expect(await desk.read(order)).toMatchObject({ status: 'refunded', deposits: [{ reason: 'short' }] });
      await expectTrueBalances(desk);
    });

    test.each([
      ["a maker's cancel", 'is sent', 'cancel', 'refunded', signOnly],
      ["a maker's cancel", 'is confirmed', 'cancel', 'refunded', (desk) => desk.round()],
      ['another taker', 'is confirmed', 'fill', 'filled', (desk) => desk.round()],
    ])('%s wins the race before the fill %s', async (_who, _when, action, status, work) => {
      const desk = await start();
      const spend = await outsider(desk);
      const [order, bystander] = [await desk.order(), await desk.order()];
      const { tx } = await desk.fund(order);
      await desk.fund(bystander);
      await work(desk);
      await spend({ [action]: findDeposits(tx, order.offer) });
      await desk.round();
      expect(await desk.read(order)).toMatchObject({ status, deposits: [{ spend: { byDesk: false } }] });
      expect(await paidTo(desk, order)).toHaveLength(1);
      expect([await desk.status(bystander), await states(desk)]).toEqual(['filled', ['sent', 'void']]);
      await expectTrueBalances(desk);
    });

    test("a slow instance's view does not overwrite a newer one", async () => {
      const desk = await start();
      const slow = await another(desk);
      const order = await desk.order();
      vi.spyOn(slow.source, 'mempool').mockImplementationOnce(async () => {
        await desk.fund(order);
        await desk.round();
        return [];
      });
      await slow.sync();
      expect([await desk.status(order), await states(desk)]).toEqual(['filled', ['sent']]);
    });

    test('a list of the mempool that is older than the last block does not undo it', async () => {
      const desk = await start();
      const spend = await outsider(desk);
      const order = await desk.order();
      const { tx } = await desk.fund(order);
      await desk.round();
      const stale = await desk.sandbox.mempool();
      await desk.sync();
      await spend({ cancel: findDeposits(tx, order.offer) });
      await desk.sandbox.mine();
      vi.spyOn(desk.source, 'mempool').mockResolvedValueOnce(stale);
      await desk.round();
      expect((await desk.read(order)).deposits).toMatchObject([{ status: 'refunded', spend: { confirmations: 1 } }]);
      await expectTrueBalances(desk);
    });

    test.each([
      ['keeps both transactions', () => [], 'filled', ['sent']],
      ['drops the fill, which is sent again', ({ fill }) => [fill], 'filled', ['sent']],
      ['drops the deposit', ({ funding }) => [funding], 'open', ['void']],
    ])('a reorganisation that %s', async (_, dropped, status, expected) => {
      const desk = await start();
      const order = await desk.order();
      const { txid: funding } = await desk.fund(order);
      await desk.round();
      for (const _block of [1, 2]) await desk.sandbox.mine();
      await desk.round();
      const [{ txid: fill }] = await desk.settlements();
      await desk.sandbox.reorganise(2, dropped({ funding, fill }));
      await desk.round();
      const { deposits } = await desk.read(order);
      expect(deposits.map(({ spend }) => spend)).toEqual(
        status === 'filled' ? [{ txid: fill, byDesk: true, confirmations: 0 }] : [],
      );
      for (const _block of [1, 2, 3]) await desk.sandbox.mine();
      await desk.round();
      expect([await desk.status(order), await states(desk)]).toEqual([status, expected]);
      await expectTrueBalances(desk);
    });

    test('a longer branch that cancels a confirmed fill takes its place', async () => {
      const desk = await start();
      const spend = await outsider(desk);
      const order = await desk.order();
      const { tx } = await desk.fund(order);
      await desk.round();
      await desk.sandbox.mine();
      await desk.round();
      await desk.sandbox.reorganise(1);
      await spend({ cancel: findDeposits(tx, order.offer) });
      for (let count = 0; count < 30; count++) await desk.sandbox.mine();
      await desk.round();
      expect((await desk.read(order)).deposits).toMatchObject([{ status: 'refunded', spend: { confirmations: 30 } }]);
      await expectTrueBalances(desk);
    });

    test('a void transaction that confirms after all is counted once', async () => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      vi.spyOn(desk.source, 'broadcast').mockRejectedValueOnce(
        new TapwrightError('transaction-rejected', 'mempool full'),
      );
      await desk.round();
      const [first] = await desk.settlements();
      desk.clock.skip(1);
      await signOnly(desk);
      await desk.sandbox.broadcast(first.hex);
      await desk.sandbox.mine();
      await desk.round();
      expect((await desk.read(order)).deposits).toMatchObject([{ spend: { txid: first.txid, byDesk: true } }]);
      expect([await states(desk), await paidTo(desk, order)]).toEqual([['sent', 'void'], [order.offer.want]]);
      await expectTrueBalances(desk);
    });
  });
}
