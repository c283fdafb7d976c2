import { formatId } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import { deriveOutput } from 'tapwright/descriptor';
import { describe, expect, test, vi } from 'vitest';
import { WalletKeys } from '../../src/wallet/keys.ts';
import { withdraw } from '../../src/wallet/withdraw.ts';
import { rebalanceWallet } from '../../src/wallet-commands.ts';
import { ROOT_PATH } from '../desk.ts';
import { servedDesk } from '../served.ts';
import { chainTransactions, LBTC, lbtc, network, newAddress, paymentsIn, USDT, usdt } from '../support.ts';
import { expectTrueBalances, outage, refusal, signOnly, states } from './steps.ts';

const kinds = async (desk) => (await desk.settlements()).map(({ kind, state }) => `${kind} ${state}`).sort();
const amountsOf = async ({ store }, asset) => {
  const coins = store.selectFrom('coins').select('amount').where('spent_by', 'is', null);
  return (await coins.where('asset', '=', formatId(asset)).execute()).map(({ amount }) => BigInt(amount));
};

/** In satoshis for 1,000 vB, over all of the mempool. */
async function mempoolRate({ source }) {
  const txs = await Promise.all((await source.mempool()).map(async (txid) => (await source.transaction(txid)).tx));
  const fee = txs.reduce((sum, { outputs }) => sum + Number(outputs.at(-1).value.amount), 0);
  return (4000 * fee) / txs.reduce((sum, tx) => sum + network.chain.feeWeight(tx), 0);
}

export function coinsSuite(startAny, database) {
  const start = (env) => startAny({ RESTORE_GAP: '3', ...env });

  describe('with one coin of each asset', () => {
    /** Each order is funded and taken alone, and no block comes. */
    async function trickle(env, count) {
      const desk = await servedDesk('node', env, database);
      await desk.round();
      desk.mine();
      await desk.round();
      const orders = [];
      while (orders.length < count) {
        orders.push(await desk.order());
        await desk.fund(orders.at(-1));
        await desk.round();
      }
      return Object.assign(desk, {
        unfilled: async () =>
          (await Promise.all(orders.map(desk.status))).filter((status) => status !== 'filled').length,
      });
    }

    test('the desk makes a pool, which fills more in a block than one chain can', async () => {
      const desk = await trickle({ COIN_POOL: '3' }, 14);
      expect(await desk.unfilled()).toBe(0);
      expect(await kinds(desk)).toEqual([...Array(14).fill('fill sent'), 'split sent', 'split sent']);
    });

    test('and no pool, fills wait for the next block, and the log says so', async () => {
      const desk = await trickle({ COIN_POOL: '1' }, 13);
      expect([await desk.unfilled(), await states(desk)]).toEqual([2, Array(11).fill('sent')]);
      const waits = desk.logged.map((line) => JSON.parse(line)).filter(({ msg }) => msg === 'a deposit must wait');
      expect([...new Set(waits.map(({ code }) => code))]).toEqual(['coins-in-use']);
      desk.mine();
      desk.clock.skip(1);
      await desk.round();
      expect(await desk.unfilled()).toBe(0);
    });
  });

  describe('a fill that blocks pass over', () => {
    test('is paid for by a child every three blocks, up to the highest rate', async () => {
      const desk = await servedDesk('node', { COIN_POOL: '1' }, database);
      await desk.sync();
      const order = await desk.order();
      await desk.fund(order);
      await desk.round();
      const [fill] = await desk.settlements();
      const rates = [];
      for (const blocks of [2, 1, 2, 1, 3]) {
        desk.mine(blocks, { empty: true });
        await desk.round();
        rates.push(Math.round((await mempoolRate(desk)) / 100));
      }
      // The deposit's own weight is not counted towards the limit of 1 sat/vB, so the whole stays below it.
      expect(rates.slice(0, 3)).toEqual([1, 4, 4]);
      expect(rates[3]).toBeGreaterThan(7);
      expect(rates[4]).toBe(rates[3]);
      const own = await desk.settlements();
      const weight = own.reduce((sum, { hex }) => sum + network.chain.feeWeight(decodeTransaction(hex, network)), 0);
      const fees = own.reduce((sum, { fee }) => sum + BigInt(fee), 0n);
      expect(Number(fees) / (weight / 4)).toBeCloseTo(1, 1);
      expect(await kinds(desk)).toEqual(['bump sent', 'bump sent', 'fill sent']);

      desk.mine();
      await desk.round();
      expect((await desk.read(order)).deposits).toMatchObject([{ spend: { txid: fill.txid, confirmations: 1 } }]);
      expect((await desk.available())[formatId(LBTC)]).toBe(10n ** 8n + 100_000n - fees);
    });

    test('or that the network refuses, is made again at twice the rate', async () => {
      const desk = await start();
      await desk.fund(await desk.order());
      vi.spyOn(desk.source, 'broadcast').mockRejectedValueOnce(refusal());
      await desk.round();
      desk.clock.skip(1);
      await desk.round();
      const fee = Object.fromEntries((await desk.settlements()).map(({ state, fee }) => [state, Number(fee)]));
      expect(fee.sent / fee.void).toBeCloseTo(2, 1);
    });
  });

  describe('the operator', () => {
    const SEND = { send: true };

    test('withdraws to a confidential address, beside a fill that holds its coins', async () => {
      const desk = await start();
      const before = await desk.available();
      const own = new WalletKeys({ mnemonic: `${'zoo '.repeat(11)}wrong`, rootPath: ROOT_PATH }, network);
      const { address: to, script } = deriveOutput(own.account(0), 0);
      const order = await desk.order();
      await desk.fund(order);
      await signOnly(desk);
      const request = { to, amount: '150000.5', asset: 'USDt' };
      expect(await withdraw(desk, request, { send: false })).toMatchObject({
        paid: usdt(150_000_50000000n),
        txid: undefined,
      });
      expect(await kinds(desk)).toEqual(['fill signed']);

      const { txid } = await withdraw(desk, request, SEND);
      const { tx } = await desk.source.transaction(txid);
      const paid = tx.outputs.find((output) => Buffer.compare(output.script, script) === 0);
      expect([paid.value.kind, await own.open(paid)]).toMatchObject(['confidential', usdt(150_000_50000000n)]);
      expect(await kinds(desk)).toEqual(['fill sent', 'withdrawal sent']);
      expect((await desk.available())[formatId(USDT)]).toBe(before[formatId(USDT)] - 150_000_50000000n - 59_40000000n);
      await expectTrueBalances(desk);
    });

    test('withdraws all of one asset, and then all of the other', async () => {
      const desk = await start();
      const to = newAddress();
      const first = await withdraw(desk, { to, amount: 'all', asset: formatId(USDT) }, SEND);
      await desk.sandbox.mine();
      await desk.sync();
      const second = await withdraw(desk, { to, amount: 'all', asset: 'L-BTC' }, SEND);
      const all = [usdt(8n * 10n ** 13n), lbtc(8n * 10n ** 8n - first.fee - second.fee)];
      expect([first.paid, second.paid]).toEqual(all);
      expect(paymentsIn(await chainTransactions(desk.sandbox), network.addresses.decode(to).script)).toEqual(all);
      expect(await desk.available()).toEqual({});
    });

    test('is refused a bad withdrawal, and never pays one twice', async () => {
      const desk = await start();
      const request = { to: newAddress(), amount: '1', asset: 'L-BTC' };
      const codeOf = (change) => withdraw(desk, { ...request, ...change }, SEND).catch(({ code }) => code);
      expect(await codeOf({ amount: '9' })).toBe('insufficient-funds');
      expect(await codeOf({ asset: 'EUR' })).toBe('unknown-asset');
      expect(await codeOf({ to: (await desk.order()).offer.address })).toBe('unsupported-payee');
      for (const change of [
        { amount: '0' },
        { amount: '-1' },
        { amount: '1,5' },
        { amount: '0.000000001' },
        { to: 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4' },
      ])
        expect(await codeOf(change)).toEqual(expect.any(String));
      expect(await kinds(desk)).toEqual([]);

      vi.spyOn(desk.source, 'broadcast').mockRejectedValueOnce(refusal()).mockRejectedValueOnce(outage());
      expect([await codeOf(), await codeOf(), await codeOf()]).toEqual([
        'transaction-rejected',
        'backend-unavailable',
        'withdrawal-pending',
      ]);
      await desk.round();
      expect(await kinds(desk)).toEqual(['withdrawal sent', 'withdrawal void']);
      await expectTrueBalances(desk);
    });

    test('rebalances each asset into equal coins', async () => {
      const desk = await start({ COIN_POOL: '2' });
      const printed = vi.spyOn(console, 'log').mockImplementation(() => {});
      await rebalanceWallet(desk).finally(() => printed.mockRestore());
      expect(await amountsOf(desk, USDT)).toEqual([4n * 10n ** 13n, 4n * 10n ** 13n]);
      expect((await amountsOf(desk, LBTC)).map((amount) => Math.round(Number(amount) / 1e6))).toEqual([400, 400]);
      await expectTrueBalances(desk);
    });
  });
}
