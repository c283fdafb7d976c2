// What a second core can give on this machine: signature checks alone, halved between two threads that are running.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { Setup, Verification } from '../work.ts';
import { verify } from './bare.ts';

const PROGRAM = `
  const { parentPort, workerData: { library, checks } } = require('node:worker_threads');
  const { verifySchnorr } = require(library);
  const verdictOf = ({ digest, key, signature }) => (verifySchnorr(digest, key, signature) ? 'valid' : 'invalid');
  parentPort.on('message', () => parentPort.postMessage(checks.map(verdictOf)));`;

export const verifyOnTwo: Setup<Verification> = async (input) => {
  const half = input.checks.length >> 1;
  const workerData = {
    library: createRequire(import.meta.url).resolve('tiny-secp256k1'),
    checks: input.checks.slice(half),
  };
  const worker = new Worker(PROGRAM, { eval: true, workerData });
  worker.unref();
  const firstHalf = await verify({ ...input, checks: input.checks.slice(0, half) });
  return async (lap) => {
    const answer = once(worker, 'message');
    worker.postMessage(lap);
    return [...(await firstHalf(lap)), ...(await answer)[0]];
  };
};
