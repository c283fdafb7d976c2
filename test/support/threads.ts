import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { createGate } from '../../src/node/threads/gate.ts';
import { tempFile } from './cli.ts';

/** What a real worker answers to one task of an assignment. */
export async function answerOf(script, assignment, task) {
  const worker = new Worker(script, { workerData: createGate() });
  worker.postMessage({ assignment });
  await once(worker, 'message');
  worker.postMessage({ task });
  const [answer] = await once(worker, 'message');
  await worker.terminate();
  return answer;
}

/** Runs a program, which may import from ./src, in a process of its own. */
export function runAlone(contents) {
  const outfile = tempFile('', 'main.mjs');
  symlinkSync(resolve('node_modules'), join(dirname(outfile), 'node_modules'), 'junction');
  const how = { bundle: true, format: 'esm', platform: 'node', packages: 'external', conditions: ['tapwright-source'] };
  buildSync({ stdin: { contents, resolveDir: '.' }, outfile, allowOverwrite: true, ...how });
  return spawnSync(process.execPath, [outfile], { encoding: 'utf8', timeout: 60_000 });
}
