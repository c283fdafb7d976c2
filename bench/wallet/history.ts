// What a long history costs.
import { equal } from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../launch.ts';
import { count, megabytes, ms, type Tables } from '../markdown.ts';
import { inTurns, judged, median, ratios, spread } from '../spread.ts';
import { walletChain } from './chains.ts';
import { OURS, TARGET_HEADER } from './contests.ts';
import { follow, type Run, withServers } from './race.ts';

const LONG = 10_000;
const MOST_GROWTH = 12;
const MOST_BALANCE_MS = 1000;
/** A short scan is mostly compiling, which would hide growth, so it is also repeated. */
const REPETITIONS = 10;

export async function growth(rounds: number): Promise<Tables> {
  const sizes = [LONG / 10, LONG];
  const chains = await Promise.all(sizes.map((size) => walletChain('bitcoin', size)));
  const [short, long] = await withServers(chains, (servers) => {
    const turns = servers.map((server) => () => follow(OURS, [server], REPETITIONS));
    return inTurns(rounds, turns);
  });
  const row = (what: string, of: (run: Run) => number, format: (value: number) => string): string[] => {
    const factors = ratios(long.map(of), short.map(of));
    return [
      `${sizes.map(count).join(' → ')} transactions: ${what}`,
      `${format(median(short.map(of)))} → ${format(median(long.map(of)))}, ${spread(factors)}`,
      `At most ${MOST_GROWTH}, ${judged(factors, (factor) => factor <= MOST_GROWTH)}`,
    ];
  };
  const rows = [
    row('processor time of a first scan', (run) => run.first.processor, ms),
    row('the same in a warm process', (run) => run.warm, ms),
    row('memory that the scan adds', (run) => run.first.addedBytes, megabytes),
  ];
  return [[TARGET_HEADER, rows]];
}

/** Node tells nobody a child's processor time, so the child prints it. */
const TELL_USAGE = "data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.cpuUsage())))";

async function walletCommand(folder: string, ...args: string[]) {
  const line = ['--import', TELL_USAGE, 'dist/cli/main.js', 'wallet', ...args, '--wallet', folder, '--json'];
  const start = performance.now();
  const { stdout, stderr } = await promisify(execFile)(process.execPath, line, { cwd: ROOT, maxBuffer: 2 ** 28 });
  const clock = performance.now() - start;
  const { user, system }: NodeJS.CpuUsage = JSON.parse(stderr.slice(stderr.lastIndexOf('{')));
  return { json: JSON.parse(stdout), clock, processor: (user + system) / 1000 };
}

export async function balanceCommand(rounds: number): Promise<Tables> {
  const chain = await walletChain('bitcoin', LONG);
  const root = mkdtempSync(join(tmpdir(), 'tapwright-bench-'));
  const folder = join(root, 'wallet');
  const row = (what: string, times: readonly number[]): string[] => [
    `\`wallet balance\` on ${count(LONG)} transactions: ${what}`,
    spread(times, ms),
    `At most ${ms(MOST_BALANCE_MS)}, ${judged(times, (time) => time <= MOST_BALANCE_MS)}`,
  ];
  try {
    await withServers([chain], async ([{ url }]) => {
      await walletCommand(folder, 'init', chain.descriptor, '--network', 'regtest', '--backend', `esplora+${url}`);
      await walletCommand(folder, 'sync');
    });
    equal((await walletCommand(folder, 'history')).json.transactions.length, LONG);
    const [runs] = await inTurns(rounds, [() => walletCommand(folder, 'balance')]);
    for (const { json } of runs) equal(json.confirmed, String(chain.balance));
    const [processor, clock] = [runs.map((run) => run.processor), runs.map((run) => run.clock)];
    return [[TARGET_HEADER, [row('processor time', processor), row('time by the clock', clock)]]];
  } finally {
    rmSync(root, { recursive: true });
  }
}
