import { execFile, execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { serialize } from 'node:v8';
import { buildSync } from 'esbuild';
import type { Contender } from './jobs.ts';
import type { Measurement } from './measure.ts';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

export interface Timing extends Omit<Measurement, 'milliseconds'> {
  readonly milliseconds: number;
  /** The first repetition, before the compiler has warmed up. */
  readonly first: number;
}

/** Not the median, which would leave out the runs in which garbage is collected. */
function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value) / values.length;
}

/** Arguments for a plain Node process that loads one contender and nothing else. `tapwright` there is the built package. */
function argumentsFor([file, name]: Contender['runs']): string[] {
  const contents = `
    import { ${name} } from './bench/contenders/${file}.ts';
    import { measure } from './bench/measure.ts';
    await measure(${name});`;
  const options = { bundle: true, packages: 'external', format: 'esm', platform: 'node', write: false } as const;
  const [program] = buildSync({ stdin: { contents, resolveDir: ROOT }, ...options }).outputFiles;
  return ['--input-type=module', '--eval', program.text];
}

const PROCESS = { cwd: ROOT, maxBuffer: 2 ** 28, encoding: 'utf8' } as const;

function timingOf(output: string): Timing {
  const { milliseconds: all, ...rest }: Measurement = JSON.parse(output);
  return { ...rest, milliseconds: mean(all.slice(all.length >> 1)), first: all[0] };
}

export function launch(runs: Contender['runs'], input: unknown, repetitions: number): Timing {
  const options = { ...PROCESS, input: serialize({ input, repetitions }) };
  return timingOf(execFileSync(process.execPath, argumentsFor(runs), options));
}

/** Like `launch`, and leaves this process free to be the contender's server. */
export async function launchAside(runs: Contender['runs'], input: unknown, repetitions: number): Promise<Timing> {
  const running = promisify(execFile)(process.execPath, argumentsFor(runs), PROCESS);
  running.child.stdin?.end(serialize({ input, repetitions }));
  return timingOf((await running).stdout);
}

/** Other work on the machine only ever slows a run, so the quickest counts. */
export function quickest(timings: readonly Timing[]): Timing {
  const first = Math.min(...timings.map((timing) => timing.first));
  return { ...timings.reduce((best, next) => (next.milliseconds < best.milliseconds ? next : best)), first };
}
