// The built command, by the clock: how long it takes to start, and what threads gain.
import { ok } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { ROOT } from './launch.ts';
import { ms, type Row, verdict } from './markdown.ts';

export const START_HEADER = ['Command', 'Time', 'Over bare Node', 'Target'];
export const THREADS_HEADER = ['Command', 'One thread', 'One a core', 'Times as fast'];

const MAIN = 'dist/cli/main.js';
const MOST_OVER_BARE_MS = 80;
const RUNS = 11;

const WALLET = 'examples/psbt/wallet.txt';
const COMMANDS: Readonly<Record<string, readonly string[]>> = {
  'node -e 0': ['-e', '0'],
  'tapwright decode ADDRESS': [MAIN, 'decode', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'],
  'tapwright derive WALLET': [MAIN, 'derive', WALLET],
  'tapwright compile POLICY': [MAIN, 'compile', 'or(pk(A),and(pk(B),older(144)))'],
  'tapwright rehearse WALLET': [MAIN, 'rehearse', WALLET],
};

function timed(args: readonly string[]): { milliseconds: number; output: Buffer } {
  const start = performance.now();
  const output = execFileSync(process.execPath, args, { cwd: ROOT, stdio: 'pipe', maxBuffer: 2 ** 28 });
  return { milliseconds: performance.now() - start, output };
}

export function runThreads(): Row[] {
  const args = ['derive', WALLET, '--range', '0-49999'];
  const [one, many] = [['--threads', '1'], []].map((option) => timed([MAIN, ...args, ...option]));
  ok(one.output.equals(many.output), 'The output depends on the number of threads.');
  const ratio = (one.milliseconds / many.milliseconds).toFixed(2);
  return [['`tapwright derive WALLET --range 0-49999`', ms(one.milliseconds), ms(many.milliseconds), ratio]];
}

export function runStart(): Row[] {
  const rounds = Array.from({ length: RUNS }, () => Object.values(COMMANDS).map((args) => timed(args).milliseconds));
  const times = Object.keys(COMMANDS).map((_, at) => Math.min(...rounds.map((round) => round[at])));
  const [bare, decode] = times;
  const met = decode - bare <= MOST_OVER_BARE_MS;
  return Object.keys(COMMANDS).map((command, at) => [
    `\`${command}\``,
    ms(Math.round(times[at])),
    at === 0 ? '' : ms(Math.round(times[at] - bare)),
    at === 1 ? `${ms(MOST_OVER_BARE_MS)}, ${verdict(met)}` : '',
  ]);
}
