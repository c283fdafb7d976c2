// What must hold on every database. `database` gives the variables for an empty one.
import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import { parseAddress } from 'tapwright/address';
import { formatId, TapwrightError } from 'tapwright/bytes';
import { formatOutpoint } from 'tapwright/chain';
import { deriveOutput } from 'tapwright/descriptor';
import { parseAssetId } from 'tapwright/liquid';
import { nullDataScript } from 'tapwright/script';
import { announceOffer, createOffer, findDeposits } from 'tapwright/swap';
import { describe, expect, test, vi } from 'vitest';
import { listOrders } from '../src/orders/read.ts';
import { receivingAddress } from '../src/wallet/addresses.ts';
import { balances } from '../src/wallet/coins.ts';
import { takeBatch } from '../src/watcher/taker.ts';
import { Watcher } from '../src/watcher/watcher.ts';
import { testDesk } from './desk.ts';
import {
  heldOnChain,
  LBTC,
  lbtc,
  network,
  newAddress,
  openTestDesk,
  outsider,
  paidTo,
  readyDesk,
  replacement,
  USDT,
  usdt,
} from './support.ts';

const outage = () => new TapwrightError('backend-unavailable', 'It is away.');
const states = async (desk) => (await desk.settlements()).map(({ state }) => state).sort();
const signOnly = async (desk) => {
  await desk.sync();
  await takeBatch(desk, new Map());
};

/** The desk's records agree with the chain, and no coin is left reserved. */
async function expectTrueBalances(desk) {
  expect(await desk.available()).toEqual(await heldOnChain(desk));
}

async function announce(desk, terms) {
  const offer = createOffer({ give: lbtc(100_000n), to: newAddress(), ...terms }, network);
  const data = announceOffer(offer).map((part) => ({ script: nullDataScript(part), ...lbtc(0n) }));
  await desk.sandbox.faucet([{ script: offer.output.script, ...offer.give }, ...data]);
  return { offer };
}

export function storeSuite(database) {
  const start = async (env) => readyDesk({ ...(await database()), ...env });
  const another = (desk) => openTestDesk(desk.env, { clock: desk.clock });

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

    test('an unreachable back end changes nothing, and stops new orders', async () => {
      const desk = await start();
      const order = await desk.order();
      await desk.fund(order);
      await desk.sync();
      await desk.sandbox.mine();
      for (const call of ['mempool', 'height', 'blockHash', 'block']) {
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
      const [order, bystander] = [await desk.order(), await desk.order()];
      const { tx } = await desk.fund(order);
      await desk.fund(bystander);
      await work(desk);
      await desk.sandbox.broadcast(await outsider(desk, { [action]: findDeposits(tx, order.offer) }));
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
      const order = await desk.order();
      const { tx } = await desk.fund(order);
      await desk.round();
      const stale = await desk.sandbox.mempool();
      await desk.sync();
      await desk.sandbox.broadcast(await outsider(desk, { cancel: findDeposits(tx, order.offer) }));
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
      const order = await desk.order();
      const { tx } = await desk.fund(order);
      await desk.round();
      await desk.sandbox.mine();
      await desk.round();
      await desk.sandbox.reorganise(1);
      await desk.sandbox.broadcast(await outsider(desk, { cancel: findDeposits(tx, order.offer) }));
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
