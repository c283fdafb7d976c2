import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { formatId } from 'tapwright/bytes';
import { formatOutpoint } from 'tapwright/chain';
import { explicitAmountOf, isFeeOutput } from 'tapwright/liquid';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testRandom } from '../../../test/support/seeded.ts';
import { testClock } from './desk.ts';
import {
  chainTransactions,
  confidentialAddress,
  depositTo,
  heldOnChain,
  LBTC,
  newAddress,
  openedIn,
  paymentsIn,
  postgres,
  readyDesk,
  serviceSuite,
  sqlite,
} from './support.ts';

const ORDERS = Number(process.env.TAPWRIGHT_KILL_ORDERS ?? 50);
const WAVE = 5;
/** However slow the machine, no quote expires and no wait for SQLite's one lock runs out. */
const PATIENT = { QUOTE_SECONDS: '86400', DATABASE_TIMEOUT_SECONDS: '86400' };

/** One file starts several times faster than the source does. It lies where it can find the native modules. */
async function bundleInstance() {
  const cache = fileURLToPath(new URL('../../../node_modules/.cache/', import.meta.url));
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'desk-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  await build({
    entryPoints: [fileURLToPath(new URL('doomed-instance.ts', import.meta.url))],
    outfile: join(folder, 'instance.mjs'),
    bundle: true,
    platform: 'node',
    format: 'esm',
    conditions: ['tapwright-source'],
    external: ['libsql', 'pg', 'pino', 'tiny-secp256k1', '@vulpemventures/secp256k1-zkp'],
  });
  return join(folder, 'instance.mjs');
}

function seeded(label) {
  const random = testRandom(`${process.env.TAPWRIGHT_SEED ?? ''} ${label}`);
  return (below) => Buffer.from(random(4)).readUInt32LE() % below;
}

/** Starts an instance again whenever it dies, each time with another moment of death. */
function supervise(program, env, pick) {
  const deaths = [];
  let [child, isOver] = [undefined, false];
  const running = (async () => {
    while (!isOver) {
      const moment = ['before sending', 'after sending'][pick(5)] ?? String(1 + pick(200));
      child = fork(program, [moment], { env, execArgv: [] });
      const [, signal] = await once(child, 'exit');
      if (!isOver) deaths.push(signal);
      if (signal !== 'SIGKILL') return;
    }
  })();
  const stop = async () => {
    isOver = true;
    child.kill('SIGKILL');
    await running;
  };
  onTestFinished(stop);
  return { deaths, stop };
}

function killSuite(database) {
  test(`settle each of ${ORDERS} orders exactly once, and the balances add up`, async () => {
    // The instances go by the real clock. Here it stands still.
    const desk = await readyDesk({ ...(await database()), ...PATIENT }, { clock: testClock(Date.now()) });
    const expected = await desk.available();
    const pick = seeded('orders');
    const trades = [];
    for (let count = 0; count < ORDERS; count++) {
      const sats = BigInt(30_000 + pick(1_000_000));
      const to = pick(4) ? confidentialAddress() : newAddress();
      const order = await (pick(2) ? desk.order(sats, 'L-BTC:USDt', to) : desk.order(sats * 60_000n, 'USDt:L-BTC', to));
      const { give } = order.offer;
      trades.push({ order, held: pick(5) ? give : { ...give, amount: give.amount - 1n } });
    }

    const program = await bundleInstance();
    const instances = ['first', 'second'].map((name) => supervise(program, desk.env, seeded(name)));
    const deaths = () => instances.flatMap((instance) => instance.deaths);
    const spent = async () =>
      (await desk.store.selectFrom('deposits').select('txid').where('spent_by', 'is not', null).execute()).length;
    const until = async (isDone) => {
      for (let polls = 1; !(await isDone()) && deaths().every((signal) => signal === 'SIGKILL'); polls++) {
        await sleep(50);
        // Chains of unconfirmed transactions are limited, so some fills wait for a block.
        if (polls % 100 === 0) await desk.sandbox.mine();
      }
    };
    // Two waves are always waiting, so that both instances have work whenever they die.
    for (let funded = 0; funded < ORDERS; funded += WAVE) {
      await desk.sandbox.faucet(trades.slice(funded, funded + WAVE).map(({ order, held }) => depositTo(order, held)));
      if (pick(2)) await desk.sandbox.mine();
      await until(async () => (await spent()) >= funded - WAVE);
    }
    await until(async () => (await spent()) === ORDERS);
    for (const instance of instances) await instance.stop();
    expect(new Set(deaths())).toEqual(new Set(['SIGKILL']));
    expect(deaths().length).toBeGreaterThanOrEqual(6);
    await desk.sandbox.mine();
    await desk.sync();

    const txs = await chainTransactions(desk.sandbox);
    const add = ({ asset, amount }, sign) => {
      expected[formatId(asset)] += sign * amount;
    };
    const spends = new Set();
    for (const { order, held } of trades) {
      const { offer, status, deposits } = await desk.read(order);
      const isExact = held === order.offer.give;
      const paid = offer.depositKey ? await openedIn(txs, offer.payee) : paymentsIn(txs, offer.payee);
      expect([status, paid]).toEqual(isExact ? ['filled', [offer.want]] : ['refunded', [held]]);
      expect(deposits).toHaveLength(1);
      spends.add(txs.find(({ tx }) => tx.inputs.some((input) => formatOutpoint(input) === deposits[0].outpoint)));
      add(held, 1n);
      add(isExact ? offer.want : held, -1n);
    }
    // After a block the desk may split a coin or pay for a stuck fill, which costs it a fee and no more.
    const settlements = await desk.settlements();
    const isUpkeep = ({ kind }) => kind === 'split' || kind === 'bump';
    const upkeep = txs.filter(({ txid }) => settlements.some((each) => each.txid === txid && isUpkeep(each)));
    for (const { tx } of [...spends, ...upkeep])
      expected[formatId(LBTC)] -= explicitAmountOf(tx.outputs.find(isFeeOutput)).amount;
    expect(await heldOnChain(desk)).toEqual(expected);
    expect(await desk.available()).toEqual(expected);
    // The chain would also refuse a second payment. This shows that the desk never signed one.
    expect(
      settlements
        .filter((each) => !isUpkeep(each))
        .map(({ txid }) => txid)
        .sort(),
    ).toEqual([...spends].map(({ txid }) => txid).sort());
  });
}

describe('two instances on SQLite that keep being killed', () => killSuite(sqlite));
serviceSuite('two instances on PostgreSQL that keep being killed', 'TAPWRIGHT_POSTGRES', () => killSuite(postgres));
