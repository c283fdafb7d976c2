// What a worker thread runs: it prepares an assignment, then answers each task of it. Any error ends the thread.
import { on } from 'node:events';
import { parentPort, workerData } from 'node:worker_threads';
import type { Assignment, Message } from './assignment.ts';
import { throughGate } from './gate.ts';

type Job = (task: never) => unknown;

async function prepare({ job, input }: Assignment): Promise<Job> {
  switch (job) {
    case 'derivation':
      return (await import('./jobs/derivation.ts')).prepareDerivation(input);
    case 'verification':
      return (await import('./jobs/inputs.ts')).prepareInputChecks(input);
    case 'signing':
      return (await import('./jobs/signatures.ts')).prepareSignatures(input);
    case 'signature-checks':
      return (await import('./jobs/signatures.ts')).prepareSignatureChecks(input);
    case 'range-proofs':
      return (await import('./jobs/proofs.ts')).prepareRangeProofs();
    case 'range-checks':
      return (await import('./jobs/proofs.ts')).prepareRangeChecks();
  }
}

let run: Job | undefined;

async function answer(message: Message): Promise<void> {
  if ('assignment' in message) run = message.assignment && (await prepare(message.assignment));
  parentPort?.postMessage('task' in message ? run?.(message.task as never) : undefined);
}

for await (const [message] of parentPort ? on(parentPort, 'message') : []) {
  await throughGate(workerData, () => answer(message));
}
