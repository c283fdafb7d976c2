// `npm run bench -- [job...] [--rounds N] [--everyone] [--list]`. Prints the tables that docs/reference/performance.md holds.
import { spawnSync } from 'node:child_process';
import { loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { runBundle } from './bundle.ts';
import { runStart, runThreads } from './command.ts';
import { contestTables, EVERYONE_HEADER } from './contest.ts';
import { GROWTH, runGrowth } from './growth.ts';
import { MissingVectors } from './inputs.ts';
import { CONTESTS, FURTHER_CONTESTS, SCRIPTS } from './jobs.ts';
import { ROOT } from './launch.ts';
import { machine, type Row, type Tables, table } from './markdown.ts';
import { type Contest, race } from './race.ts';
import { ROUNDS } from './spread.ts';

type Job = readonly [name: string, run: (rounds: number) => Promise<Tables>];

const contestJobs = (contests: Readonly<Record<string, Contest>>): Job[] =>
  Object.entries(contests).map(([name, contest]) => [
    name,
    async (rounds) => contestTables(contest, await race(contest, rounds)),
  ]);

const USUAL: readonly Job[] = [...contestJobs(CONTESTS), ['bundle', runBundle], ['start', runStart]];
const FURTHER: readonly Job[] = [
  ...contestJobs(FURTHER_CONTESTS),
  ['threads', runThreads],
  ...Object.entries(GROWTH).map(([name, growth]): Job => [name, (rounds) => runGrowth(growth, rounds)]),
];
const USUAL_NAMES = USUAL.map(([name]) => name);
const FURTHER_NAMES = [...FURTHER.map(([name]) => name), ...Object.keys(SCRIPTS)];

/** `derive` stands for `derive-wsh` and `derive-tr`. */
const names = (word: string, name: string): boolean => name === word || name.startsWith(`${word}-`);

async function runJobs(jobs: readonly Job[], rounds: number, showsEveryone: boolean): Promise<void> {
  const tables = new Map<Row, Row[]>();
  const notes: string[] = [];
  for (const [name, run] of jobs) {
    const began = performance.now();
    try {
      for (const [header, rows] of await run(rounds)) tables.set(header, [...(tables.get(header) ?? []), ...rows]);
    } catch (error) {
      if (!(error instanceof MissingVectors)) throw error;
      notes.push(`\`${name}\` was not run: ${error.message}.`);
    }
    console.error(
      `${name}: ${Math.round((performance.now() - began) / 1000)} s, load average ${loadavg()[0].toFixed(1)}`,
    );
  }
  const shown = [...tables].filter(
    ([header, rows]) => rows.length > 0 && (showsEveryone || header !== EVERYONE_HEADER),
  );
  console.log([machine(), ...shown.map(([header, rows]) => table(header, rows)), ...notes].join('\n\n'));
}

function runScript(file: string, chosen: readonly string[], rounds?: string): void {
  const args = [
    '--import=tsx',
    '--conditions=tapwright-source',
    file,
    ...chosen,
    ...(rounds ? ['--rounds', rounds] : []),
  ];
  if (spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}

const { values, positionals: words } = parseArgs({
  options: { rounds: { type: 'string' }, everyone: { type: 'boolean', default: false }, list: { type: 'boolean' } },
  allowPositionals: true,
});
const isChosen = (name: string): boolean => words.some((word) => names(word, name));
const isKnown = (word: string): boolean => [...USUAL_NAMES, ...FURTHER_NAMES].some((name) => names(word, name));
const isUsable = /^[1-9]\d*$/.test(values.rounds ?? '1') && words.every(isKnown);

if (values.list || !isUsable) {
  console.log('Usage: npm run bench -- [job...] [--rounds N] [--everyone]');
  console.log(`Jobs: ${USUAL_NAMES.join(', ')}\nOnly when named: ${FURTHER_NAMES.join(', ')}`);
  process.exitCode = isUsable ? 0 : 2;
} else {
  const jobs = words.length === 0 ? USUAL : [...USUAL, ...FURTHER].filter(([name]) => isChosen(name));
  if (jobs.length > 0) await runJobs(jobs, Number(values.rounds ?? ROUNDS), values.everyone);
  const scripts = Object.keys(SCRIPTS).filter(isChosen);
  for (const file of new Set(scripts.map((name) => SCRIPTS[name]))) {
    const chosen = scripts.filter((name) => SCRIPTS[name] === file);
    runScript(file, chosen, values.rounds);
  }
}
