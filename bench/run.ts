// `npm run bench -- [job...] [--rounds N] [--list]`. Tables go to standard output, as docs/performance.md has them.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { runStart, runThreads, START_HEADER, THREADS_HEADER } from './command.ts';
import { CONTEST_HEADER, GROWTH_HEADER, runContest, runGrowth } from './contest.ts';
import { MissingVectors } from './inputs.ts';
import { CONTESTS, GROWTH, SCRIPTS } from './jobs.ts';
import { ROOT } from './launch.ts';
import { machine, type Row, table } from './markdown.ts';

interface Job {
  readonly name: string;
  /** Jobs with one header share a table. */
  readonly header: Row;
  run(rounds?: number): Row[];
}

const JOBS: readonly Job[] = [
  ...Object.entries(CONTESTS).map(([name, contest]) => ({
    name,
    header: CONTEST_HEADER,
    run: (rounds?: number) => runContest(contest, rounds),
  })),
  { name: 'start', header: START_HEADER, run: runStart },
  { name: 'threads', header: THREADS_HEADER, run: runThreads },
  ...Object.entries(GROWTH).map(([name, growth]) => ({
    name,
    header: GROWTH_HEADER,
    run: (rounds?: number) => runGrowth(growth, rounds),
  })),
];
const NAMES = [...JOBS.map(({ name }) => name), ...Object.keys(SCRIPTS)];

/** `derive` stands for `derive-wsh` and `derive-tr`. */
const names = (word: string, name: string): boolean => name === word || name.startsWith(`${word}-`);

function runJobs(jobs: readonly Job[], rounds?: number): void {
  const tables = new Map<Row, Row[]>();
  const notes: string[] = [];
  for (const { name, header, run } of jobs) {
    console.error(`Running ${name}`);
    try {
      tables.set(header, [...(tables.get(header) ?? []), ...run(rounds)]);
    } catch (error) {
      if (!(error instanceof MissingVectors)) throw error;
      notes.push(`\`${name}\` was not run: ${error.message}.`);
    }
  }
  console.log([machine(), ...[...tables].map(([header, rows]) => table(header, rows)), ...notes].join('\n\n'));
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
  options: { rounds: { type: 'string' }, list: { type: 'boolean' } },
  allowPositionals: true,
});
const isChosen = (name: string): boolean => words.some((word) => names(word, name));
const isUsable =
  /^[1-9]\d*$/.test(values.rounds ?? '1') && words.every((word) => NAMES.some((name) => names(word, name)));

if (values.list || !isUsable) {
  console.log(`Usage: npm run bench -- [job...] [--rounds N]\nJobs: ${NAMES.join(', ')}`);
  process.exitCode = isUsable ? 0 : 2;
} else {
  const jobs = JOBS.filter(({ name }) => words.length === 0 || isChosen(name));
  if (jobs.length > 0) runJobs(jobs, values.rounds ? Number(values.rounds) : undefined);
  const scripts = Object.keys(SCRIPTS).filter(isChosen);
  for (const file of new Set(scripts.map((name) => SCRIPTS[name]))) {
    const chosen = scripts.filter((name) => SCRIPTS[name] === file);
    runScript(file, chosen, values.rounds);
  }
}
