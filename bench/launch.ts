import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import { buildSync } from 'esbuild';
import type { Contender } from './jobs.ts';
import type { Measurement } from './measure.ts';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

export interface Timing {
  readonly milliseconds: number;
  /** The first repetition, before the compiler has warmed up. */
  readonly first: number;
  readonly peakBytes: number;
  readonly results: readonly string[];
}

/** Not the median, which would leave out the runs in which garbage is collected. */
function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value) / values.length;
}

/** Runs one contender in a plain Node process that loads nothing else. `tapwright` there is the built package. */
export function launch([file, name]: Contender['runs'], input: unknown, repetitions: number): Timing {
  const contents = `
    import { ${name} } from './bench/contenders/${file}.ts';
    import { measure } from './bench/measure.ts';
    await measure(${name});`;
  const options = { bundle: true, packages: 'external', format: 'esm', platform: 'node', write: false } as const;
  const [program] = buildSync({ stdin: { contents, resolveDir: ROOT }, ...options }).outputFiles;
  const output = execFileSync(process.execPath, ['--input-type=module', '--eval', program.text], {
    cwd: ROOT,
    input: serialize({ input, repetitions }),
    maxBuffer: 2 ** 28,
    encoding: 'utf8',
  });
  const { milliseconds: all, peakBytes, results }: Measurement = JSON.parse(output);
  return { milliseconds: mean(all.slice(all.length >> 1)), first: all[0], peakBytes, results };
}

/** Other work on the machine only ever slows a run, so the quickest counts. */
export function quickest(timings: readonly Timing[]): Timing {
  const first = Math.min(...timings.map((timing) => timing.first));
  return { ...timings.reduce((best, next) => (next.milliseconds < best.milliseconds ? next : best)), first };
}
