// What a worker thread runs: it prepares its job once, then answers each part that it is sent.
import { parentPort, workerData } from 'node:worker_threads';
import type { Assignment, Part } from './threads/assignment.ts';

async function prepare({ job, input }: Assignment): Promise<(part: Part) => unknown> {
  if (job === 'derivation') return (await import('./threads/derivation.ts')).prepareDerivation(input);
  return (await import('./threads/verification.ts')).prepareInputChecks(input);
}

const run = await prepare(workerData);
parentPort?.on('message', (part: Part) => parentPort?.postMessage(run(part)));
