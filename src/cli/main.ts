#!/usr/bin/env node
// The only place that touches the process's streams.
import { once } from 'node:events';
import { type Display, present, type Write } from './present.ts';
import { exitStatus, type Outcome, run } from './run.ts';
import type { Environment } from './shared/context.ts';
import { readStream } from './shared/streams.ts';
import { render, type Text } from './shared/text.ts';

// Standard input is opened only when it is read: that takes time.
const { stdout, stderr, env } = process;
const PROGRESS_INTERVAL_MS = 200;
const CLEAR_LINE = '\r\x1b[K';
const BATCH_DISPLAY: Display = { json: true, terminal: false, colour: { stdout: false, stderr: false } };

let progressDue = Date.now() + PROGRESS_INTERVAL_MS;
let progressShown = false;

const coloured = (stream: NodeJS.WriteStream): boolean => stream.isTTY && !env.NO_COLOR && env.TERM !== 'dumb';

async function confirm(shown: Text, question: string): Promise<boolean> {
  await write('stderr', render(shown, coloured(stderr)));
  return (await import('../node/ask-secret.ts')).askConsent(question);
}

const environment: Environment = {
  readStdin: () => readStream(process.stdin),
  askSecret: stderr.isTTY ? async (question) => (await import('../node/ask-secret.ts')).askSecret(question) : undefined,
  confirm: stderr.isTTY ? confirm : undefined,
  // A terminal whose size nobody has set reports none.
  screen: stdout.isTTY ? { columns: stdout.columns || 80, rows: stdout.rows || 24 } : undefined,
  progress(what, done, total) {
    if (!stderr.isTTY || Date.now() < progressDue) return;
    progressDue = Date.now() + PROGRESS_INTERVAL_MS;
    progressShown = true;
    stderr.write(`${CLEAR_LINE}${what}: ${done} of ${total}`);
  },
};

const write: Write = async (name, text) => {
  if (progressShown) stderr.write(CLEAR_LINE);
  progressShown = false;
  if (text !== '' && !process[name].write(text)) await once(process[name], 'drain');
};

async function batch(): Promise<void> {
  const { runBatch } = await import('./batch.ts');
  for await (const outcome of runBatch(process.stdin)) {
    await present(outcome, BATCH_DISPLAY, write);
  }
}

async function single(args: readonly string[], outcome: Outcome): Promise<void> {
  const colour = { stdout: coloured(stdout), stderr: coloured(stderr) };
  // Set first too, for a reader that stops early.
  process.exitCode = exitStatus(outcome);
  const display = { json: args.includes('--json'), terminal: stdout.isTTY, colour };
  process.exitCode = exitStatus(await present(outcome, display, write));
  if ('report' in outcome) outcome.report.service?.ref();
}

// A reader that stops early, such as `head`, is no failure.
stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

const args = process.argv.slice(2);
const error = env.TAPWRIGHT_CURVE && (await import('./curve-choice.ts')).curveFault(env.TAPWRIGHT_CURVE);
if (error) await single(args, { error });
else if (args.filter((arg) => arg !== '--json').join(' ') === 'batch') await batch();
else await single(args, await run(args, environment));
