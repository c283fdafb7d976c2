import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { present } from '../../src/cli/present.ts';
import { exitStatus, run } from '../../src/cli/run.ts';

/** Runs a command line in this process. `terminal` shows what a person would see, less the colour. */
export async function tapwright(args, { stdin = '', terminal = false, confirm } = {}) {
  const readStdin = async () => (typeof stdin === 'string' ? new TextEncoder().encode(stdin) : stdin);
  const outcome = await run(args, { readStdin, confirm, progress: () => {} });
  const display = { json: args.includes('--json'), terminal, colour: { stdout: false, stderr: false } };
  const written = { stdout: '', stderr: '' };
  const ending = await present(outcome, display, async (stream, text) => {
    written[stream] += text;
  });
  if (ending.error?.code === 'internal-error') throw new Error(ending.error.details.stack);
  return { status: exitStatus(ending), ...written };
}

/** The same with `--json`, parsed. */
export async function tapwrightJson(args, options) {
  const { status, stdout } = await tapwright([...args, '--json'], options);
  return { status, json: JSON.parse(stdout) };
}

/** The path of a file that lasts until the test ends. */
export function tempFile(content, name = 'file') {
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
