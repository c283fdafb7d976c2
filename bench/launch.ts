// Starts a contender in a plain Node process that loads nothing else. `tapwright` there is the built package.
import { fork, type Serializable } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import type { Lap } from './measure.ts';
import { mean } from './spread.ts';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** A file in `contenders/`, and its export. */
export type Program = readonly [file: string, name: string];

export interface Runner {
  lap(number: number): Promise<Lap>;
  stop(): void;
}

const built = new Set<string>();

function build([file, name]: Program): string {
  const outfile = join(ROOT, 'node_modules/.cache/tapwright', `${file}-${name}.mjs`);
  if (built.has(outfile)) return outfile;
  const contents = `
    import { ${name} } from './bench/contenders/${file}.ts';
    import { measure } from './bench/measure.ts';
    await measure(${name});`;
  const options = { bundle: true, packages: 'external', format: 'esm', platform: 'node' } as const;
  buildSync({ stdin: { contents, resolveDir: ROOT }, outfile, ...options });
  built.add(outfile);
  return outfile;
}

export async function launch(program: Program, input: object): Promise<Runner> {
  const child = fork(build(program), { cwd: ROOT, execArgv: [], serialization: 'advanced' });
  const ended = new Promise<never>((_, reject) => {
    child.once('error', reject).once('exit', (code, signal) => {
      reject(new Error(`${program.join(' ')} ended with ${signal ?? code}.`));
    });
  });
  function ask<Answer>(message: Serializable): Promise<Answer> {
    child.send(message);
    return Promise.race([new Promise<Answer>((resolve) => child.once('message', resolve)), ended]);
  }
  await ask(input);
  return { lap: (number) => ask<Lap>(number), stop: () => void child.kill() };
}

export interface Timing {
  /** Before the compiler has warmed up. */
  readonly first: Lap;
  /** The mean processor time of the later half of the laps. A median would leave out those that collect garbage. */
  readonly warm: number;
  readonly peakBytes: number;
}

/** After two laps, repeating stops at this much processor time. */
const BUDGET_MS = 2000;

/** For work that cannot take turns lap by lap with other work. */
export async function runAlone(program: Program, input: object, mostLaps: number): Promise<Timing> {
  const runner = await launch(program, input);
  const laps: Lap[] = [];
  try {
    for (let spent = 0; laps.length < mostLaps && (laps.length < 2 || spent < BUDGET_MS); ) {
      const lap = await runner.lap(laps.length);
      laps.push(lap);
      spent += lap.processor;
    }
  } finally {
    runner.stop();
  }
  const warm = mean(laps.slice(laps.length >> 1).map(({ processor }) => processor));
  return { first: laps[0], warm, peakBytes: laps[laps.length - 1].peakBytes };
}
