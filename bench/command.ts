// The built command, by the clock: how long it takes to start, and what threads gain.
import { ok } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { ROOT } from './launch.ts';
import { ms, type Tables } from './markdown.ts';
import { atMost, inTurns, median, ratios, spread } from './spread.ts';
import { times } from './work.ts';

const START_HEADER = ['Start-up', 'Time', 'Milliseconds over bare Node', 'Target'];
const THREADS_HEADER = ['Command', 'One thread', 'One a core', 'Times as fast'];

const MAIN = 'dist/cli/main.js';
const MOST_OVER_BARE_MS = 80;
const STARTS_A_ROUND = 5;

const WALLET = 'examples/psbt/wallet.txt';
/** The first does next to nothing, so it is the one with a target. */
const COMMANDS: Readonly<Record<string, readonly string[]>> = {
  'decode ADDRESS': ['decode', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'],
  'compile POLICY': ['compile', 'or(pk(A),and(pk(B),older(144)))'],
  'derive WALLET': ['derive', WALLET],
};

async function timed(args: readonly string[]): Promise<{ milliseconds: number; output: Buffer }> {
  const start = performance.now();
  const output = execFileSync(process.execPath, args, { cwd: ROOT, stdio: 'pipe', maxBuffer: 2 ** 28 });
  return { milliseconds: performance.now() - start, output };
}

export async function runThreads(rounds: number): Promise<Tables> {
  const args = [MAIN, 'derive', WALLET, '--range', '0-49999'];
  const runs = await inTurns(rounds, [() => timed([...args, '--threads', '1']), () => timed(args)]);
  const isSame = runs.flat().every(({ output }) => output.equals(runs[0][0].output));
  ok(isSame, 'The output depends on the number of threads.');
  const [one, many] = runs.map((each) => each.map(({ milliseconds }) => milliseconds));
  const row = ['`derive WALLET --range 0-49999`', ms(median(one)), ms(median(many)), spread(ratios(one, many))];
  return [[THREADS_HEADER, [row]]];
}

export async function runStart(rounds: number): Promise<Tables> {
  const lines = [['-e', '0'], ...Object.values(COMMANDS).map((args) => [MAIN, ...args])];
  const turns = lines.map((args) => async () => (await timed(args)).milliseconds);
  const [bare, ...commands] = await inTurns(rounds * STARTS_A_ROUND, turns);
  const rows = Object.keys(COMMANDS).map((command, at) => {
    const extras = commands[at].map((time, start) => time - bare[start]);
    const byRound = times(rounds, (round) =>
      median(extras.slice(round * STARTS_A_ROUND, (round + 1) * STARTS_A_ROUND)),
    );
    const target = at === 0 ? atMost(MOST_OVER_BARE_MS, byRound) : '';
    return [
      `\`${command}\``,
      ms(Math.round(median(commands[at]))),
      spread(byRound, (extra) => extra.toFixed(0)),
      target,
    ];
  });
  return [[START_HEADER, rows]];
}
