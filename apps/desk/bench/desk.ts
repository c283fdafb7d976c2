// Quote latency, fills a second and the cost of a round, on the sandbox. DATABASE_URL may name an empty PostgreSQL
// database; without it, SQLite is used. The desk's README describes the method.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { addressOf } from 'tapwright/address';
import { p2wpkhScript } from 'tapwright/script';
import type { StoredSandbox } from '../src/chain/sandbox.ts';
import { readConfig } from '../src/config.ts';
import { type Desk, openDesk } from '../src/desk.ts';
import { createOrder } from '../src/orders/create.ts';
import { readOrder } from '../src/orders/read.ts';
import { serve } from '../src/serve.ts';
import { WalletKeys } from '../src/wallet/keys.ts';
import { newSecret } from '../src/wallet/unlock.ts';
import { Watcher } from '../src/watcher/watcher.ts';

const OPEN = 10_000;
const FILLS = 1000;
const DEPOSITS_A_BLOCK = 100;
const SAMPLES = 500;

const report = (what: string, figure: string): void => console.log(`${what.padEnd(48)}${figure}`);

interface Timing {
  readonly wall: number;
  readonly cpu: number;
}

async function timed(work: () => Promise<unknown>): Promise<Timing> {
  const [start, used] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(used);
  return { wall: performance.now() - start, cpu: (user + system) / 1000 };
}

async function latency(work: () => Promise<unknown>, before: () => Promise<unknown> = async () => {}): Promise<string> {
  const times: number[] = [];
  for (let count = 0; count < SAMPLES; count++) {
    await before();
    times.push((await timed(work)).wall);
  }
  times.sort((a, b) => a - b);
  const at = (share: number): string | undefined => times[Math.floor(share * SAMPLES)]?.toFixed(2);
  return `median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms`;
}

async function openOrders(desk: Desk, watcher: Watcher, count: number): Promise<string[]> {
  const ids: string[] = [];
  while (ids.length < count) {
    if (ids.length % 1000 === 0) await watcher.sync();
    const to = addressOf(p2wpkhScript(randomBytes(20)), desk.network) as string;
    const [pair, amount] = ids.length % 2 === 0 ? ['L-BTC:USDt', 100_000n] : ['USDt:L-BTC', 6_000_000_000n];
    ids.push(await createOrder(desk, desk.markets.pair(pair), amount, to));
  }
  return ids;
}

const MOST_BLOCKS = 10;

async function isPending({ store }: Desk): Promise<boolean> {
  const unspent = store.selectFrom('deposits').select('outpoint').where('spent_by', 'is', null);
  return (await unspent.executeTakeFirst()) !== undefined;
}

/** Times the desk's rounds, from seeing the deposits to seeing the fills confirmed. The sandbox verifies within them. */
async function fill(desk: Desk, watcher: Watcher, sandbox: StoredSandbox, ids: readonly string[]): Promise<string> {
  let [wall, cpu] = [0, 0];
  const round = async (): Promise<void> => {
    const timing = await timed(() => watcher.round());
    [wall, cpu] = [wall + timing.wall, cpu + timing.cpu];
  };
  for (let at = 0; at < ids.length; at += DEPOSITS_A_BLOCK) {
    for (const id of ids.slice(at, at + DEPOSITS_A_BLOCK)) {
      const { offer } = await readOrder(desk, id);
      await sandbox.faucet([{ script: offer.output.script, ...offer.give }]);
    }
    // Nodes limit chains of unconfirmed transactions, so some deposits may have to wait for a block.
    for (let blocks = 0; blocks === 0 || (blocks < MOST_BLOCKS && (await isPending(desk))); blocks++) {
      await desk.store.updateTable('deposits').set({ due_at: 0 }).where('spent_by', 'is', null).execute();
      await round();
      await sandbox.mine();
      await round();
    }
  }
  for (const id of ids) {
    if ((await readOrder(desk, id)).status !== 'filled') throw new Error('An order was not filled.');
  }
  const rate = (ms: number): string => ((1000 * ids.length) / ms).toFixed(0);
  return `${rate(wall)} a second (${rate(cpu)} a second of this process's CPU)`;
}

async function measure(desk: Desk, sandbox: StoredSandbox, skipDay: () => void): Promise<void> {
  const watcher = new Watcher(desk);
  const service = await serve(desk);
  const quote = async (): Promise<unknown> => {
    const response = await fetch(`${service.url}/api/v1/quote?pair=L-BTC:USDt&amount=100000`);
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  const round = (): Promise<string> =>
    latency(
      () => watcher.round(),
      () => sandbox.mine(),
    );

  await watcher.sync();
  await latency(quote);
  report('Quote, no orders', await latency(quote));
  report('Round, no orders', await round());
  const ids = await openOrders(desk, watcher, OPEN + FILLS);
  report(`Fills, ${OPEN} other orders open`, await fill(desk, watcher, sandbox, ids.slice(0, FILLS)));
  report(`Quote, ${OPEN} open`, await latency(quote));
  report(`Round, ${OPEN} open and ${FILLS} filled`, await round());
  skipDay();
  report(`Round, ${OPEN} expired and ${FILLS} filled`, await round());
  await service.stop();
}

const folder = mkdtempSync(join(tmpdir(), 'tapwright-desk-'));
const config = readConfig({
  DATABASE_URL: process.env.DATABASE_URL,
  DATA_DIR: folder,
  PORT: '0',
  QUOTE_SECONDS: '7200',
  WATCH_INTERVAL_SECONDS: '-1',
  SANDBOX_BLOCK_SECONDS: '0',
  REQUESTS_PER_MINUTE: '1000000000',
});
let skipped = 0;
const desk = await openDesk(
  config,
  new WalletKeys(newSecret(config), config.network),
  pino({ level: 'warn' }),
  () => Date.now() + skipped,
);
console.log(
  `${config.DATABASE_URL ? 'PostgreSQL' : 'SQLite'}, Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`,
);
try {
  await measure(desk, desk.sandbox as StoredSandbox, () => {
    skipped += 86_400_000;
  });
} finally {
  await desk.store.destroy();
  rmSync(folder, { recursive: true });
}
