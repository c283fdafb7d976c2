import { readFileSync } from 'node:fs';
import { sql } from 'kysely';
import { formatId, toHex } from 'tapwright/bytes';
import { createTransaction, decodeTransaction, encodeOutput, transactionId } from 'tapwright/chain';
import { explicitAmountOf, explicitOutput, feeOutput } from 'tapwright/liquid';
import { describe, expect, test } from 'vitest';
import { testClock } from '../desk.ts';
import { chainTransactions, connect, hexOf, lbtc, network, openTestDesk, paidTo, seenBy } from '../support.ts';
import { another, expectTrueBalances } from './steps.ts';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8');
const statusesOf = async (desk) => {
  const orders = await desk.store.selectFrom('orders').select('id').orderBy('created_at').execute();
  return Promise.all(orders.map(desk.status));
};

export function upgradesSuite(start, database) {
  /** `change` may alter the old tables, and what it gives is the desk's `before`. */
  async function openFixture(name, change) {
    const env = await database();
    const old = await connect(env);
    await old.run(fixture(name));
    const before = await change?.(old);
    await old.close();
    return Object.assign(await openTestDesk(env, { clock: testClock(Date.UTC(2030, 0, 1, 0, 1)) }), { before });
  }

  describe('a database of release 0.1.0', () => {
    // Its orders are: filled, refunded in a block that was undone unread, filled in the mempool, signed and unsent,
    // funded in an unread block, funded short in the unread mempool, and open.
    test('keeps its chain and its records, and its open orders are settled', async () => {
      const kept = ['orders', 'deposits', 'coins', 'settlements', 'transactions', 'addresses'];
      const desk = await openFixture('desk-002-sandbox.sql', async ({ rows }) => ({
        txs: await rows('select * from sandbox_transactions'),
        tables: await Promise.all(kept.map((table) => rows(`select * from ${table} order by 1`))),
      }));
      const now = await connect(desk.env);
      expect(await Promise.all(kept.map((table) => now.rows(`select * from ${table} order by 1`)))).toMatchObject(
        desk.before.tables,
      );
      await now.close();
      const placed = (await desk.sandbox.mempool()).map((txid) => `${txid} null`);
      for (const { height, hash } of await desk.sandbox.headers([1, 2, 3, 4, 5, 6]))
        placed.push(...(await desk.sandbox.block(hash)).slice(1).map(({ txid }) => `${txid} ${height}`));
      expect(placed.sort()).toEqual(desk.before.txs.map(({ txid, height }) => `${txid} ${height}`).sort());
      expect(await statusesOf(desk)).toEqual(['filled', 'refunded', 'filled', 'funded', 'open', 'open', 'open']);

      const last = await desk.read(
        await desk.store.selectFrom('orders').select('id').orderBy('created_at', 'desc').executeTakeFirst(),
      );
      await desk.fund(last);
      await desk.round();
      await desk.sandbox.mine();
      const restarted = await another(desk);
      await restarted.round();
      expect(await statusesOf(restarted)).toEqual([
        'filled',
        'refunded',
        'filled',
        'filled',
        'filled',
        'refunded',
        'filled',
      ]);
      expect(await paidTo(restarted, last)).toEqual([last.offer.want]);
      const reorganisations = desk.logged.map((line) => JSON.parse(line)).filter(({ msg }) => /reorganised/.test(msg));
      expect(reorganisations).toMatchObject([{ height: 4 }]);
      await expectTrueBalances(restarted);
    });

    test('opens though one of its blocks is heavier than a block may be', async () => {
      const desk = await openFixture('desk-002-sandbox.sql', async ({ rows, run }) => {
        const [{ hex }] = await rows('select hex from sandbox_transactions where height = 1');
        const fee = explicitAmountOf(decodeTransaction(hex, network).outputs.at(-1));
        const padding = explicitOutput(new Uint8Array(600_000).fill(0x6a), lbtc(0n));
        for (const id of [1, 2]) {
          const txid = new Uint8Array(32).fill(id);
          const tx = createTransaction({ inputs: [{ txid, vout: 0 }], outputs: [padding, feeOutput(fee)] }, network);
          const coin = toHex(encodeOutput(explicitOutput(Uint8Array.of(0x51), fee), network));
          await run(`insert into sandbox_outputs values ('${formatId(txid)}:0', '${formatId(txid)}', '51', '${coin}', null);
            insert into sandbox_transactions values ('${formatId(transactionId(tx, network))}', '${hexOf(tx)}', '1', 2)`);
        }
        await run('delete from blocks where height < 4');
      });
      await desk.round();
      expect(await statusesOf(desk)).toEqual(['filled', 'refunded', 'filled', 'filled', 'filled', 'refunded', 'open']);
      await expectTrueBalances(desk);
    });

    test.runIf(database.name === 'sqlite')('finishes its unfinished work', async () => {
      const desk = await openFixture('desk-v1.sql');
      expect(await statusesOf(desk)).toEqual(['filled', 'refunded', 'funded', 'open']);
      await desk.round();
      expect(await statusesOf(desk)).toEqual(['filled', 'refunded', 'filled', 'open']);
      expect(await desk.settlements()).toHaveLength(3);
      await expectTrueBalances(desk);
    });
  });

  test('a database of `005-openings` opens, and its confidential orders are settled', async () => {
    const desk = await openFixture('desk-005-openings.sql');
    const rows = await desk.store.selectFrom('orders').select('id').execute();
    const orders = (await Promise.all(rows.map(desk.read))).sort((a, b) =>
      Number(a.offer.give.amount - b.offer.give.amount),
    );
    expect(orders.map(({ status }) => status)).toEqual(['filled', 'funded', 'open']);
    await desk.fund(orders[2]);
    await desk.round();
    for (const order of orders) expect(await seenBy(desk, order)).toEqual([order.offer.want]);
    await expectTrueBalances(desk);
  });

  describe('the stored sandbox', () => {
    test('is the same for an instance that kept up, one that fell behind a save, and a new one', async () => {
      const desk = await start();
      const behind = await another(desk);
      const order = await desk.order();
      for (let count = 0; count < 205; count++) {
        if (count % 100 === 0) await desk.fund(order);
        await desk.sandbox.mine();
      }
      await desk.sandbox.reorganise(5);
      const view = async ({ sandbox }) => [
        await sandbox.tip(),
        await sandbox.mempool(),
        (await chainTransactions(sandbox)).length,
      ];
      const expected = await view(desk);
      expect(expected).toMatchObject([{ height: 201 }, { length: 1 }, 206]);
      expect([await view(behind), await view(await another(desk))]).toEqual([expected, expected]);
      expect((await desk.store.selectFrom('sandbox_steps').select('position').execute()).length).toBeLessThan(20);
    });

    test('opens from steps of each kind as `003-sandbox-steps` stored them', async () => {
      const { steps, tip, mempool } = JSON.parse(fixture('sandbox-steps-003.json'));
      const desk = await openTestDesk(await database());
      await desk.store.deleteFrom('sandbox_steps').execute();
      await desk.store.insertInto('sandbox_steps').values(steps).execute();
      const { sandbox } = await another(desk);
      expect([await sandbox.tip(), await sandbox.mempool()]).toEqual([tip, mempool]);
    });

    test('forgets a step that could not be stored', async () => {
      const desk = await start();
      const order = await desk.order();
      await sql`alter table sandbox_steps add column guard integer check (position < 4)`.execute(desk.store);
      await expect(desk.fund(order)).rejects.toThrow(/check constraint/i);
      expect(await desk.sandbox.mempool()).toEqual([]);
    });
  });
}
