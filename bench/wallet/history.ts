// What a long history costs.
import { equal } from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../launch.ts';
import { count, megabytes, ms } from '../markdown.ts';
import { walletChain } from './chains.ts';
import { OURS, TARGET_HEADER, type Tables } from './contests.ts';
import { follow, inTurns, type Run, withServers } from './race.ts';
import { judged, median, ratios, spread } from './spread.ts';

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
    row('processor time of a first scan', (run) => run.first, ms),
    row('the same in a warm process', (run) => run.milliseconds, ms),
    row('memory that the scan adds', (run) => run.addedBytes, megabytes),
  ];
  return [[TARGET_HEADER, rows]];
}

export async function balanceCommand(rounds: number): Promise<Tables> {
  const chain = await walletChain('bitcoin', LONG);
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-bench-'));
  const wallet = async (...args: string[]): Promise<string> => {
    const line = ['dist/cli/main.js', 'wallet', ...args, '--wallet', join(folder, 'wallet'), '--json'];
    return (await promisify(execFile)(process.execPath, line, { cwd: ROOT, maxBuffer: 2 ** 28 })).stdout;
  };
  const timed = async (): Promise<number> => {
    const start = performance.now();
    const output = await wallet('balance');
    const milliseconds = performance.now() - start;
    equal(JSON.parse(output).confirmed, String(chain.balance));
    return milliseconds;
  };
  try {
    await withServers([chain], async ([{ url }]) => {
      await wallet('init', chain.descriptor, '--network', 'regtest', '--backend', `esplora+${url}`);
      await wallet('sync');
    });
    equal(JSON.parse(await wallet('history')).transactions.length, LONG);
    const [times] = await inTurns(rounds, [timed]);
    const target = `At most ${ms(MOST_BALANCE_MS)}, ${judged(times, (time) => time <= MOST_BALANCE_MS)}`;
    return [
      [TARGET_HEADER, [[`\`wallet balance\` on ${count(LONG)} transactions, by the clock`, spread(times, ms), target]]],
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
