import { createServer, connect as dial } from 'node:net';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../../test/support/servers/shared.ts';
import { takeBatch } from '../src/watcher/taker.ts';
import { storeSuite } from './store-suite.ts';
import { connect, openTestDesk, postgres, readyDesk, serviceSuite } from './support.ts';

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

  test('a connection that falls silent is given up, and never used again', async () => {
    const env = await postgres();
    const url = new URL(env.DATABASE_URL);
    const server = { host: url.hostname, port: Number(url.port || 5432) };
    const relay = await listen(
      createServer((near) => {
        const far = dial(server).on('error', () => {});
        near
          .pipe(far)
          .pipe(near)
          .on('close', () => far.destroy());
      }),
    );
    onTestFinished(relay.close);
    url.host = `127.0.0.1:${relay.port}`;
    await readyDesk(env);
    const desk = await openTestDesk({ DATABASE_URL: url.href, DATABASE_TIMEOUT_SECONDS: '1' });
    const first = await desk.order();
    await desk.fund(first);
    const cutOff = desk.store.transaction().execute(async (store) => {
      for (const socket of relay.sockets) socket.unpipe().resume();
      await store.selectFrom('desk').selectAll().execute();
    });
    await expect(cutOff).rejects.toMatchObject({ code: 'database-unavailable' });
    await expect.poll(() => desk.round().then(() => desk.status(first)), { timeout: 60_000 }).toBe('filled');
    await desk.order();
    const direct = await connect(env);
    expect(await direct.rows('select id from orders')).toHaveLength(2);
    await direct.close();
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
