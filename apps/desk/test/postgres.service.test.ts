import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { takeBatch } from '../src/watcher/taker.ts';
import { storeSuite } from './store-suite.ts';
import { openTestDesk, postgres, readyDesk, serviceSuite } from './support.ts';

serviceSuite('on PostgreSQL', 'TAPWRIGHT_POSTGRES', () => {
  storeSuite(postgres);

  test('instances that start together migrate once', async () => {
    const env = await postgres();
    const desks = await Promise.all([1, 2, 3].map(() => openTestDesk(env)));
    await Promise.all(desks.map((desk) => desk.sync()));
    expect((await desks[0].order()).status).toBe('open');
  });

  test('an instance works past the rows that another holds', async () => {
    const desk = await readyDesk(await postgres());
    const [held, free] = [await desk.order(), await desk.order()];
    for (const order of [held, free]) await desk.fund(order);
    await desk.sync();
    await desk.store.transaction().execute(async (other) => {
      await other.selectFrom('orders').select('id').where('id', '=', held.id).forUpdate().execute();
      await other.selectFrom('coins').select('outpoint').where('position', '<', 7).forUpdate().execute();
      expect(await takeBatch(desk, new Map())).toBe(1);
    });
    const reserved = (table) => desk.store.selectFrom(table).selectAll().where('settlement', 'is not', null).execute();
    expect([await reserved('deposits'), await reserved('coins')]).toMatchObject([
      [{ order_id: free.id }],
      [{ position: 7 }],
    ]);
  });

  test('lost connections are made again', async () => {
    const desk = await readyDesk(await postgres());
    const order = await desk.order();
    await desk.fund(order);
    const cut = sql`select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database()`;
    await expect(cut.execute(desk.store)).rejects.toThrow();
    await expect.poll(() => desk.round().then(() => desk.status(order)), { timeout: 60_000 }).toBe('filled');
  });
});
