import { sql } from 'kysely';
import { formatOutpoint } from 'tapwright/chain';
import { findDeposits } from 'tapwright/swap';
import { describe, expect, test } from 'vitest';
import { listOrders } from '../../src/orders/read.ts';
import { Watcher } from '../../src/watcher/watcher.ts';
import { testDesk } from '../desk.ts';
import { another, expectTrueBalances, states } from './steps.ts';

export function recordsSuite(start) {
  describe('the store', () => {
    test('instances that work at once share no deposit and no coin', async () => {
      const desk = await start();
      const desks = [desk, await another(desk)];
      const orders = [];
      for (let count = 0; count < 12; count++) orders.push(await desk.order());
      await desk.sandbox.faucet(
        [...orders, ...orders].map(({ offer }) => ({ script: offer.output.script, ...offer.give })),
      );
      await desk.sync();
      // Two connections to one SQLite file would block each other's thread.
      const workers = desk.env.DATABASE_URL ? desks : [desk, desk];
      for (let round = 0; round < 3; round++) {
        await Promise.all(workers.map((each) => new Watcher(each).round()));
        desk.clock.skip(1);
      }
      expect(await states(desk)).not.toContain('void');
      for (const order of await listOrders(desk, {}, 50))
        expect(order.deposits.map(({ status }) => status).sort()).toEqual(['filled', 'refunded']);
      await expectTrueBalances(desk);
    });

    test("a round's statements and rows do not grow with closed orders", async () => {
      const desk = await start();
      const work = async () => {
        const counts = { statements: 0, rows: 0 };
        const store = desk.store.withPlugin({
          transformQuery: ({ node }) => node,
          async transformResult({ result }) {
            counts.statements++;
            counts.rows += result.rows.length;
            return result;
          },
        });
        await desk.sandbox.mine();
        await desk.round();
        await desk.sandbox.mine();
        await new Watcher({ ...desk, store }).round();
        return counts;
      };
      const before = await work();
      const orders = [];
      for (let count = 0; count < 40; count++) orders.push(await desk.order());
      await desk.sandbox.faucet(orders.slice(20).map(({ offer }) => ({ script: offer.output.script, ...offer.give })));
      await desk.round();
      desk.clock.skip(601);
      expect(await work()).toEqual(before);
    });

    test('lists orders page by page, also those made in one millisecond', async () => {
      const desk = await start();
      const orders = [];
      for (let count = 0; count < 5; count++) orders.push(await desk.order());
      const { tx } = await desk.fund(orders[2]);
      await desk.sync();
      const first = await listOrders(desk, {}, 3);
      const listed = [...first, ...(await listOrders(desk, { before: first[2].id }, 3))];
      expect(listed.map(({ id }) => id).sort()).toEqual(orders.map(({ id }) => id).sort());
      const [waiting, ...others] = await listOrders(desk, { waiting: true }, 3);
      expect([waiting.deposits[0].outpoint, others]).toEqual([
        formatOutpoint(findDeposits(tx, orders[2].offer)[0]),
        [],
      ]);
    });

    test("refuses another wallet's database, another network's, and a later release's", async () => {
      const desk = await start();
      const mnemonic = `${'zoo '.repeat(11)}wrong`;
      await expect(testDesk(desk.env, { mnemonic })).rejects.toMatchObject({ code: 'wrong-database' });
      await desk.store.updateTable('desk').set({ genesis: 'another' }).execute();
      await expect(testDesk(desk.env)).rejects.toThrow('another network');
      await sql`insert into kysely_migration values ('999-later', '2040-01-01T00:00:00.000Z')`.execute(desk.store);
      await expect(testDesk(desk.env)).rejects.toMatchObject({ code: 'database-too-new' });
    });
  });
}
