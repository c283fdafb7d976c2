import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { formatId } from 'tapwright/bytes';
import { describe, expect, test, vi } from 'vitest';
import { COMMANDS } from '../../src/commands.ts';
import { readConfig } from '../../src/config.ts';
import { scanWallet } from '../../src/watcher/scan.ts';
import { createApp } from '../../src/web/app.ts';
import { servedDesk } from '../served.ts';
import { connect, LBTC, lbtc, newAddress, openTestDesk, paidTo, tempFolder, USDT, usdt } from '../support.ts';
import { another, outage, refusal } from './steps.ts';

const healthOf = async (desk) => {
  const response = await createApp(desk).request('/health');
  return [response.status, (await response.json()).problems];
};

/** The server answers so many requests, and refuses the rest as a rate limit does. */
function allow({ server }, count) {
  let left = count;
  server.intercept = () => (left-- > 0 ? undefined : [403]);
}

export function runningSuite(startAny, database) {
  const start = () => startAny({ RESTORE_GAP: '3' });

  describe('a database that another program locks', () => {
    test('gives out no address, holds up no other request, and loses no later order', async () => {
      const { env, clock } = await start();
      const desk = await openTestDesk({ ...env, DATABASE_TIMEOUT_SECONDS: '1' }, { clock });
      const app = createApp(desk);
      const order = () =>
        app.request('/api/v1/orders', {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ pair: 'L-BTC:USDt', amount: '100000', address: newAddress() }),
        });
      const other = await connect(desk.env);
      await other.run(desk.env.DATABASE_URL ? 'begin; lock table orders, desk in exclusive mode' : 'begin immediate');
      const answered = [];
      const ask = async (name, request) => answered.push([name, (await request).status]);
      await Promise.all([
        ask('order', order()),
        ask('health', app.request('/health')),
        new Promise((resolve) => setTimeout(resolve, 20)).then(() =>
          ask('quote', app.request('/api/v1/quote?pair=L-BTC:USDt&amount=100000')),
        ),
      ]);
      await other.run('rollback');

      const { id } = await (await order()).json();
      expect(await other.rows('select id from orders')).toEqual([{ id }]);
      await other.close();
      expect([answered[0], Object.fromEntries(answered)]).toEqual([
        ['quote', 200],
        { quote: 200, order: 503, health: 503 },
      ]);
      expect((await app.request('/health')).status).toBe(200);
    });
  });

  describe('a backup', () => {
    async function restore(file) {
      const env = await database();
      const { database: target } = readConfig({ ...env, NETWORK: 'regtest' });
      if (env.DATABASE_URL) await promisify(execFile)('pg_restore', ['--no-owner', `--dbname=${target}`, file]);
      else {
        mkdirSync(dirname(target));
        copyFileSync(file, target);
      }
      return env;
    }

    test('of a running desk has every order, and restores to a desk that catches up and settles them', async () => {
      const desk = await servedDesk('esplora', { COIN_POOL: '1' }, database);
      await desk.sync();
      const orders = [];
      for (let count = 0; count < 10; count++) orders.push(await desk.order());
      const folder = tempFolder();
      const file = join(folder, 'backup');
      const backUp = (config) => COMMANDS.get('backup').run(config, {}, [file]);
      vi.spyOn(console, 'error').mockImplementationOnce(() => {});
      await desk.store
        .transaction()
        .execute(async (writing) => {
          await writing.deleteFrom('orders').execute();
          await backUp(desk.config);
          throw outage();
        })
        .catch((error) => expect(error.message).toBe('It is away.'));
      await expect(backUp(desk.config)).rejects.toMatchObject({ code: 'file-exists' });
      expect([readdirSync(folder), statSync(file).mode & 0o777]).toEqual([['backup'], 0o600]);

      await desk.fund(orders[0]);
      await desk.round();
      await desk.fund(orders[9]);
      desk.mine();
      const restored = await openTestDesk({ ...desk.env, ...(await restore(file)) }, { clock: desk.clock });
      await restored.round();
      expect(await Promise.all(orders.map(restored.status))).toEqual(['filled', ...Array(8).fill('open'), 'filled']);
      expect((await restored.available())[formatId(USDT)]).toBe(10n ** 13n - 2n * 59_40000000n);
    });

    test('of a database that is not there leaves no file', async () => {
      const env = await database();
      const folder = tempFolder();
      const config = readConfig(
        env.DATABASE_URL ? { DATABASE_URL: `${env.DATABASE_URL.replace('@', ':secret@')}_none` } : env,
      );
      const failure = await COMMANDS.get('backup')
        .run(config, {}, [join(folder, 'backup')])
        .catch((error) => error);
      expect([failure.code, failure.message.includes('secret'), readdirSync(folder)]).toEqual([
        'backup-failed',
        false,
        [],
      ]);
    });
  });

  describe('under a rate limit', () => {
    /** Each try is a new process with a new allowance. Gives the desk that got through. */
    async function persist(first, work) {
      for (let tries = 0; tries < 12; tries++) {
        const desk = await openTestDesk(first.env, { clock: first.clock });
        allow(first, 15);
        const failure = await work(desk).catch((error) => error);
        if (!failure?.code) return Object.assign(desk, { tries });
        expect(failure.code).toBe('backend-unavailable');
      }
      throw new Error('It never got through.');
    }

    test('the first scan goes on after each restart', async () => {
      const desk = await persist(await servedDesk('esplora', {}, database), (each) => each.sync());
      expect(desk.tries).toBeGreaterThan(1);
      expect(await desk.available()).toEqual({ [formatId(LBTC)]: 10n ** 8n, [formatId(USDT)]: 10n ** 13n });
    });

    test('a rescan goes on after each restart, and finds what was paid behind it meanwhile', async () => {
      const first = await servedDesk('esplora', {}, database);
      await first.sync();
      // This address of account 1 is neither watched nor within the first gap.
      await first.stock(4, lbtc(1_000n), 1);
      first.mine();
      await first.sync();
      first.env = { ...first.env, RESTORE_GAP: '5' };
      let paid = 1_000n;
      const desk = await persist(first, async (each) => {
        await first.stock(0, lbtc(500n), 1);
        first.mine();
        paid += 500n;
        await scanWallet(each);
      });
      allow(first, 100);
      await desk.sync();
      expect(desk.tries).toBeGreaterThan(1);
      expect((await desk.available())[formatId(LBTC)]).toBe(10n ** 8n + paid);
      expect(await desk.store.selectFrom('scan_answers').selectAll().execute()).toEqual([]);
    });

    test('catching up keeps the blocks that it has read', async () => {
      const first = await servedDesk('esplora', {}, database);
      await first.sync();
      await first.stock(2, usdt(7n));
      first.mine(40);
      const desk = await persist(first, (each) => each.sync());
      expect((await desk.available())[formatId(USDT)]).toBe(10n ** 13n + 7n);
    });
  });

  describe('a deposit that was mined while the desk was down', () => {
    test.each([
      [599, 700, 'filled', undefined],
      [599, 1300, 'refunded', 'unfilled'],
      [601, 700, 'refunded', 'late'],
    ])('at %i s and read at %i s is %s (%s)', async (mined, read, status, reason) => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      desk.clock.skip(mined);
      await desk.sandbox.mine();
      desk.clock.skip(read - mined);
      await (await another(desk)).round();
      expect((await desk.read(order)).deposits).toMatchObject([{ status, reason }]);
      expect(await paidTo(desk, order)).toEqual([status === 'filled' ? order.offer.want : order.offer.give]);
    });
  });

  describe('health', () => {
    test('is bad while the tip is old, and the desk takes no orders on a public network', async () => {
      const desk = await servedDesk('esplora', { TIP_MAX_AGE_SECONDS: '600' }, database);
      await desk.sync();
      expect(await healthOf(desk)).toEqual([200, undefined]);
      desk.clock.skip(600);
      await desk.sync();
      expect(await healthOf(desk)).toEqual([503, ['stale-tip']]);
      expect((await desk.order()).status).toBe('open');
      desk.config.NETWORK = 'liquid';
      await expect(desk.order()).rejects.toMatchObject({ code: 'chain-unavailable' });
      desk.mine();
      await desk.sync();
      expect(await healthOf(desk)).toEqual([200, undefined]);
    });

    test('is bad while a node is in its first download', async () => {
      const desk = await servedDesk('node', {}, database);
      const info = await desk.server.methods.getblockchaininfo();
      desk.server.methods.getblockchaininfo = () => ({ ...info, chain: 'liquidv1', initialblockdownload: true });
      await expect(desk.sync()).rejects.toThrow('downloading');
      expect(await healthOf(desk)).toEqual([503, ['chain-unread']]);
    });

    test.each([
      ['is refused', 'fills-failing', (desk) => vi.spyOn(desk.source, 'broadcast').mockRejectedValue(refusal())],
      ['gets no answer', 'sending-stalled', (desk) => vi.spyOn(desk.source, 'broadcast').mockRejectedValue(outage())],
      ['cannot be signed', 'fills-failing', (desk) => vi.spyOn(desk.keys, 'sign').mockImplementation((pset) => pset)],
    ])('is bad while every fill %s', async (_, problem, spoil) => {
      const desk = await start();
      await desk.fund(await desk.order());
      const fault = spoil(desk);
      const roundAfter = async (seconds) => {
        desk.clock.skip(seconds);
        await desk.round().catch((error) => expect(error.code).toBe('backend-unavailable'));
        return healthOf(desk);
      };
      expect([await roundAfter(0), await roundAfter(121)]).toEqual([
        [200, undefined],
        [503, [problem]],
      ]);
      fault.mockRestore();
      expect(await roundAfter(60)).toEqual([200, undefined]);
    });

    test("is not spoilt by a stranger's deposit that cannot be refunded", async () => {
      const desk = await start();
      await desk.fund(await desk.order(), lbtc(5_000n));
      vi.spyOn(desk.keys, 'sign').mockImplementation((pset) => pset);
      for (const _ of [1, 2, 3]) {
        await desk.round();
        desk.clock.skip(2);
      }
      expect(await healthOf(desk)).toEqual([200, undefined]);
    });
  });
}
