#!/usr/bin/env node
// The only place that touches the process's streams.
import { once } from 'node:events';
import type { Environment } from './context.ts';
import { present } from './present.ts';
import { exitStatus, outcomeJson, run } from './run.ts';

const { stdin, stdout, stderr, env } = process;
const PROGRESS_INTERVAL_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

let progressDue = Date.now() + PROGRESS_INTERVAL_MS;
let progressShown = false;

const environment: Environment = {
  async readStdin() {
    const chunks: Buffer[] = [];
    for await (const chunk of stdin) chunks.push(chunk);
    return new Uint8Array(Buffer.concat(chunks));
  },
  progress(what, done, total) {
    if (!stderr.isTTY || Date.now() < progressDue) return;
    progressDue = Date.now() + PROGRESS_INTERVAL_MS;
    progressShown = true;
    stderr.write(`${CLEAR_LINE}${what}: ${done} of ${total}`);
  },
};

async function batch(): Promise<void> {
  const [{ createInterface }, { runBatch }] = await Promise.all([import('node:readline'), import('./batch.ts')]);
  for await (const outcome of runBatch(createInterface({ input: stdin, crlfDelay: Number.POSITIVE_INFINITY }))) {
    if (!stdout.write(`${JSON.stringify(outcomeJson(outcome))}\n`)) await once(stdout, 'drain');
  }
}

async function single(args: readonly string[]): Promise<void> {
  const outcome = await run(args, environment);
  const coloured = (stream: NodeJS.WriteStream): boolean => stream.isTTY && !env.NO_COLOR && env.TERM !== 'dumb';
  const colour = { stdout: coloured(stdout), stderr: coloured(stderr) };
  const output = present(outcome, { json: args.includes('--json'), terminal: stdout.isTTY, colour });
  process.exitCode = exitStatus(outcome);
  if (progressShown) stderr.write(CLEAR_LINE);
  stdout.write(output.stdout);
  stderr.write(output.stderr);
  if ('report' in outcome) outcome.report.service?.ref();
}

// A reader that stops early, such as `head`, is no failure.
stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

const args = process.argv.slice(2);
await (args.filter((arg) => arg !== '--json').join(' ') === 'batch' ? batch() : single(args));
